#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/time.hpp"
#include "peerlab/value.hpp"

namespace peerlab::detail {

/// A scenario's `vars`, and the numbers and durations that are written over them.
class Variables {
 public:
  /// `vars` may be null, and must outlive this. They may refer to each other in any order.
  explicit Variables(const Value* vars);

  double number(const Value& value) const;
  /// "250ms", "2 min", "(2 * N) s"; a number without a unit counts `bare_unit`s.
  Time duration(const Value& value, Time bare_unit) const;
  /// Follows a value that is only the name of a var, which may hold a unit.
  const Value& follow(const Value& value) const;

 private:
  double evaluate(std::string_view expression, const Value& origin) const;
  double variable(const std::string& name, const Value& origin) const;

  const Value* vars_;
  mutable std::map<std::string, double> known_;
  /// The vars being worked out, to find cycles.
  mutable std::vector<std::string> open_;
};

/// Whether it ends in one, as "2 min" does.
bool has_time_unit(std::string_view text);

/// An expression that is read once and worked out many times. Its names may hold dots.
class Formula {
 public:
  /// Throws InputError.
  explicit Formula(const Value& expression);

  const std::vector<std::string>& names() const;
  /// With a value for each of `names`. The result need not be finite.
  double operator()(const std::vector<double>& values) const;

 private:
  struct Compiled;
  std::shared_ptr<Compiled> compiled_;
};

}  // namespace peerlab::detail
