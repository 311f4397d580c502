#include "report/figure_spec.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "peerlab/error.hpp"
#include "peerlab/params.hpp"
#include "scenario/variables.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

using Type = FigureSpec::Type;

double read_plain(const Value& value) {
  const auto number = sweep::to_number(value.text);
  if (!number) value.fail_expected("a number");
  return *number;
}

const std::vector<Value>& read_pair(const Value& value, const char* wanted) {
  if (!value.is(Value::Kind::list) || value.items.size() != 2) value.fail_expected(wanted);
  return value.items;
}

Axis read_axis(const Value& spec, const std::string& name) {
  Axis axis{static_cast<Axis::Scale>(
                choice_or(spec, (name + "_scale").c_str(), {"linear", "log2", "log10"})),
            text_or(spec, (name + "_label").c_str(), "")};
  const Value* range = spec.find(name + "_range");
  if (range == nullptr) return axis;
  for (std::size_t end = 0; end < 2; ++end) {
    const Value& bound = read_pair(*range, "[least, most]")[end];
    if (bound.is(Value::Kind::null)) continue;
    axis.range.at(end) = read_plain(bound);
    if (axis.scale != Axis::Scale::linear && read_plain(bound) <= 0) {
      bound.fail("must be above 0 on a logarithmic axis");
    }
  }
  if (axis.range[0] && axis.range[1] && *axis.range[0] >= *axis.range[1]) {
    range->fail("the range is empty");
  }
  return axis;
}

double evaluate(const Value& formula, double x) {
  Value vars = Value::object();
  vars.set("x", Value::of_number(x));
  return detail::Variables(&vars).number(formula);
}

Reference read_reference(const Value& spec) {
  sweep::allow_keys(spec, {"label", "y", "points"});
  Reference reference{detail::read_text(sweep::required(spec, "label"))};
  const Value* formula = spec.find("y");
  if ((formula != nullptr) == (spec.find("points") != nullptr))
    spec.fail("needs either `y` or `points`");
  for (const Value& point : one_or_many(spec.find("points"))) {
    const std::vector<Value>& pair = read_pair(point, "[x, y]");
    reference.points.push_back({read_plain(pair[0]), read_plain(pair[1])});
  }
  if (formula == nullptr) return reference;
  reference.formula = *formula;
  // A good formula may lack a value here or there; a bad one has none anywhere, and says why.
  if (!reference.at(0.3) && !reference.at(1e6)) evaluate(*formula, 3);
  return reference;
}

void read_chart(const results::Folder& folder, const Value& spec, FigureSpec& figure) {
  const Selection& selection = figure.selection;
  figure.x = folder.plan.paths().empty() ? selection.time : 1;
  if (spec.find("x") != nullptr || figure.type == Type::cdf) {
    figure.x = selection.column(sweep::required(spec, "x"));
  }
  const bool counts_rows =
      figure.type == Type::cdf || (figure.type == Type::bars &&
                                   selection.layout.columns[figure.x].role == Column::Role::detail);
  const Value* y = counts_rows ? spec.find("y") : &sweep::required(spec, "y");
  for (const Value& name : one_or_many(y)) figure.y.push_back(selection.column(name));
  for (const Value& name : one_or_many(spec.find("series"))) {
    figure.series.push_back(selection.column(name));
    if (figure.series.back() == figure.x) name.fail("is already the x axis");
  }
  figure.over_time = selection.over_time(spec);
  figure.x_axis = read_axis(spec, "x");
  figure.y_axis = read_axis(spec, "y");
  if (const Value* given = spec.find("error_bars"))
    figure.has_error_bars = detail::read_bool(*given);
  for (const Value& reference : one_or_many(spec.find("references"))) {
    figure.references.push_back(read_reference(reference));
  }
}

FigureSpec read_figure(const results::Folder& folder, const Value& spec) {
  const auto type =
      static_cast<Type>(choice_or(spec, "type", {"lines", "points", "bars", "cdf", "ring"}));
  const std::vector<std::string> needed = picture_columns(type);
  if (needed.empty()) {
    sweep::allow_keys(spec, {"type", "name", "title", "observer", "where", "x", "y", "series",
                             "over_time", "x_scale", "y_scale", "x_label", "y_label", "x_range",
                             "y_range", "error_bars", "references"});
  } else {
    sweep::allow_keys(spec, {"type", "name", "title", "observer", "where"});
  }
  FigureSpec figure{Selection(folder, spec), type, text_or(spec, "name", ""),
                    text_or(spec, "title", "")};
  if (needed.empty()) read_chart(folder, spec, figure);
  for (const std::string& column : needed) {
    if (!figure.selection.layout.find(column)) {
      spec.fail(fmt::format("this picture needs the columns {}, and {} has no '{}'",
                            fmt::join(needed, ", "), figure.selection.layout.name, column));
    }
  }
  return figure;
}

}  // namespace

std::optional<double> Reference::at(double x) const {
  try {
    return evaluate(formula, x);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::vector<std::string> picture_columns(Type type) {
  if (type == Type::ring) return {"source", "key", "owner", "outcome", "path"};
  return {};
}

std::vector<FigureSpec> read_figure_specs(const results::Folder& folder) {
  std::vector<FigureSpec> figures;
  std::set<std::string> names;
  for (const Value& spec : specs_under(folder, "figures")) {
    const std::string& name = figures.emplace_back(read_figure(folder, spec)).name;
    if (!name.empty() && !names.insert(name).second)
      spec.fail(fmt::format("duplicate name '{}'", name));
  }
  return figures;
}

}  // namespace peerlab::report
