#include "report/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "peerlab/params.hpp"
#include "report/latex.hpp"
#include "results/summary.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

std::optional<int> read_digits(const Value& spec) {
  const Value* given = spec.find("digits");
  if (given == nullptr) return std::nullopt;
  const auto digits = sweep::to_number(given->text);
  if (!digits || *digits < 0 || *digits > 15 || *digits != std::floor(*digits)) {
    given->fail_expected("a whole number from 0 to 15");
  }
  return static_cast<int>(*digits);
}

Value with_text(Value origin, std::string text) {
  origin.kind = Value::Kind::text;
  origin.text = std::move(text);
  return origin;
}

/// Or the expression would be blank, with no word of why.
void require_numbers(const results::SweptNumbers& swept, const std::string& path,
                     const Value& expression) {
  if (!swept.by_label.empty()) return;
  expression.fail(fmt::format("the values of `{}` are not numbers to work with{}{}", path,
                              swept.obstacle.empty() ? "" : ", as ", swept.obstacle));
}

TableSpec::Shown read_derived(const results::Folder& folder, const Value& expression,
                              TableSpec& table) {
  const Selection& selection = table.selection;
  results::Derived derived{detail::Formula(expression), {}};
  for (const std::string& name : derived.formula.names()) {
    const auto column = selection.layout.find(name);
    const bool is_label =
        column && *column > 0 &&
        (*column <= selection.time || column == results::find_bin(selection.layout));
    if (is_label && *column < selection.time)
      require_numbers(folder.swept[*column - 1], name, expression);
    derived.inputs.push_back(is_label ? *column : selection.metric(with_text(expression, name)));
  }
  table.derived.push_back(std::move(derived));
  return {selection.layout.columns.size() + table.derived.size() - 1, expression.text,
          expression.text, table.digits};
}

TableSpec::Shown read_shown(const results::Folder& folder, const Value& item, TableSpec& table) {
  const bool is_object = item.is(Value::Kind::object);
  if (is_object) sweep::allow_keys(item, {"metric", "label", "digits", "share"});
  const Value& metric = is_object ? sweep::required(item, "metric") : item;
  const std::string text = detail::read_text(metric);
  const bool is_name =
      table.selection.layout.find(text) || text.find_first_of("+-*/^(<>=") == std::string::npos;
  TableSpec::Shown shown =
      is_name ? table.plain(table.selection.metric(metric)) : read_derived(folder, metric, table);
  if (!is_object) return shown;
  shown.heading = text_or(item, "label", shown.heading);
  if (item.find("digits") != nullptr) shown.digits = read_digits(item);
  if (const Value* share = item.find("share")) shown.is_share = detail::read_bool(*share);
  return shown;
}

std::vector<TableSpec::Shown> read_metrics(const results::Folder& folder, const Value& items,
                                           TableSpec& table) {
  std::vector<TableSpec::Shown> metrics;
  for (const Value& item : one_or_many(&items)) metrics.push_back(read_shown(folder, item, table));
  return metrics;
}

void take_default_metrics(TableSpec& table) {
  table.has_default_metrics = true;
  std::vector<TableSpec::Shown>& metrics = table.measures.emplace_back().metrics;
  for (const std::size_t metric : table.selection.headline_metrics())
    metrics.push_back(table.plain(metric));
}

void read_summary(const results::Folder& folder, const Value& spec, TableSpec& table) {
  table.digits = read_digits(spec);
  if (const Value* sd = spec.find("sd")) table.shows_deviation = detail::read_bool(*sd);
  if (const Value* labels = spec.find("labels")) {
    if (!labels->is(Value::Kind::object))
      labels->fail_expected("an object of columns and their headings");
    for (const Value& label : labels->items) {
      table.labels[table.selection.column(with_text(label, label.key))] = detail::read_text(label);
    }
  }
  if (const Value* metrics = spec.find("metrics")) {
    table.measures.push_back({"", read_metrics(folder, *metrics, table)});
  } else {
    take_default_metrics(table);
  }
  table.over_time = table.selection.over_time(spec);
  if (!table.over_time) return;
  const Value& given = *spec.find("over_time");
  if (table.measures[0].metrics.empty()) given.fail("a log has no metrics to pool");
  if (table.over_time == results::Pooling::sum &&
      std::ranges::any_of(table.measures[0].metrics, [&table](const TableSpec::Shown& shown) {
        return shown.column < table.selection.layout.columns.size() && shown.is_share;
      })) {
    given.fail("shares cannot be summed: use `pooled`");
  }
  for (const results::Derived& derived : table.derived) {
    if (table.over_time == results::Pooling::min || table.over_time == results::Pooling::max) {
      given.fail("an expression is worked out after the pooling, so it would mix different times");
    }
    if (std::ranges::count(derived.inputs, table.selection.time) > 0)
      given.fail("leaves no `time` for an expression to use");
  }
}

void read_comparison(const results::Folder& folder, const Value& spec, TableSpec& table) {
  const Selection& selection = table.selection;
  for (const Value& row : one_or_many(&sweep::required(spec, "rows"))) {
    sweep::allow_keys(row, {"label", "metrics", "digits"});
    std::vector<TableSpec::Shown> metrics =
        read_metrics(folder, sweep::required(row, "metrics"), table);
    std::vector<std::string> headings;
    for (TableSpec::Shown& metric : metrics) {
      headings.push_back(metric.heading);
      if (!metric.digits) metric.digits = read_digits(row);
    }
    table.measures.push_back(
        {text_or(row, "label", fmt::to_string(fmt::join(headings, "/"))), metrics});
  }
  for (const char* key : {"baseline", "gain"}) {
    if (spec.find(key) != nullptr && !selection.layout.find("protocol")) {
      spec.find(key)->fail(fmt::format("the rows of {} name no protocol", selection.layout.name));
    }
  }
  if (const Value* baseline = spec.find("baseline")) {
    check_protocol(folder, *baseline);
    table.baseline = baseline->text;
  }
  if (const Value* gain = spec.find("gain")) table.gains = selection.metrics(*gain);
}

TableSpec read_table(const results::Folder& folder, const Value& spec) {
  const bool is_comparison = choice_or(spec, "type", {"summary", "comparison"}) == 1;
  if (is_comparison) {
    sweep::allow_keys(spec,
                      {"type", "title", "observer", "where", "label", "rows", "baseline", "gain"});
  } else {
    sweep::allow_keys(spec, {"type", "title", "observer", "where", "label", "metrics", "digits",
                             "labels", "over_time", "sd"});
  }
  const Selection selection(folder, spec);
  TableSpec table{selection, text_or(spec, "title", selection.layout.name), is_comparison};
  table.latex_label = text_or(spec, "label", "");
  if (!is_latex_label(table.latex_label)) {
    spec.find("label")->fail("a label for LaTeX is made of letters, digits and : . _ -");
  }
  if (is_comparison) {
    read_comparison(folder, spec, table);
  } else {
    read_summary(folder, spec, table);
  }
  return table;
}

/// From the rows, as the file may be older than a correction. Nothing if there are none.
std::optional<Grid> make_whole_summary(const results::Folder& folder) {
  const auto has_rows = [&folder](std::size_t observer) {
    return std::ranges::any_of(folder.layout(observer).columns, results::is_metric) &&
           results::RowReader(folder, observer).next();
  };
  bool is_empty = true;
  for (std::size_t i = 0; i < folder.manifest.observers.size(); ++i)
    is_empty = is_empty && !has_rows(i);
  if (is_empty) return std::nullopt;
  Grid grid{"summary"};
  for (const std::string& name : results::summary_header(folder)) grid.columns.push_back({name});
  grid.more_rows = [&folder](const Grid::RowSink& take) {
    results::visit_summary(folder, [&take](results::Fields row) { take({std::move(row)}); });
  };
  return grid;
}

}  // namespace

TableSpec::Shown TableSpec::plain(std::size_t column) const {
  const auto label = labels.find(column);
  return {column, selection.layout.columns[column].name,
          label != labels.end() ? label->second : selection.heading(column), digits,
          selection.is_share(column)};
}

std::vector<std::size_t> TableSpec::inputs() const {
  const std::vector<Column>& columns = selection.layout.columns;
  std::vector<std::size_t> all;
  for (const Shown& shown : measures[0].metrics) all.push_back(shown.column);
  for (const results::Derived& one : derived) std::ranges::copy(one.inputs, back_inserter(all));
  std::erase_if(
      all, [&](std::size_t i) { return i >= columns.size() || !results::is_metric(columns[i]); });
  return all;
}

std::vector<TableSpec> read_table_specs(const results::Folder& folder) {
  // Only for its check of what each observer declares.
  for (std::size_t i = 0; i < folder.manifest.observers.size(); ++i)
    results::pooled_layout(folder, i);
  std::vector<TableSpec> tables;
  for (const Value& spec : specs_under(folder, "tables"))
    tables.push_back(read_table(folder, spec));
  return tables;
}

std::vector<std::string> caveats(const results::Folder& folder) {
  std::vector<std::string> notes;
  const std::size_t runs = folder.manifest.finished.size();
  if (runs < folder.plan.runs()) {
    notes.push_back(fmt::format("From only {} of the {} runs.", runs, folder.plan.runs()));
  }
  for (const std::string& file : folder.manifest.edited) {
    notes.push_back(file + " has changed since the runs wrote it.");
  }
  const auto warms_up = [](const sweep::Observed& observed) { return !observed.warmup.empty(); };
  if (std::ranges::any_of(folder.manifest.observers, warms_up)) {
    notes.emplace_back("The warm-up is left out.");
  }
  return notes;
}

std::vector<Grid> make_tables(const results::Folder& folder, Format format, bool shows_deviation) {
  std::vector<TableSpec> specs = read_table_specs(folder);
  if (folder.manifest.source.find("tables") == nullptr) {
    if (is_data(format)) {
      if (const std::optional<Grid> summary = make_whole_summary(folder)) return {*summary};
    }
    for (std::size_t observer = 0; observer < folder.manifest.observers.size(); ++observer) {
      const Selection selection(folder, observer);
      take_default_metrics(specs.emplace_back(TableSpec{selection, selection.layout.name}));
    }
  }
  std::vector<Grid> grids;
  for (TableSpec& spec : specs) {
    spec.shows_deviation = spec.shows_deviation || shows_deviation;
    const auto make = spec.is_comparison ? make_comparison : make_summary;
    for (Grid& grid : spec.measures[0].metrics.empty() ? std::vector{make_log(folder, spec, format)}
                                                       : make(folder, spec, format)) {
      grid.label = spec.latex_label;
      grids.push_back(std::move(grid));
    }
  }
  for (Grid& grid : grids) std::ranges::copy(caveats(folder), back_inserter(grid.notes));
  return grids;
}

}  // namespace peerlab::report
