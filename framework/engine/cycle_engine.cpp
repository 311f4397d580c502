#include "engine/cycle_engine.hpp"

#include <algorithm>
#include <array>

#include "engine/scene.hpp"

namespace peerlab::detail {
namespace {

/// The protocol's first turn at or after `time`.
Time next_turn(const HostBase& host, Time time) {
  if (!host.abilities.has_cycle) return Time::max();
  const CyclePlan& plan = host.cycle;
  const Time late = std::max(time - plan.from, Time{});
  const Time turn = plan.from + (late + plan.every - 1us) / plan.every * plan.every;
  return turn < plan.until ? turn : Time::max();
}

/// `Random::shuffle`, with the places of many swaps fetched together.
void shuffle(std::span<NodeId> nodes, Random random) {
  std::array<NodeId*, 128> places{};
  for (std::size_t left = nodes.size(); left > 1;) {
    const std::span some = std::span(places).first(std::min(places.size(), left - 1));
    std::size_t choices = left;
    for (NodeId*& place : some) __builtin_prefetch(place = &nodes[random.below(choices--)]);
    for (NodeId* place : some) std::swap(nodes[--left], *place);
  }
}

}  // namespace

CycleEngine::CycleEngine(World& world, EngineSpec::Order order)
    : world_(world), order_(order), random_(world.seed, "engine") {}

void CycleEngine::run(Time from, Time until) {
  Shard& shard = *world_.shards[0];
  shard.in_turn = true;
  while (true) {
    Time turn = Time::max();
    for (const HostBase* host : world_.hosts) turn = std::min(turn, next_turn(*host, from));
    if (turn >= until) break;
    from = turn + 1us;
    run_shard(world_, shard, from);
    sweep(turn);
  }
  run_shard(world_, shard, until);
  shard.in_turn = false;
}

void CycleEngine::order_nodes(Time now) {
  const std::span<const NodeId> all = world_.network->nodes();
  nodes_.assign(all.begin(), all.end());
  // A stream for each instant, so that another protocol's cycles do not shift this one's.
  Random random = random_.fork(static_cast<std::uint64_t>(now.count()));
  if (order_ == EngineSpec::Order::shuffled) shuffle(nodes_, random);
  if (order_ == EngineSpec::Order::random) {
    for (NodeId& node : nodes_) node = random.pick(all);
  }
}

void CycleEngine::sweep(Time now) {
  Shard& shard = *world_.shards[0];
  shard.now = now;
  order_nodes(now);
  std::vector<HostBase*> due;
  for (HostBase* host : world_.hosts) {
    if (next_turn(*host, now) == now) due.push_back(host);
  }
  // As in PeerSim, a node runs all its protocols before the next node runs any.
  const std::size_t step = due.size() == 1 ? nodes_.size() : 1;
  Scene scene(world_, shard, nullptr);
  for (std::size_t first = 0; first < nodes_.size(); first += step) {
    for (HostBase* host : due) {
      scene.host = host;
      try {
        host->run_turns(shard, nodes_, first, first + step);
      } catch (...) {
        throw scene.failure();
      }
    }
  }
}

}  // namespace peerlab::detail
