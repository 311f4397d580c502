#include "data/values_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/decimal.hpp"
#include "core/units.hpp"
#include "data/formats.hpp"
#include "data/headings.hpp"
#include "peerlab/error.hpp"

namespace peerlab::detail {
namespace {

constexpr Role holder_role{
    "node", "node peer vertex nodeid | id index | host name", {}, Role::Reach::nowhere, true};

bool is_a_unit(std::string_view word) {
  const std::string amount = "1 " + std::string(word);
  return !word.empty() && !is_digit(word[0]) &&
         (microseconds_in(word) || split_rate(amount) || split_size(amount));
}

/// What the first column could be.
struct FirstColumn {
  explicit FirstColumn(Rows rows) {
    std::vector<std::uint64_t> numbers;
    std::set<std::string_view> seconds;
    for (Row row; rows.next(row); ++count) {
      if (const auto number = whole_number(row.cells[0])) numbers.push_back(*number);
      names += kind_of(row.cells[0]) == CellKind::text ? 1 : 0;
      const auto later = std::span(row.cells).subspan(1);
      paired += std::ranges::count(later, CellKind::number, kind_of) > 0 ? 1 : 0;
      if (row.filled() > 1 && seconds.size() < 2) seconds.insert(row.cells[1]);
      is_plain_pairs = is_plain_pairs && row.filled() <= 2 &&
                       (row.filled() == 1 ||
                        (whole_number(row.cells[1]) && number_in(row.cells[0]) &&
                         row.cells[0].find('.') == std::string_view::npos &&
                         row.cells[0].data() + row.cells[0].size() + 1 == row.cells[1].data()));
    }
    has_one_second = seconds.size() == 1;
    if (numbers.size() < count || count < 2) return;
    std::ranges::sort(numbers);
    differs = std::ranges::adjacent_find(numbers) == numbers.end();
    counts = differs && numbers[0] <= 1 && numbers.back() - numbers[0] == count - 1;
  }

  std::size_t count = 0;
  std::size_t names = 0;
  /// Rows with a number after their first cell.
  std::size_t paired = 0;
  /// It has each number from 0 or 1 on, in any order.
  bool counts = false;
  /// It has whole numbers, and none twice.
  bool differs = false;
  /// Every row is like "3" or "3,5".
  bool is_plain_pairs = true;
  bool has_one_second = false;
};

class ValuesReader {
 public:
  ValuesReader(std::string_view text, const std::string& file, const ValuesOptions& options)
      : rows_(text, file, Rows::Remarks::end_rows), options_(options) {}

  ValuesFile read() {
    if (starts_rows_with_numbers()) rows_.set_separator(Rows::Separator::spaces);
    last_ = rows_.last_row();
    const auto is_gap = [](const Row& row) {
      return row.filled() == 1 && kind_of(row.cells[0]) == CellKind::missing;
    };
    heading_ = rows_.find_heading([this](const Row& row) { return is_heading(row); }, is_gap);
    if (const auto total = rows_.drop_total()) {
      file_.reading.notice(rows_.locate(
          rows_.line() + 1,
          fmt::format("the last row, {}, is taken for a total, and left out", in_quotes(*total))));
    }
    if (rows_.separator() == Rows::Separator::commas) settle_commas();
    rows_.mark_index(heading_);
    // The first row may be a broken one.
    first_ = std::ranges::max(rows_.peek(20), {},
                              [](const Row& row) { return row.count(CellKind::number); });
    if (heading_.filled() < first_.filled() || heading_.filled() > first_.cells.size())
      heading_ = {};
    find_node_column();
    find_value_column();
    gather();
    rows_.check_decimal_marks();
    file_.reading.notice(rows_.doubt());
    return std::move(file_);
  }

 private:
  void warn(std::string_view message) {
    file_.reading.warnings.push_back(rows_.locate(rows_.peek(1)[0].line, message));
  }

  /// It names the nodes' column, and its rows have a number besides.
  bool is_heading(const Row& row) const {
    if (row.filled() < 2 || row.count(CellKind::number) > 0 || is_prose(row.cells)) return false;
    if (has_asked_columns(row.cells, options_.columns)) return true;
    const auto node = Casting(row.cells).take(holder_role);
    if (!node || last_.filled() != row.filled() || options_.layout == ValuesLayout::values)
      return false;
    const bool is_number = number_in(last_.cells[*node]).has_value();
    return (!is_number || whole_number(last_.cells[*node])) &&
           last_.count(CellKind::number) > (is_number ? 1U : 0U);
  }

  /// Then the rest of a row may be any text, whose commas separate nothing.
  bool starts_rows_with_numbers() const {
    Rows spaced = rows_;
    spaced.set_separator(Rows::Separator::spaces);
    try {
      for (Row row; spaced.next(row);) {
        const std::string_view first = row.cells[0];
        if (!decimal(first.substr(first.starts_with('+') ? 1 : 0)) ||
            (row.cells.size() > 1 && row.cells[1].find_first_of(",;|") == 0)) {
          return false;
        }
      }
    } catch (const InputError&) {
      return false;  // Its quotes make sense only with the true separator.
    }
    return true;
  }

  /// "1,5" is one and a half, or node 1 with the value 5.
  void settle_commas() {
    const FirstColumn column(rows_);
    if (!column.is_plain_pairs || options_.layout == ValuesLayout::node_value ||
        !options_.columns.empty() || heading_.filled() == 2 ||
        whole_number(options_.column) == 2U) {
      return;
    }
    const bool is_open = options_.layout == ValuesLayout::automatic &&
                         column.paired == column.count && column.differs;
    const bool is_decimal = !is_open || !column.counts || column.has_one_second;
    if (is_open && !(is_decimal && heading_.filled() == 1)) {
      warn(is_decimal ? R"(read with decimal commas; for rows of node and value, set `layout` to )"
                        R"("node_value")"
                      : R"(read as rows of node and value; for decimal commas, set `layout` to )"
                        R"("values")");
    }
    if (is_decimal) rows_.set_separator(Rows::Separator::tabs);
  }

  void find_node_column() {
    if (options_.layout == ValuesLayout::values) return;
    const bool is_asked = options_.layout == ValuesLayout::node_value;
    if (is_asked && first_.filled() < 2) rows_.fail(first_.line, "expected a node and a value");
    if (std::max(first_.filled(), heading_.filled()) < 2 && options_.columns.empty()) return;
    Casting casting(heading_, first_.cells.size(), options_.columns, rows_, scan_of(rows_));
    // Only numbers can put the nodes in order.
    node_ = casting.take(
        holder_role, [this](std::size_t i) { return whole_number(first_.cells[i]).has_value(); });
    if (!node_) node_ = casting.take(holder_role);
    casting.report(rows_, heading_.line, file_.reading);
    if (casting.is_asked("node")) return;
    if (node_ ||
        (!options_.column.empty() && column_called(options_.column, heading_.cells) == 0U)) {
      return;
    }
    const FirstColumn column(rows_);
    const bool has_pairs = 2 * column.paired > column.count;
    const bool is_value = !heading_.cells.empty() && Words(heading_.cells[0]).has({"value"});
    if (is_asked || (has_pairs && 2 * column.names > column.count)) {
      node_ = 0;
    } else if (has_pairs && column.counts && !is_value) {
      node_ = 0;
      file_.reading.notice(rows_.locate(
          first_.line, R"(the first column is taken for the nodes; if it has the values, set )"
                       R"(`layout` to "values")"));
    } else if (has_pairs && heading_.cells.empty() && options_.column.empty()) {
      warn(R"(the first column is taken for the values; set `layout` to "values" if so, or to )"
           R"("node_value" if it has the nodes)");
    }
  }

  void find_value_column() {
    const std::span<const std::string_view> names(heading_.cells.data(), heading_.filled());
    if (!options_.column.empty()) {
      value_ = require_column(options_.column, heading_, first_.cells.size(), rows_);
      return;
    }
    std::vector<std::size_t> numeric;
    for (std::size_t i = 0; i < first_.filled(); ++i) {
      const bool is_index = !names.empty() && names[i].empty();
      if (i != node_ && !is_index && kind_of(first_.cells[i]) != CellKind::text)
        numeric.push_back(i);
    }
    value_ = node_ == 0U ? 1 : 0;
    if (numeric.empty() || (names.empty() && !node_)) return;
    value_ = numeric[0];
    if (numeric.size() == 1) return;
    Casting casting(names);
    value_ = casting.take({"value", "value", {}, Role::Reach::nowhere}).value_or(SIZE_MAX);
    if (value_ != SIZE_MAX && !casting.has_doubts()) return;
    rows_.fail(names.empty() ? first_.line : heading_.line,
               fmt::format("several columns could hold the values: set `column` to one{}{}",
                           names.empty() ? "'s number" : " of ", list_of(names)));
  }

  /// Where the rows' order gives the nodes, a row that is passed over shifts all below it.
  void check_gap(const Row& row) {
    const bool is_first = file_.values.size() == 1;
    if (row.gap > 0 && (!is_first || !heading_.cells.empty()))
      rows_.fail(row.gap, "column 1: a number is missing");
    if (row.blanks > 0 && !is_first && !std::exchange(has_blanks_, true)) {
      file_.reading.notice(
          rows_.locate(row.line, "a blank row above is passed over, so it stands for no node"));
    }
  }

  void note_unit(const Row& row) {
    const std::string_view unit = value_ + 1 < row.cells.size() ? row.cells[value_ + 1] : "";
    if (!has_units_ || (unit == unit_ && !unit.empty())) return;
    has_units_ = is_a_unit(unit);
    if (unit_.empty()) {
      unit_ = unit;
    } else if (other_unit_.line == 0) {
      other_unit_ = row;
    }
  }

  void gather() {
    std::vector<std::pair<std::uint64_t, double>> numbered;
    std::set<std::string_view> nodes;
    for (Row row; rows_.next(row);) {
      file_.values.push_back(rows_.required_number(row, value_));
      note_unit(row);
      if (!node_) {
        check_gap(row);
        continue;
      }
      const std::string_view node = *node_ < row.cells.size() ? row.cells[*node_] : "";
      if (node.empty()) rows_.fail(row.line, fmt::format("column {}: no node", *node_ + 1));
      if (!nodes.insert(node).second) {
        rows_.fail(row.line, fmt::format("the node {} has an earlier row too", in_quotes(node)));
      }
      if (const auto number = whole_number(node))
        numbered.emplace_back(*number, file_.values.back());
    }
    if (other_unit_.line > 0 && has_units_) {
      file_.reading.warnings.push_back(rows_.locate(
          other_unit_.line,
          fmt::format(
              "units are passed over, and {} is not the {} above: write all values in one unit",
              in_quotes(other_unit_.cells[value_ + 1]), in_quotes(unit_))));
    }
    file_.may_start_with_heading = heading_.cells.empty() && !node_ &&
                                   options_.layout == ValuesLayout::automatic &&
                                   file_.values[0] == std::floor(file_.values[0]);
    std::string& layout = file_.reading.layout;
    layout = column_name(heading_.cells, value_);
    if (layout.starts_with('\'')) layout.insert(0, "column ");
    if (numbered.size() < file_.values.size()) {
      layout += ", in the order of the rows";
      if (node_)
        file_.reading.notice(rows_.locate(
            first_.line, "nodes take these values in the order of the rows, whatever their names"));
      return;
    }
    std::ranges::sort(numbered);
    std::ranges::transform(numbered, file_.values.begin(), [](auto pair) { return pair.second; });
    layout += fmt::format(", for the nodes {} to {} in rising order", numbered.front().first,
                          numbered.back().first);
    if (numbered.back().first - numbered.front().first >= numbered.size()) {
      file_.reading.notice(rows_.locate(
          first_.line, "the nodes' numbers have gaps, so they are renumbered in rising order"));
    }
  }

  Rows rows_;
  const ValuesOptions& options_;
  Row heading_;
  Row first_;
  Row last_;
  std::optional<std::size_t> node_;
  std::size_t value_ = 0;
  bool has_blanks_ = false;
  /// A unit follows each value so far. `unit_` is the first.
  bool has_units_ = true;
  std::string_view unit_;
  Row other_unit_;
  ValuesFile file_;
};

}  // namespace

ValuesFile read_values(std::string bytes, const std::string& file, const ValuesOptions& options) {
  const DataText data = open_data(std::move(bytes), file, {},
                                  "values are text: a number a row, or rows of node and value");
  return ValuesReader(data.text, file, options).read();
}

}  // namespace peerlab::detail
