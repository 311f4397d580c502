#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "peerlab/chord/finger_plan.hpp"
#include "peerlab/router.hpp"

namespace peerlab::chord {

/// What the whole family shares. A variant derives its Config from it, and calls `declare` and
/// `prepare` from its own.
struct Config : RoutingConfig {
  enum class Start : std::uint8_t { converged, join };
  enum class Fingers : std::uint8_t { clockwise, symmetric, none };
  enum class AnsweredBy : std::uint8_t { owner, predecessor };

  std::uint32_t successors = 8;
  Start start = Start::converged;
  bool maintenance = true;
  Time stabilize = 10s;
  Time fix_fingers = 15s;
  Time check_predecessor = 10s;
  double timer_spread = 0.5;
  Time join_retry = 2s;
  bool notify_old_predecessor = true;
  Fingers fingers = Fingers::clockwise;
  unsigned finger_base = 2;
  std::uint32_t finger_candidates = 1;
  std::uint32_t hop_candidates = 1;
  AnsweredBy answered_by = AnsweredBy::owner;
  std::uint32_t remember = 0;
  Time heal = 60s;

  FingerPlan plan;

  void declare(Params& p);
  void prepare(Setup& setup);
  std::uint32_t hop_limit_for(std::size_t nodes) const;
  std::size_t replica_limit() const { return successors; }
  /// In each finger's interval.
  std::uint32_t candidates_timed() const { return std::max(finger_candidates, hop_candidates); }
  /// Whether each finger is simply the successor of a point.
  bool has_plain_fingers() const {
    return fingers == Fingers::clockwise && candidates_timed() == 1;
  }
  /// The candidates that precede a key are the first few, so the nearest of them is nearer than all
  /// before it. With every such candidate in the table, Chord's own rule picks it at each hop.
  bool keeps_earlier_candidates() const { return hop_candidates > 1; }

  /// How far the gaps of an upkeep timer may lie from their mean.
  Time spread_of(Time period) const { return from_ms(to_ms(period) * timer_spread); }
  /// Starts an upkeep timer with this mean period, unless `maintenance` is off.
  template <class Timer>
  void repeat(auto& node, Time period, Timer timer) const {
    const Time spread = spread_of(period);
    if (maintenance) node.every(std::max<Time>(period - spread, 1us), period + spread, timer);
  }
};

}  // namespace peerlab::chord
