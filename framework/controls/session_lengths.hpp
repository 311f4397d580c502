#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "peerlab/params.hpp"
#include "peerlab/random.hpp"

namespace peerlab::detail {

/// The distribution of the time for which a node stays, or stays away.
class SessionLengths {
 public:
  /// Declares `<prefix>distribution` and `<prefix>shape`.
  void declare(Params& params, const std::string& prefix, const std::string& what);
  void prepare(Setup& setup, const std::string& prefix, Time mean);
  bool is_default() const { return family_ == Family::exponential && !shape_; }

  Time draw(Random& random) const;
  /// What is left of a session that is met at a random instant. Long sessions are met more often,
  /// so with a heavy tail this is longer than a whole one.
  Time draw_remainder(Random& random) const;

 private:
  enum class Family : std::uint8_t { exponential, weibull, pareto, shifted_pareto, lognormal };

  Time scaled(double length) const;

  Family family_ = Family::exponential;
  std::optional<double> shape_;
  double scale_ms_ = 0;
};

}  // namespace peerlab::detail
