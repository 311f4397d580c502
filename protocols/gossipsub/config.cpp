#include "peerlab/gossipsub/config.hpp"

#include <algorithm>

namespace peerlab::gossipsub {

void Config::declare(Params& p) {
  constexpr double most_peers = 1e6;
  p.add("links", links, "Protocol that supplies the peers to dial").shared();
  p.add("d", d, "Peers that a node wants in a topic's mesh").at_most(most_peers);
  p.add("d_low", d_low, "With fewer it grafts up to `d` (default: 2/3 of `d`)").at_most(most_peers);
  p.add("d_high", d_high, "With more it prunes down to `d` (default: twice `d`)");
  p.add("d_out", d_out, "Mesh peers that it must have dialled itself (default: 2, if `d` allows)");
  p.add("d_lazy", d_lazy, "Least peers that get IHAVE in a heartbeat (default: `d`)");
  p.add("gossip_factor", gossip_factor, "Share of the peers outside the mesh that get it, if more")
      .range(0, 1);
  p.add("heartbeat", heartbeat, "Time between rounds of upkeep and gossip").range(1, 3.6e6);
  p.add("mcache_len", mcache_len, "Heartbeats for which a message can be asked for").range(1, 1e4);
  p.add("mcache_gossip", mcache_gossip, "Heartbeats in which it is announced").at_most(1e4);
  p.add("fanout_ttl", fanout_ttl, "How long a publisher that does not subscribe keeps its peers");
  p.add("backoff", backoff, "How long a pruned link may not be grafted again");
  p.add("flood_publish", flood_publish, "A publisher sends to every peer that subscribes");
  p.add("idontwant", idontwant, "On a first copy, tell the mesh not to send another (v1.2)");
  p.add("validation", validation, "Time to check a message, before it is delivered or sent on");
  p.add("keep_alive", keep_alive,
        "A mesh peer that is silent this long is probed, and dropped after as long again")
      .above(0);
}

void Config::work_out(Setup& setup) {
  if (!setup.given("d_low")) d_low = (2 * d + 2) / 3;
  if (!setup.given("d_high")) d_high = 2 * d;
  has_own_d_lazy = setup.given("d_lazy");
  if (!has_own_d_lazy) d_lazy = d;
  const std::uint32_t most_out = std::min(d / 2, std::max(d_low, 1U) - 1);
  if (!setup.given("d_out")) d_out = std::min(d_out, most_out);
  if (!setup.given("mcache_gossip")) mcache_gossip = std::min(mcache_gossip, mcache_len);

  if (d_low > d) setup.fail("d_low", "must not exceed `d`");
  if (d_high < d) setup.fail("d_high", "must not be below `d`");
  if (d_out > most_out) setup.fail("d_out", "must be below `d_low`, and at most half of `d`");
  if (mcache_gossip > mcache_len) setup.fail("mcache_gossip", "must not exceed `mcache_len`");
  const char* degree = setup.given("d") ? "d" : "d_out";
  if (setup.given(degree) && setup.network_size() > 0 && d >= setup.network_size()) {
    setup.warn(degree,
               "the network starts with too few nodes to fill a mesh, or for `d_out` to act");
  }
  if (flood_publish) setup.no_effect({"fanout_ttl"}, "with `flood_publish`");
  if (d == 0) {
    // A `d_high` of 0 is the default then, and the usual way to keep a role out of all meshes.
    setup.no_effect({d_high > 0 ? "d_high" : "", "backoff", "idontwant"},
                    "while `d` is 0, unless nodes of another role graft");
  }
  if (mcache_gossip == 0) {
    setup.no_effect({"d_lazy", "gossip_factor"}, "without gossip");
    if (!idontwant) setup.no_effect({"mcache_len"}, "without gossip or `idontwant`");
  } else if (gossip_factor == 1) {
    setup.no_effect({"d_lazy"}, "while `gossip_factor` is 1");
  }
}

}  // namespace peerlab::gossipsub
