#pragma once

#include "peerlab/router.hpp"

namespace peerlab::pastry {

struct Config : RoutingConfig {
  std::uint32_t b = 4;
  std::uint32_t leaf_set = 16;
  std::uint32_t neighborhood = 32;
  std::uint32_t closest = 1;
  bool proximity = true;
  bool starts_converged = true;
  bool maintenance = true;
  Time heartbeat = 30s;
  Time refresh = 5min;

  void declare(Params& p) {
    p.add("b", b, "Bits in a digit").range(1, 8).shared();
    p.add("leaf_set", leaf_set, "Closest identifiers that a node keeps, half on each side")
        .range(2, 1024);
    p.add("proximity", proximity, "Of the nodes that fit an entry, the nearest known is kept");
    p.add("neighborhood", neighborhood, "Nearest nodes that a node keeps as well").at_most(1024);
    p.add("closest", closest, "A lookup ends at any of this many nodes closest to the key")
        .at_least(1)
        .shared();
    RoutingConfig::declare(p);
    p.choice("start", starts_converged, {{"converged", true}, {"join", false}},
             "The first nodes begin with right tables, or all join by messages at time 0")
        .shared();
    p.add("maintenance", maintenance,
          "If false there are no upkeep timers, and dead peers stay in the tables");
    p.add("heartbeat", heartbeat, "Time between checks of the leaf set").above(0);
    p.add("refresh", refresh, "Time between checks of the routing table and the neighbourhood")
        .above(0);
  }
  void prepare(Setup& setup) {
    if (leaf_set % 2 != 0) setup.fail("leaf_set", "must be even, as half lie on each side");
    if (closest > leaf_set / 2) setup.fail("closest", "must not exceed half of `leaf_set`");
    if (!maintenance) setup.no_effect({"heartbeat", "refresh"}, "without `maintenance`");
    if (const auto why = setup.why_delays_are_equal(); proximity && !why.empty()) {
      setup.no_effect({"proximity"}, why);
      proximity = false;
    }
    if (proximity) return;
    setup.no_effect({"neighborhood"}, "without `proximity`, or where all round trips are equal");
    neighborhood = 0;
  }
  std::size_t replica_limit() const { return leaf_set / 2; }
};

}  // namespace peerlab::pastry
