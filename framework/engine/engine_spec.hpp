#pragma once

#include <cstdint>

#include "peerlab/params.hpp"

namespace peerlab::detail {

/// A scenario's `engine`.
struct EngineSpec {
  enum class Order : std::uint8_t { shuffled, fixed, random };

  bool is_cycle = false;
  Time period = 1s;
  Moment until;
  Order order = Order::shuffled;
  bool has_seeded_ties = true;
  /// The scenario's `warmup`.
  Time warmup{};

  /// Of a bare number, and of the `time` column.
  Time unit() const { return is_cycle ? period : 1ms; }

  // `until` is read after the two that give a bare number its meaning.
  void declare(Params& params) {
    params.choice("type", is_cycle, {{"event", false}, {"cycle", true}},
                  "On the event engine messages take time; on the cycle engine they arrive "
                  "within the sender's turn");
    params.add("period", period, "The time that one cycle stands for").above(0);
    params.add("until", until, "When the run ends").required();
    params.choice(
        "order", order,
        {{"shuffled", Order::shuffled}, {"fixed", Order::fixed}, {"random", Order::random}},
        "Cycle engine: each node takes one turn a cycle, in a new or in the same order; "
        "or each turn goes to a random node");
    params.choice("ties", has_seeded_ties, {{"seeded", true}, {"by_sender", false}},
                  "The order of simultaneous events: drawn anew for each instant; or by the "
                  "sender's number as in version 0.1.0, which biases results");
  }
};

}  // namespace peerlab::detail
