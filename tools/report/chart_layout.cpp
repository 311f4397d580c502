#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "report/chart.hpp"
#include "sweep/plan.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

using Type = FigureSpec::Type;
using Scale = Axis::Scale;

/// "path_delay_mean" gives "Mean path delay".
std::string spell_out(std::string name) {
  if (name == "network.size") return "Network size";
  if (name.starts_with("vars.")) return name.substr(5);
  if (name.empty() || name.find('.') != std::string::npos) return name;
  const std::size_t last = name.rfind('_');
  const std::string suffix = last == std::string::npos ? "" : name.substr(last + 1);
  if ((suffix == "mean" || suffix == "min" || suffix == "max") &&
      name.find("_over_") == std::string::npos) {
    name = suffix + ' ' + name.substr(0, last);
  }
  std::ranges::replace(name, '_', ' ');
  if (name[0] >= 'a' && name[0] <= 'z') name[0] = static_cast<char>(name[0] - 'a' + 'A');
  return name;
}

std::string with_unit(const std::string& name, const std::string& unit) {
  // "Mean hops" and "Messages" say it already.
  const bool is_said = unit.size() > 2 && name.find(unit.substr(1)) != std::string::npos;
  return unit.empty() || is_said ? name : fmt::format("{} ({})", name, unit);
}

/// The places along the x axis.
struct Places {
  /// By rising x if all are numbers, else as they come.
  std::vector<std::string> texts;
  std::map<std::string, double> x;
  bool are_numbers = true;
  std::string unit;

  double at(std::size_t i) const { return x.at(texts[i]); }
  double last() const { return at(texts.size() - 1); }
};

/// Sizes and rates read best as they were written, unless the figure asks for their numbers.
Places find_places(const Chart& chart, std::string unit, const results::SweptNumbers* swept,
                   bool wants_numbers) {
  Places places{{}, {}, true, std::move(unit)};
  if (swept != nullptr && !swept->unit.empty()) {
    places.are_numbers = wants_numbers || swept->unit == "ms";
    places.unit = swept->unit;
  }
  for (const Chart::Curve& curve : chart.curves) {
    for (const Chart::Point& point : curve.points) {
      if (places.x.contains(point.place)) continue;
      std::optional<double> number =
          swept != nullptr ? swept->of(point.place) : sweep::to_number(point.place);
      if (number && !std::isfinite(*number)) number.reset();
      places.are_numbers = places.are_numbers && number;
      places.x[point.place] = number.value_or(0);
      places.texts.push_back(point.place);
    }
  }
  if (places.are_numbers) {
    std::ranges::stable_sort(places.texts, {},
                             [&](const std::string& text) { return places.x[text]; });
  }
  return places;
}

/// Bars at 64, 128 and 4,096 would be slivers; a histogram's may stand at their numbers.
bool suits_bars(const Places& places) {
  const std::size_t count = places.texts.size();
  double gap = places.last() - places.at(0);
  for (std::size_t i = 1; i < count; ++i) gap = std::min(gap, places.at(i) - places.at(i - 1));
  return count > 16 ||
         (count > 4 && places.last() - places.at(0) <= 1.5 * gap * static_cast<double>(count));
}

Scale choose_scale(const Places& places) {
  const std::size_t count = places.texts.size();
  if (count < 3 || places.at(0) <= 0 || places.last() < 16 * places.at(0) ||
      places.at((count - 1) / 2) > places.last() / 4) {
    return Scale::linear;
  }
  const bool doubles = std::ranges::all_of(places.x, [](const auto& place) {
    int exponent = 0;
    return std::frexp(place.second, &exponent) == 0.5;
  });
  return doubles ? Scale::log2 : Scale::log10;
}

void enlarge_time_unit(Places& places) {
  for (const auto& [ms, name] :
       {std::pair(3.6e6, "h"), std::pair(6e4, "min"), std::pair(1e3, "s")}) {
    if (places.last() < (ms > 1e3 ? 20 : 10) * ms) continue;
    for (auto& place : places.x) place.second /= ms;
    places.unit = name;
    return;
  }
}

void label_y(Chart& chart, const FigureSpec& spec, const std::string& x_name) {
  const std::vector<Column>& columns = spec.selection.layout.columns;
  std::string name = spec.type == Type::cdf ? "Cumulative share" : "Share";
  std::string unit;
  const bool is_distribution = spec.type == Type::cdf || spec.y.empty();
  if (!is_distribution) {
    name = spell_out(spec.y.size() == 1 ? columns[spec.y[0]].name : spec.selection.layout.name);
    unit = columns[spec.y[0]].unit;
    for (const std::size_t y : spec.y) {
      if (columns[y].unit != unit) unit.clear();
    }
  }
  if (chart.y_axis.label.empty()) chart.y_axis.label = with_unit(name, unit);
  std::string subject = x_name;
  if (subject.size() > 1 && subject[0] >= 'A' && subject[0] <= 'Z' && subject[1] >= 'a') {
    subject[0] = static_cast<char>(subject[0] - 'A' + 'a');
  }
  chart.title = !spec.title.empty() ? spec.title
                : is_distribution   ? "Distribution of " + subject
                                    : fmt::format("{} by {}", name, subject);
}

}  // namespace

void lay_out(Chart& chart, const results::Folder& folder, const FigureSpec& spec) {
  const Column& column = spec.selection.layout.columns[spec.x];
  chart.x_axis = spec.x_axis;
  chart.y_axis = spec.y_axis;
  const bool is_swept = spec.x > 0 && spec.x < spec.selection.time;
  const bool has_range = spec.x_axis.range[0] || spec.x_axis.range[1];
  const bool has_own_numbers = !spec.references.empty() || has_range;
  const bool has_scale = spec.x_axis.scale != Scale::linear;
  Places places = find_places(chart, column.unit, is_swept ? &folder.swept[spec.x - 1] : nullptr,
                              has_own_numbers || has_scale);
  if (spec.is_optional && is_swept && !places.are_numbers) chart.type = Type::bars;
  const auto uses_x = [](const Reference& reference) {
    return !reference.points.empty() || sweep::mentions(reference.formula, "x");
  };
  if (!places.are_numbers &&
      (has_range || has_scale || std::ranges::any_of(spec.references, uses_x))) {
    chart.warnings.push_back(
        fmt::format("the values of {} are not all numbers of one unit, so they stand at x = 0, 1, "
                    "2 and so on: references take that x, and `x_scale` and `x_range` have no "
                    "effect",
                    column.name));
  }
  const bool is_sparse =
      chart.type == Type::bars && !has_own_numbers && (has_scale || !suits_bars(places));
  if (!places.are_numbers || is_sparse) {
    chart.categories = places.texts;
    chart.x_axis = {Scale::linear, spec.x_axis.label};
    places.unit = column.unit;
    for (std::size_t i = 0; i < places.texts.size(); ++i)
      places.x[places.texts[i]] = static_cast<double>(i);
  } else {
    if (spec.is_optional && is_swept) chart.x_axis.scale = choose_scale(places);
    // What the scenario says of the axis is in the column's own unit.
    if (places.unit == "ms" && !has_own_numbers && spec.x_axis.label.empty())
      enlarge_time_unit(places);
  }
  for (Chart::Curve& curve : chart.curves) {
    for (Chart::Point& point : curve.points) point.x = places.x[point.place];
    std::ranges::stable_sort(curve.points, {}, &Chart::Point::x);
  }
  const std::string name = spell_out(column.name);
  if (chart.x_axis.label.empty()) chart.x_axis.label = with_unit(name, places.unit);
  label_y(chart, spec, name);
}

}  // namespace peerlab::report
