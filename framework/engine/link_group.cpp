// Which protocols share links, and what observers read of them.
#include "engine/link_group.hpp"

#include <algorithm>
#include <numeric>

#include "engine/gate.hpp"

namespace peerlab {
namespace detail {
namespace {

/// RFC 4787's least for a UDP mapping.
constexpr Time default_nat_timeout = 2min;

}  // namespace

std::vector<std::vector<HostBase*>> link_sharers(const Assembly& assembly) {
  const auto sends = [](const HostBase& host) {
    return std::ranges::any_of(host.kinds, &Kind::is_sent);
  };
  // For each protocol, the first that it shares links with.
  std::vector<std::size_t> leaders(assembly.protocols.size());
  if (!assembly.network.shares_links.value_or(false)) std::iota(leaders.begin(), leaders.end(), 0);
  for (const ProtocolEntry& entry : assembly.protocols) {
    for (const HostBase* used : entry.host->uses) {
      // Two that only read the same list of links are still independent.
      if (!sends(*used)) continue;
      const auto [first, later] = std::pair<std::size_t, std::size_t>(
          std::minmax(leaders[entry.host->index], leaders[used->index]));
      std::ranges::replace(leaders, later, first);
    }
  }
  std::vector<std::vector<HostBase*>> groups(leaders.size());
  for (const ProtocolEntry& entry : assembly.protocols) {
    if (sends(*entry.host)) groups[leaders[entry.host->index]].push_back(entry.host.get());
  }
  std::erase_if(groups, [](const auto& group) { return group.empty(); });
  return groups;
}

void Gate::install(World& world, const Assembly& assembly) {
  const bool is_real = assembly.has_limited_links || assembly.network.has_nat();
  for (const std::vector<HostBase*>& users : link_sharers(assembly)) {
    if (!is_real && std::ranges::none_of(users, &HostBase::needs_gate)) continue;
    auto group = std::make_unique<LinkGroup>(world, assembly);
    for (HostBase* host : users) {
      auto gate = std::make_unique<Gate>(*host, *group);
      host->gate = group->gates.emplace_back(gate.get());
      host->members.push_back(std::move(gate));
    }
    for (Gate* gate : group->gates) gate->host.has_plain_gate = gate->is_plain();
    world.families.push_back(std::move(group));
  }
}

LinkGroup::LinkGroup(const World& world, const Assembly& assembly)
    : world(world),
      assembly(assembly),
      has_virtual_nodes(assembly.network.virtual_nodes > 1),
      links(assembly.network, *world.network, world.end) {
  if (assembly.network.has_nat()) {
    nat.emplace(*world.network, assembly.network.nat_timeout.value_or(default_nat_timeout));
  }
}

double LinkGroup::transfer(NodeId from, NodeId to, std::uint64_t bytes) const {
  if (machine_of(from) == machine_of(to)) return 0;
  const double sending = links.transfer(AccessLinks::up, machine_of(from), bytes);
  if (!world.network->exists(to)) return sending;
  return std::max(sending, links.transfer(AccessLinks::down, machine_of(to), bytes));
}

void LinkGroup::deal(std::size_t shards) {
  links.deal(shards);
  for (Gate* gate : gates) gate->deal(shards);
}

void LinkGroup::on_presence(NodeId node) {
  for (Gate* gate : gates) gate->on_presence(node);
  if (machine_of(node) != node) return;
  if (nat) nat->reset(node);
  underlay::LinkRates rates;
  if (assembly.has_limited_links) {
    rates = assembly.network.rates_of(world.network->role_id(node), world.network->region(node),
                                      assembly.channels[0]->host_rates(node));
  }
  links.plug(node, rates, world.shard(node).now);
  for (const Gate* gate : gates) gate->host.link_lines = links.lines();
}

void LinkGroup::on_absence(NodeId node, Departure departure) {
  for (Gate* gate : gates) gate->on_absence(node);
  if (machine_of(node) == node) {
    links.unplug(node, world.shard(node).now, departure == Departure::crash);
  }
}

}  // namespace detail

namespace underlay {
namespace {

detail::Gate* gate_of(Protocol* protocol) {
  return dynamic_cast<detail::HostBase&>(*protocol).gate;
}

}  // namespace

LinkMeter::LinkMeter(Protocol& protocol) : protocol_(&protocol) {
  dynamic_cast<detail::HostBase&>(protocol).is_metered = true;
}

std::vector<const Protocol*> LinkMeter::users() const {
  std::vector<const Protocol*> users;
  if (const detail::Gate* own = gate_of(protocol_)) {
    for (const detail::Gate* gate : own->group.gates) users.push_back(&gate->host);
  }
  return users;
}

std::vector<LinkUse> LinkMeter::read() {
  const detail::Gate* gate = gate_of(protocol_);
  if (gate == nullptr) return {};
  return gate->group.links.read(gate->group.world.shards[0]->now, readings_seen_);
}

RoleTraffic::RoleTraffic(Protocol& protocol, std::optional<RoleId> role)
    : protocol_(&protocol), role_(role) {
  if (role_) dynamic_cast<detail::HostBase&>(protocol).is_metered = true;
}

std::vector<TrafficCount> RoleTraffic::read() const {
  if (!role_) return protocol_->traffic();
  const detail::Gate* gate = gate_of(protocol_);
  return gate != nullptr ? gate->traffic(*role_) : std::vector<TrafficCount>{};
}

}  // namespace underlay
}  // namespace peerlab
