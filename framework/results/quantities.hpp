// Swept values stand in the rows as they were written, such as "2^10", "2min" or "64kB".
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "sweep/plan.hpp"

namespace peerlab::results {

/// A metric's field. Infinity is a value: leaving it out would bias a mean.
std::optional<double> to_measure(const std::string& field);

struct Quantity {
  double number = 0;
  /// "ms", "B", "bit/s" or "".
  std::string_view unit{};
};
/// Nothing for a word. `vars` may be null.
std::optional<Quantity> read_quantity(const std::string& text, const Value* vars = nullptr);

/// What the values of one swept path come to.
struct SweptNumbers {
  SweptNumbers(const sweep::Plan& plan, std::size_t path, const Value& source);

  std::optional<double> of(const std::string& label) const;

  std::map<std::string, double> by_label;
  std::string_view unit;
  /// They are times, and a bare number may count cycles.
  bool needs_unit = false;
  /// Those that are the same at all points.
  Value steady_vars;
  /// Why the values cannot be compared, and none has a number; or "".
  std::string obstacle;
};

}  // namespace peerlab::results
