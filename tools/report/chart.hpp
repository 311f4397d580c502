#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "report/figure_spec.hpp"
#include "report/numbers.hpp"

namespace peerlab::report {

/// The numbers that a figure shows.
struct Chart {
  struct Point {
    /// As in the CSV file; `x` is worked out from it, unless x is itself measured.
    std::string place;
    double x = 0;
    double y = 0;
    std::optional<Interval> interval{};
  };
  struct Curve {
    /// What sets it apart from the others, most important first.
    std::vector<std::string> parts;
    std::vector<Point> points{};
    /// The one that its rows are of, whether or not that is among the parts.
    std::string protocol{};
    /// The parts without it.
    std::vector<std::string> others{};
    /// Picks the colour and the marker's shape.
    std::size_t hue = 0;
    /// Picks the dashes, and whether the marker is filled.
    std::size_t variant = 0;
  };

  FigureSpec::Type type = FigureSpec::Type::lines;
  std::string title{};
  std::string caption{};
  Axis x_axis{};
  Axis y_axis{};
  /// If there are any, x counts them from 0.
  std::vector<std::string> categories{};
  std::vector<Curve> curves{};
  std::vector<std::string> warnings{};
};

/// Curves with their places and values, and a caption. Throws InputError.
Chart measure_chart(const results::Folder& folder, const FigureSpec& spec);

/// How x is distributed over the rows of all seeds and times.
Chart measure_distribution(const results::Folder& folder, const FigureSpec& spec);

/// Gives the points their x, and the axes their labels and scales.
void lay_out(Chart& chart, const results::Folder& folder, const FigureSpec& spec);

/// Gives each protocol one hue in all the charts of a report.
void assign_styles(const std::vector<Chart*>& charts, const std::vector<std::string>& protocols);

}  // namespace peerlab::report
