#include "data/sample_kinds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "data/dates.hpp"

namespace peerlab::detail {
namespace {

constexpr std::size_t most_kind_columns = 32;
constexpr std::size_t most_kinds = 12;
constexpr std::size_t watched_pairs = 4096;

bool could_be_kind(std::string_view cell, std::string_view heading) {
  if (Words(heading).has({"percentile", "quantile"})) return true;
  return kind_of(cell) != CellKind::number && !date_in(cell) &&
         cell.find(':') == std::string_view::npos;
}

}  // namespace

SampleKinds::SampleKinds(const Row& heading, std::size_t width,
                         const std::vector<std::size_t>& taken,
                         const std::optional<ColumnKeys>& where, const Rows& rows)
    : is_settled_(where && where->empty()) {
  for (const auto& [name, cell] : where.value_or(ColumnKeys{})) {
    wanted_.emplace_back(require_column(name, heading, width, rows), cell);
    description_ += fmt::format(", where {} is {}",
                                column_name(heading.cells, wanted_.back().first), in_quotes(cell));
  }
  for (std::size_t i = 0; i < width && columns_.size() < most_kind_columns; ++i) {
    if (std::ranges::count(taken, i) > 0) continue;
    columns_.push_back({i, i < heading.cells.size() ? heading.cells[i] : ""});
  }
}

bool SampleKinds::is_wanted(const Row& row) const {
  return std::ranges::all_of(
      wanted_, [&row](const auto& wanted) { return row.cells[wanted.first] == wanted.second; });
}

void SampleKinds::add(const Row& row, std::uint32_t pair) {
  for (auto column = columns_.begin(); column != columns_.end();) {
    const std::string_view cell = row.cells[column->index];
    std::vector<std::string_view>& values = column->values;
    const auto place = static_cast<std::size_t>(std::ranges::find(values, cell) - values.begin());
    if (place == values.size() && !cell.empty()) {
      if (place == most_kinds || !could_be_kind(cell, column->heading)) {
        column = columns_.erase(column);
        continue;
      }
      values.push_back(cell);
    }
    if (column->mixed_line == 0 && !cell.empty()) {
      if (column->firsts.size() < watched_pairs) column->firsts.try_emplace(pair, place);
      const auto first = column->firsts.find(pair);
      if (first != column->firsts.end() && first->second != place) column->mixed_line = row.line;
    }
    ++column;
  }
}

void SampleKinds::finish(MatrixFile& matrix, const Rows& rows) const {
  bool is_settled = is_settled_;
  for (const Column& column : columns_) {
    for (const std::string_view value : column.values) {
      if (!speaks_of_latency(value) || Words(value).all.size() > 4) continue;
      const LatencyMeaning meaning = meaning_of_heading(value);
      matrix.stated.fall_back_on(
          column.values.size() == 1 ? meaning : LatencyMeaning{{}, {}, meaning.mentions});
    }
    if (column.mixed_line == 0 || std::exchange(is_settled, true)) continue;
    const std::string name =
        column.heading.empty() ? std::to_string(column.index + 1) : std::string(column.heading);
    const std::size_t likeliest = latency_column(column.values).value_or(LatencyColumn{}).index;
    matrix.reading.warnings.push_back(rows.locate(
        column.mixed_line,
        fmt::format(R"(a pair's samples differ in {} ({}), and yet get one median: set `where` to )"
                    R"(choose some, as in {{"{}": "{}"}}, or to {{}} for all)",
                    in_quotes(name), list_of(column.values), name, column.values[likeliest])));
  }
}

}  // namespace peerlab::detail
