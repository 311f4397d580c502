#include "engine/gate.hpp"

#include <algorithm>

namespace peerlab::detail {

Gate::Gate(HostBase& host, LinkGroup& group)
    : Member(host),
      group(group),
      misbehaviour_(host),
      adapts_(host.has_adaptive_timeout ||
              std::ranges::any_of(host.variants, [](const auto& variant) {
                return variant && variant->has_adaptive_timeout;
              })) {
  for (std::size_t kind = 0; kind < host.kinds.size(); ++kind) {
    if (host.kinds[kind].skips_queues) skipping_kinds_ |= std::uint64_t{1} << kind;
  }
  if (skipping_kinds_ != 0) group.links.allow_skipping();
  deal(1);
}

void Gate::deal(std::size_t shards) {
  const std::size_t roles = host.is_metered ? group.assembly.network.role_facts.size() : 0;
  lanes_.resize(shards, Lane{std::vector<Tally>(roles * tallies_per_protocol)});
  misbehaviour_.deal(shards);
}

void Gate::on_presence(NodeId node) {
  misbehaviour_.on_presence(node);
  if (group.assembly.has_limited_links && host.abilities.has_requests) {
    congestions_.resize(host.network->slots());
    congestions_[node.index()].reset();
  }
  if (!adapts_) return;
  round_trips_.resize(host.network->slots());
  if (round_trips_[node.index()].first != node) round_trips_[node.index()] = {node, {}};
}

std::vector<TrafficCount> Gate::traffic(underlay::RoleId role) const {
  std::vector<std::span<const Tally>> parts;
  parts.reserve(lanes_.size());
  for (const Lane& lane : lanes_) {
    parts.push_back(std::span(lane.tallies).subspan(role * tallies_per_protocol));
  }
  return host.sum_traffic(parts);
}

Time Gate::longest_transit() const {
  // A latency can pass the transport's `worst`, which a run without this gate would never learn.
  if (!group.assembly.has_limited_links && host.misconduct.empty()) return {};
  return std::ranges::max_element(lanes_, {}, &Lane::longest_transit)->longest_transit;
}

Time HostBase::longest_transit() const {
  return std::max(channel->bounds().worst, gate != nullptr ? gate->longest_transit() : Time{});
}

Time HostBase::slowest_transfer(std::size_t bytes) const {
  if (gate == nullptr) return {};
  return from_ms(gate->group.links.slowest_transfer(bytes) / 1000);
}

bool Gate::reads_other_nodes() const {
  return group.has_virtual_nodes && (group.assembly.has_limited_links || group.nat);
}

std::vector<std::string> Gate::warnings() const {
  std::vector<std::string> warnings = group.links.warnings(host.is_metered);
  std::ranges::move(misbehaviour_.warnings(), back_inserter(warnings));
  return warnings;
}

void Gate::discard(Shard& shard, const Event& signal) noexcept {
  const Boxed<Transit> transit(shard.boxes, signal);
  if (!transit->is_spent) host.discard(shard, transit->event);
}

Time Gate::to_time(double microseconds) {
  const auto most = static_cast<double>(max_time.count());
  return Time{static_cast<Time::rep>(2 * std::min(microseconds, most) + 1) / 2};
}

}  // namespace peerlab::detail
