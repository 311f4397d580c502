#include "config.hpp"

#include <algorithm>
#include <numeric>

#include "peerlab/math.hpp"

namespace peerlab::can {

void Config::declare(Params& p) {
  p.add("dimensions", dimensions, "Dimensions of the torus").range(1, max_dimensions).shared();
  p.add("realities", realities, "Independent spaces; a node has a zone in each")
      .range(1, 16)
      .shared();
  p.add("peers", peers, "Nodes that may share a zone before it is split").range(1, 64).shared();
  p.add("hashes", hashes, "Hash functions; a lookup goes to all their points at once")
      .range(1, 16)
      .shared();
  p.add("rtt_routing", rtt_routing, "Forward to the neighbour with the most progress per RTT");
  p.add("landmarks", landmarks,
        "A node joins in the part of the space for its order of RTTs to this many landmarks")
      .at_most(12)
      .shared();
  p.add("uniform_partitioning", uniform_partitioning,
        "A join splits the largest of the zone that it hits and that zone's neighbours")
      .shared();
  p.add("cache", cache, "Answers to its own lookups that a node keeps, and gives to others")
      .at_most(1e4);
  p.add("hot_threshold", hot_threshold,
        "A node that answers for one key this often within `copy_lifetime` replicates it to its "
        "neighbours (0: never)");
  p.add("replica_probability", replica_probability,
        "Chance that a node with a replica of a hot key answers, and does not forward")
      .range(0, 1);
  p.add("copy_lifetime", copy_lifetime, "How long a cached or replicated answer is used").above(0);
  p.add("detours", detours, "Steps away from its target that a route may take round failed nodes")
      .at_most(255);
  p.choice("start", start, {{"converged", Start::converged}, {"join", Start::join}},
           "The first nodes start as if they had joined one by one, or join by messages")
      .shared();
  p.add("maintenance", maintenance, "Heartbeats, and the repairs that follow from them");
  p.add("heartbeat", heartbeat, "Time between a node's updates to its neighbours").above(0);
  hop_limit = 256;
  RoutingConfig::declare(p);
}

void Config::prepare(Setup& setup) {
  space = Space(dimensions);
  has_seeded_ties = setup.has_seeded_ties();
  run->ledger.lag = has_seeded_ties ? setup.latency().least : Time{};
  if (landmarks == 1) setup.fail("landmarks", "one landmark gives no order: use 0, or 2 or more");
  if (setup.network_size() > 0 && landmarks > setup.network_size()) {
    setup.fail("landmarks", "must not exceed the number of nodes at the start");
  }
  if (setup.network_size() == 0 && landmarks > 0) {
    setup.warn("landmarks",
               "only nodes that are up at time 0 are landmarks, so there may be fewer");
  }
  if (const auto why = setup.why_delays_are_equal(); !why.empty()) {
    setup.no_effect({rtt_routing ? "rtt_routing" : "", landmarks > 0 ? "landmarks" : ""},
                    "on delays " + std::string(why));
  }
  if (hot_threshold == 0) {
    setup.no_effect({"replica_probability"}, "while `hot_threshold` is 0");
    if (cache == 0) setup.no_effect({"copy_lifetime"}, "while `cache` and `hot_threshold` are 0");
  }
  if (!maintenance) {
    setup.no_effect({"heartbeat"}, "on updates without `maintenance`: it only paces retries");
  }
}

std::uint32_t Config::hop_limit_for(std::size_t nodes) const {
  // Four times the longest route between equal zones.
  const double side = math::pow(static_cast<double>(nodes), 1.0 / dimensions);
  return static_cast<std::uint32_t>(2 * dimensions * side);
}

Point Config::join_point(std::span<const Time> landmark_round_trips, Random& random) const {
  if (landmark_round_trips.empty()) return random.bits();
  // Lots break ties, which would otherwise crowd one part.
  std::vector<std::size_t> unused(landmark_round_trips.size());
  std::iota(unused.begin(), unused.end(), std::size_t{0});
  std::vector<std::size_t> order = unused;
  std::vector<std::size_t> lots = unused;
  random.shuffle(lots);
  std::ranges::sort(order, {},
                    [&](std::size_t i) { return std::pair(landmark_round_trips[i], lots[i]); });

  // The nearest of m landmarks picks one of m slices of the first axis, the next one of m - 1
  // slices of the second, and so on: m! equal parts.
  Coordinates low{};
  Coordinates side;
  side.fill(~std::uint64_t{0});
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const std::size_t axis = rank % dimensions;
    const auto slice = std::ranges::find(unused, order[rank]);
    side[axis] /= unused.size();
    low[axis] += side[axis] * static_cast<std::uint64_t>(slice - unused.begin());
    unused.erase(slice);
  }
  for (std::size_t axis = 0; axis < dimensions; ++axis)
    low[axis] += random.below(std::max<std::uint64_t>(side[axis], 1));
  return space.point_at(low);
}

}  // namespace peerlab::can
