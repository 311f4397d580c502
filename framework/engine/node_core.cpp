#include "peerlab/detail/engine/node_core.hpp"

#include <stdexcept>

#include "engine/gate.hpp"

namespace peerlab::detail {

NodeId NodeCore::any_contact(std::optional<RegionId> in_region) const {
  const std::span<const NodeId> nodes = host_.network->contacts(in_region);
  if (nodes.empty() || (nodes.size() == 1 && nodes[0] == self_)) return {};
  while (true) {
    if (const NodeId contact = random_.pick(nodes); contact != self_) return contact;
  }
}

std::uint64_t NodeCore::lot(NodeId candidate) const {
  const TieOrder& ties = host_.world->ties;
  return ties.is_seeded() ? mix(std::uint64_t{ties.rank(now(), candidate)} << 32 | self_.bits())
                          : 0;
}

Time NodeCore::transfer_time(std::size_t bytes, NodeId peer) const {
  if (host_.gate == nullptr) return {};
  return from_ms(host_.gate->group.transfer(self_, peer, bytes) / 1000);
}

std::optional<Time> NodeCore::last_congestion() const {
  return host_.gate != nullptr ? host_.gate->last_congestion(self_) : std::nullopt;
}

void NodeCore::want_peers(std::string_view parameter, std::size_t wanted,
                          std::size_t available) const {
  using enum PeerWish::Outcome;
  const bool means_all = wanted >= host_.network->size();
  auto wish = shard_.wishes.find({host_.index, wanted, parameter});
  if (wish == shard_.wishes.end())
    wish = shard_.wishes.try_emplace({host_.index, wanted, shard_.keep(parameter)}).first;
  PeerWish::Outcome& outcome = wish->second;
  outcome = std::max(outcome, available >= wanted ? met : means_all ? all : unmet);
}

void NodeCore::fail_to_nobody() {
  throw std::invalid_argument("a message was sent to a NodeId that names nobody");
}

void NodeCore::require_delay(Time delay, Time least) {
  if (delay < least) {
    throw std::invalid_argument("a delay of " + to_string(delay) + " must be at least " +
                                to_string(least));
  }
}

}  // namespace peerlab::detail
