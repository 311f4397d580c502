#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "report/chart.hpp"
#include "report/plots.hpp"
#include "report/wording.hpp"

namespace peerlab::report {
namespace {

using Type = FigureSpec::Type;
using Scale = Axis::Scale;

/// With more points, markers and error bars would hide the curve.
constexpr std::size_t most_markers = 32;

struct Extent {
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  void add(double value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
};

bool fits(const Axis& axis, double value) {
  return std::isfinite(value) && (axis.scale == Scale::linear || value > 0);
}

/// Says how many points the axes cannot show.
void drop_unfit_points(Chart& chart) {
  std::size_t dropped = 0;
  for (Chart::Curve& curve : chart.curves) {
    dropped += std::erase_if(curve.points, [&chart](const Chart::Point& point) {
      return !fits(chart.x_axis, point.x) || !fits(chart.y_axis, point.y);
    });
  }
  std::erase_if(chart.curves, [](const Chart::Curve& curve) { return curve.points.empty(); });
  if (dropped > 0 && chart.type != Type::cdf) {
    chart.caption += fmt::format(" Off the scale, and left out: {}.", count_of(dropped, "point"));
  }
}

bool is_worth_showing(const Chart& chart) {
  Extent x;
  Extent y;
  for (const Chart::Curve& curve : chart.curves) {
    for (const Chart::Point& point : curve.points) {
      x.add(point.x);
      y.add(point.y);
    }
  }
  return x.least < x.most && y.least < y.most && chart.curves.size() <= 2 * colour_count;
}

std::string quote_tic(const std::string& label) {
  // A tic's label is a format.
  std::string format;
  for (const char letter : label) format.append(letter == '%' ? 2 : 1, letter);
  return gnuplot_string(format);
}

class ChartPlotter {
 public:
  explicit ChartPlotter(const Chart& chart) : chart_(chart), plot_{chart.title, chart.caption} {
    std::set<double> places;
    for (const Chart::Curve& curve : chart.curves) {
      for (const Chart::Point& point : curve.points) {
        places.insert(point.x);
        x_.add(point.x);
        const auto [low, high] = point.interval.value_or(Interval{point.y, point.y});
        y_.add(high);
        y_.add(fits(chart.y_axis, low) ? low : point.y);
        is_never_negative_ = is_never_negative_ && point.y >= 0;
      }
    }
    places_.assign(places.begin(), places.end());
    gap_ = places_.size() > 1 ? x_.most - x_.least : 1;
    for (std::size_t i = 1; i < places_.size(); ++i)
      gap_ = std::min(gap_, places_[i] - places_[i - 1]);
  }

  Plot draw(const std::vector<Reference>& references) && {
    for (std::size_t curve = 0; curve < chart_.curves.size(); ++curve) add_curve(curve);
    for (std::size_t i = 0; i < references.size(); ++i) add_reference(references[i], i);
    plot_.settings =
        "set border 3 linecolor rgb '#444444'\nset tics nomirror out scale 0.6,0.3\n"
        "set grid ytics linetype 1 linecolor rgb '#E4E4E4'\nset errorbars 1.2\nset "
        "pointintervalbox 0.001\n";
    set_x_axis();
    set_y_axis();
    set_key();
    return std::move(plot_);
  }

 private:
  std::string entitle(const std::string& label) {
    if (label.empty()) return "notitle";
    labels_.push_back(label);
    return "title " + gnuplot_string(label);
  }

  void add_curve(std::size_t number) {
    const Chart::Curve& curve = chart_.curves[number];
    const std::string label = fmt::to_string(fmt::join(curve.parts, ", "));
    const bool has_margins = std::ranges::any_of(curve.points, [](const Chart::Point& point) {
      return point.interval && point.interval->low < point.interval->high;
    });
    std::string rows;
    for (const Chart::Point& point : curve.points) {
      rows += fmt::format("{} {}", point.x, point.y);
      if (has_margins) {
        rows += point.interval ? fmt::format(" {} {}", point.interval->low, point.interval->high)
                               : " NaN NaN";
      }
      rows += '\n';
    }
    const std::string block =
        plot_.add_block(fmt::format("{}{}x, y{}", label, label.empty() ? "" : ": ",
                                    has_margins ? ", ci95_low, ci95_high" : ""),
                        rows);
    const std::size_t hue = curve.hue;
    const std::size_t variant = curve.variant;
    const auto add = [&](const std::string& columns, const std::string& style,
                         const std::string& title) {
      plot_.layers.push_back(fmt::format("{} using {} with {} {}", block, columns, style, title));
    };
    // An interval that reaches below a logarithmic axis is drawn to its foot.
    const std::string low = chart_.y_axis.scale == Scale::linear ? "3" : "($3 > 0 ? $3 : $2 / 1e6)";
    if (chart_.type == Type::bars) {
      const double width = bar_width();
      const double shift =
          (static_cast<double>(2 * bar_slot(number) + 1) - static_cast<double>(bar_slots())) *
          width / 2;
      // gnuplot's pattern 3 is solid.
      const std::size_t pattern = variant + hue / colour_count;
      const std::string x = fmt::format("($1 + {:.6g})", shift);
      add(fmt::format("{}:2:({:.6g})", x, width),
          fmt::format("boxes fillstyle {} {}",
                      pattern == 0
                          ? "solid 0.9 noborder"
                          : fmt::format("pattern {} border", pattern + (pattern >= 3 ? 1 : 0)),
                      colour(hue)),
          entitle(label));
      if (has_margins)
        add(fmt::format("{}:2:{}:4", x, low), "yerrorbars pointtype 0 linecolor rgb '#222222'",
            "notitle");
      return;
    }
    const bool is_dense = curve.points.size() > most_markers;
    if (has_margins && is_dense) {
      add(fmt::format("1:{}:4", low),
          "filledcurves fillstyle transparent solid 0.2 noborder " + colour(hue), "notitle");
    } else if (has_margins) {
      add(fmt::format("1:2:{}:4", low), "yerrorbars pointtype 0 " + colour(hue), "notitle");
    }
    constexpr std::array filled{7, 5, 9, 13, 11, 15, 3};
    // When the colours are used up, they come again with other markers.
    const int marker =
        filled.at((hue + hue / colour_count) % filled.size()) - (variant % 2 == 1 ? 1 : 0);
    const bool has_markers =
        chart_.type == Type::points || (chart_.type == Type::lines && !is_dense);
    // Without markers, dashes must tell the curves apart in grey print.
    const bool has_one_part = curve.parts.size() == 1;
    const std::string line =
        fmt::format("linewidth 2 dashtype {}",
                    1 + (has_one_part && !has_markers ? hue + variant : variant) % 5);
    const std::string point =
        fmt::format("pointtype {} pointsize {}", marker, is_dense ? 0.3 : 0.7);
    const std::string style = chart_.type == Type::cdf      ? "steps " + line
                              : chart_.type == Type::points ? "points " + point
                              : has_markers ? fmt::format("linespoints {} {}", line, point)
                                            : "lines " + line;
    add("1:2", style + ' ' + colour(hue), entitle(label));
  }

  /// Bars stand side by side only where two curves share a place.
  std::size_t bar_slots() const {
    std::size_t bars = 0;
    for (const Chart::Curve& curve : chart_.curves) bars += curve.points.size();
    return bars > places_.size() ? chart_.curves.size() : 1;
  }
  std::size_t bar_slot(std::size_t curve) const { return bar_slots() > 1 ? curve : 0; }
  double bar_width() const { return 0.8 * gap_ / static_cast<double>(bar_slots()); }

  void add_reference(const Reference& reference, std::size_t number) {
    std::vector<std::array<double, 2>> points = reference.points;
    constexpr int steps = 100;
    for (int step = 0; reference.points.empty() && step <= steps; ++step) {
      const double share = static_cast<double>(step) / steps;
      const double x = chart_.x_axis.scale == Scale::linear
                           ? std::lerp(places_.front(), places_.back(), share)
                           : places_.front() * std::pow(places_.back() / places_.front(), share);
      if (const auto y = reference.at(x)) points.push_back({x, *y});
    }
    std::string rows;
    for (const auto& [x, y] : points) {
      if (!fits(chart_.x_axis, x) || !fits(chart_.y_axis, y)) continue;
      rows += fmt::format("{} {}\n", x, y);
      x_.add(x);
      y_.add(y);
      is_never_negative_ = is_never_negative_ && y >= 0;
    }
    if (rows.empty()) return;
    const std::string style = reference.points.empty()
                                  ? fmt::format("lines linewidth 1.5 dashtype {}", 2 + number % 4)
                                  : fmt::format("points pointtype {} linewidth 1.5",
                                                std::array{2, 1, 3, 4}.at(number % 4));
    const std::string block = plot_.add_block(reference.label + ": x, y", rows);
    plot_.layers.push_back(fmt::format("{} using 1:2 with {} linecolor rgb '#444444' {}", block,
                                       style, entitle(reference.label)));
  }

  void set_axis(char name, const Axis& axis, Extent extent) {
    extent = {axis.range[0].value_or(extent.least), axis.range[1].value_or(extent.most)};
    if (extent.least >= extent.most && axis.range[1])
      extent.least = extent.most - std::abs(extent.most) / 2 - 1e-9;
    if (extent.least >= extent.most) extent.most = extent.least + std::abs(extent.least) + 1;
    std::string& settings = plot_.settings;
    settings += fmt::format("set {}label {}\n", name, gnuplot_string(axis.label));
    if (axis.scale != Scale::linear) {
      settings += fmt::format("set logscale {} {}\n", name, axis.scale == Scale::log2 ? 2 : 10);
    }
    const bool is_plain =
        std::abs(extent.most) < 1e8 && (axis.scale == Scale::linear || extent.least > 1e-4);
    settings += fmt::format("set format {0} '{1}'\nset {0}range [{2:.9g}:{3:.9g}]\n", name,
                            is_plain ? "%.9g" : "%g", extent.least, extent.most);
  }

  static Extent widen(Extent extent, Scale scale, double share) {
    if (scale != Scale::linear) {
      const double factor =
          extent.least < extent.most ? std::pow(extent.most / extent.least, share) : 2;
      return {extent.least / factor, extent.most * factor};
    }
    const double room = extent.least < extent.most ? (extent.most - extent.least) * share
                                                   : std::max(std::abs(extent.most) / 10, 1e-3);
    return {extent.least - room, extent.most + room};
  }

  void set_x_axis() {
    const bool has_slots = chart_.type == Type::bars || !chart_.categories.empty();
    Extent extent = widen(x_, chart_.x_axis.scale, chart_.type == Type::cdf ? 0.01 : 0.03);
    if (has_slots && chart_.x_axis.scale == Scale::linear)
      extent = {x_.least - 0.6 * gap_, x_.most + 0.6 * gap_};
    set_axis('x', chart_.x_axis, extent);
    std::vector<std::string> tics;
    std::size_t longest = 0;
    for (const std::string& category : chart_.categories) {
      tics.push_back(fmt::format("{} {}", quote_tic(category), tics.size()));
      longest = std::max(longest, length_of(category));
    }
    if (!tics.empty()) {
      const bool is_crowded = (longest + 1) * tics.size() > 72;
      plot_.settings += fmt::format("set xtics {}({})\n", is_crowded ? "rotate by 35 right " : "",
                                    fmt::join(tics, ", "));
      if (is_crowded) {
        plot_.height += 6 * static_cast<int>(std::min<std::size_t>(longest, 50));
        // The first label reaches left of the axis.
        plot_.settings += fmt::format(
            "set lmargin {}\n", std::clamp<std::size_t>(length_of(chart_.categories[0]), 11, 30));
      }
    } else if (chart_.x_axis.scale == Scale::linear && gap_ == 1 && x_.most - x_.least <= 16 &&
               x_.least == std::floor(x_.least)) {
      plot_.settings += "set xtics 1\n";
    } else if (chart_.x_axis.scale == Scale::log10 && places_.size() <= 8 &&
               x_.most < 100 * x_.least) {
      plot_.settings += fmt::format("set xtics ({})\n", fmt::join(places_, ", "));
    }
  }

  void set_y_axis() {
    const Axis& axis = chart_.y_axis;
    Extent extent = widen(y_, axis.scale, 0.06);
    if (axis.scale == Scale::linear && is_never_negative_) {
      // From 0, unless that would flatten the curves: a bar's length must always be its value.
      const bool from_zero = chart_.type == Type::bars || y_.least < 0.6 * y_.most;
      if (from_zero) extent = {0, y_.most > 0 ? 1.05 * y_.most : 1};
    } else if (chart_.type == Type::bars && axis.scale == Scale::linear) {
      extent.add(0);
    } else if (chart_.type == Type::bars) {
      extent.least /= 2;
    }
    if (axis.scale == Scale::log10 && extent.most < 10 * extent.least) {
      extent = {std::pow(10, std::floor(std::log10(y_.least))),
                std::pow(10, std::ceil(std::log10(extent.most)))};
    }
    set_axis('y', axis, extent);
  }

  /// Below the chart, where it hides no curve.
  void set_key() {
    std::size_t longest = 0;
    for (const std::string& label : labels_) longest = std::max(longest, length_of(label));
    const std::size_t across = std::max<std::size_t>(66 / (longest + 7), 1);
    plot_.height += 10 + 21 * static_cast<int>((labels_.size() + across - 1) / across);
    plot_.settings +=
        labels_.empty() ? "unset key\n" : "set key below Left reverse samplen 2.5 height 0.6\n";
  }

  const Chart& chart_;
  Plot plot_;
  Extent x_;
  Extent y_;
  bool is_never_negative_ = true;
  std::vector<double> places_;
  /// The least between two places.
  double gap_ = 1;
  std::vector<std::string> labels_;
};

}  // namespace

std::optional<Chart> make_chart(const results::Folder& folder, const FigureSpec& spec) {
  Chart chart = measure_chart(folder, spec);
  if (chart.curves.empty()) return std::nullopt;
  lay_out(chart, folder, spec);
  drop_unfit_points(chart);
  if (chart.curves.empty() || (spec.is_optional && !is_worth_showing(chart))) return std::nullopt;
  if (spec.is_optional) chart.warnings.clear();
  const bool is_by_protocol = spec.selection.layout.columns[spec.x].name == "protocol";
  if (is_by_protocol && chart.curves.size() == 1 && chart.type != Type::lines) {
    // Each bar takes its protocol's colour.
    const Chart::Curve all = std::exchange(chart.curves, {})[0];
    for (const Chart::Point& point : all.points) {
      chart.curves.push_back(
          {chart.curves.empty() ? all.parts : std::vector<std::string>(), {point}, point.place});
    }
  }
  return chart;
}

Plot plot_chart(const Chart& chart, const FigureSpec& spec) {
  Plot plot = ChartPlotter(chart).draw(spec.references);
  plot.warnings = chart.warnings;
  return plot;
}

}  // namespace peerlab::report
