#pragma once

#include <cstdint>

#include "peerlab/publication.hpp"
#include "peerlab/uses.hpp"

namespace peerlab::gossipsub {

/// Names and defaults are the specification's. A variant's Config derives from it, and calls these
/// two from its own.
struct Config {
  Uses<Links> links;
  std::uint32_t d = 6;
  std::uint32_t d_low = 4;
  std::uint32_t d_high = 12;
  std::uint32_t d_out = 2;
  std::uint32_t d_lazy = 6;
  bool has_own_d_lazy = false;
  double gossip_factor = 0.25;
  Time heartbeat = 1s;
  std::uint32_t mcache_len = 5;
  std::uint32_t mcache_gossip = 3;
  Time fanout_ttl = 60s;
  Time backoff = 60s;
  bool flood_publish = true;
  bool idontwant = false;
  Time validation{};
  Time keep_alive = 15s;

  void declare(Params& p);
  /// For a variant's own; `work_out` runs before it in any case.
  void prepare(Setup& /*setup*/) {}
  void work_out(Setup& setup);

  pubsub::Pauses pauses() const {
    return {validation, validation + (mcache_gossip + 1) * heartbeat};
  }
};

}  // namespace peerlab::gossipsub
