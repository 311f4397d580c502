#include "peerlab/detail/engine/host_base.hpp"

namespace peerlab::detail {

Member::Member(HostBase& host) : host(host), place_(host.members.size()) {}

void Member::signal(Shard& shard, NodeId node, Time time, std::size_t step, std::uint64_t payload,
                    Purpose purpose) const {
  shard.queue.push({Event::stamp(time, tag_of(step, purpose)), node, node, payload});
}

std::uint64_t Member::tag_of(std::size_t step, Purpose purpose) const {
  return Event::tag(host.index, purpose, place_ * max_steps + step, Action::signal);
}

void World::add_shard() {
  Shard& shard = *shards.emplace_back(std::make_unique<Shard>(ties));
  shard.index = shards.size() - 1;
  shard.now = shards[0]->now;
  shard.tallies.resize(hosts.size() * tallies_per_protocol);
  shard.queue.is_void = [this, &shard](const Event& signal) {
    return signal.from && hosts[signal.protocol()]->member_for(signal).is_void(shard, signal);
  };
}

}  // namespace peerlab::detail
