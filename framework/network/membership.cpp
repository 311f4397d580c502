#include "network/membership.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "peerlab/bulk/parallel.hpp"

namespace peerlab {
namespace detail {

Membership::Membership(const NetworkSpec& spec, std::uint64_t seed, std::size_t threads,
                       bool draws_ages)
    : spec_(spec),
      threads_(threads),
      network_(*this, spec.keys()),
      has_nat_(spec.has_nat()),
      first_nodes_(draws_ages ? std::numeric_limits<std::uint32_t>::max() : 0),
      age_key_(Random(seed, "network.ages").bits()),
      identifiers_(spec.keys(), seed, spec.ids) {
  if (spec.region_names.size() > 1) up_.by_region.resize(spec.region_names.size());
  if (has_nat_) reachable_.by_region.resize(up_.by_region.size());
  if (spec.role_facts.size() > 1) by_role_.resize(spec.role_facts.size());
  if (spec.virtual_nodes > 1) machines_by_role_.resize(by_role_.size());
  up_.all.members.reserve(spec.nodes());
  serials_.reserve(spec.nodes());
  arrivals_.reserve(spec.nodes());
  // Where identifiers can collide, a redraw depends on who is there at the time.
  if (spec.keys().bits() < 64 || !spec.ids.empty()) identifiers();
}

const Identifiers& Membership::identifiers() const {
  if (has_ids_.load(std::memory_order_acquire)) return identifiers_;
  const std::scoped_lock lock(hashing_);
  if (has_ids_) return identifiers_;
  identifiers_.reserve(std::max(existing_, spec_.nodes()));
  const auto copy_of = [this](std::size_t slot) {
    return copies_.empty() ? 0 : copies_[slot].number;
  };
  bulk::BigVector<Key> proposed(network_.slots());
  bulk::in_parts(proposed.size(), threads_, [&](std::size_t first, std::size_t end) {
    for (std::size_t slot = first; slot < end; ++slot) {
      proposed[slot] = identifiers_.propose(serials_[slot], copy_of(slot));
    }
  });
  identifiers_.expect(proposed);
  for (std::size_t slot = 0; slot < network_.slots(); ++slot) {
    const NodeId node = occupant(slot);
    if (!node) continue;
    identifiers_.assign(node, serials_[slot], copy_of(slot), proposed[slot]);
    if (network_.is_down(node)) identifiers_.take_down(node);
  }
  has_ids_ = true;
  return identifiers_;
}

std::uint64_t Membership::arrival(NodeId node) const {
  const std::uint64_t count = arrivals_[node.index()];
  if (count == 0) return 0;
  const std::uint64_t rank = count < first_nodes_ ? mix(age_key_ + count) >> 33 : 1U << 31;
  return rank << 32 | count;
}

bool Membership::has_free_ids() const {
  return existing_ + spec_.virtual_nodes - 1 <= network_.keys().max();
}

NodeId Membership::take_slot() {
  if (!departed_.empty()) {
    const NodeId last = departed_.front();
    departed_.pop_front();
    return {last.index(), last.generation() + 1};
  }
  const std::size_t slot = network_.slots();
  if (slot == NodeId::max_slots) {
    throw std::length_error(fmt::format("a network holds at most {} nodes", NodeId::max_slots));
  }
  network_.lives_.emplace_back();
  serials_.emplace_back();
  arrivals_.emplace_back();
  if (!up_.by_region.empty()) network_.regions_.emplace_back();
  if (!by_role_.empty()) network_.roles_.emplace_back();
  if (spec_.virtual_nodes > 1) copies_.emplace_back();
  return {slot, 0};
}

NodeId Membership::add_machine(std::uint32_t serial, RegionId region, underlay::RoleId role) {
  NodeId first;
  NodeId previous;
  for (std::uint32_t copy = 0; copy < spec_.virtual_nodes; ++copy) {
    const NodeId node = take_slot();
    if (copy == 0) first = node;
    network_.lives_[node.index()] = static_cast<std::uint16_t>(node.generation());
    serials_[node.index()] = serial;
    arrivals_[node.index()] = arrival_count_++;
    if (!up_.by_region.empty()) network_.regions_[node.index()] = region;
    if (!by_role_.empty()) network_.roles_[node.index()] = role;
    if (!copies_.empty()) copies_[node.index()] = {first, {}, copy};
    if (previous) copies_[previous.index()].next = node;
    previous = node;
    ++existing_;
    if (has_ids_) identifiers_.assign(node, serial, copy, identifiers_.propose(serial, copy));
    note_rise(node);
    list(node);
  }
  return first;
}

void Membership::take_down(NodeId node) {
  unlist(node);
  network_.lives_[node.index()] |= Network::down_flag;
  if (has_ids_) identifiers_.take_down(node);
}

void Membership::bring_up(NodeId node) {
  network_.lives_[node.index()] = static_cast<std::uint16_t>(node.generation());
  if (has_ids_) identifiers_.bring_up(node);
  note_rise(node);
  list(node);
}

void Membership::note_rise(NodeId node) {
  if (!has_started_) return;
  if (node.index() >= up_since_.size()) up_since_.resize(node.index() + 1);
  up_since_[node.index()] = now_;
}

void Membership::remove(NodeId node) {
  if (network_.is_up(node)) unlist(node);
  network_.lives_[node.index()] |= Network::gone_flag;
  if (has_ids_) identifiers_.release(node);
  --existing_;
  // A slot whose generations are used up retires, so that an old NodeId never names a newcomer.
  if (node.generation() < NodeId::max_generation) departed_.push_back(node);
}

void Membership::for_lists_of(NodeId node, auto on_group, auto on_set) {
  const auto on_regional = [&](Regional& groups) {
    on_group(groups.all);
    if (!groups.by_region.empty()) on_group(groups.by_region[network_.region(node)]);
  };
  on_regional(up_);
  if (has_nat_ && network_.is_reachable(node)) on_regional(reachable_);
  if (!by_role_.empty()) on_set(by_role_[network_.role_id(node)]);
  if (copies_.empty() || network_.machine_of(node) != node) return;
  on_set(machines_);
  if (!by_role_.empty()) on_set(machines_by_role_[network_.role_id(node)]);
}

void Membership::list(NodeId node) {
  ++joins_[network_.role_id(node)];
  time_balance_ -= static_cast<double>(now_.count());
  for_lists_of(
      node, [&](Group& group) { join(group, node); }, [&](NodeSet& set) { set.insert(node); });
}

void Membership::unlist(NodeId node) {
  network_.has_lost_nodes_ = true;
  ++leaves_[network_.role_id(node)];
  time_balance_ += static_cast<double>(now_.count());
  for_lists_of(
      node, [&](Group& group) { quit(group, node); }, [&](NodeSet& set) { set.erase(node); });
}

void Membership::join(Group& group, NodeId node) {
  group.members.insert(node);
  if (!group.oldest || arrival(node) < arrival(group.oldest)) group.oldest = node;
}

void Membership::quit(Group& group, NodeId node) {
  group.members.erase(node);
  if (node != group.oldest) return;
  const std::vector<NodeId>& rest = group.members.nodes();
  const auto by_arrival = [this](NodeId other) { return arrival(other); };
  group.oldest = rest.empty() ? NodeId{} : std::ranges::min(rest, {}, by_arrival);
}

}  // namespace detail

std::span<const NodeId> Network::nodes() const { return membership_->up_.all.members.nodes(); }

std::uint64_t Network::joins(std::optional<underlay::RoleId> role) const {
  const auto& joins = membership_->joins_;
  return role ? joins[*role] : std::reduce(joins.begin(), joins.end());
}

std::uint64_t Network::leaves(std::optional<underlay::RoleId> role) const {
  const auto& leaves = membership_->leaves_;
  return role ? leaves[*role] : std::reduce(leaves.begin(), leaves.end());
}

double Network::node_seconds() const {
  const auto now = static_cast<double>(membership_->now_.count());
  return (membership_->time_balance_ + now * static_cast<double>(size())) / 1e6;
}

std::span<const NodeId> Network::nodes_in(RegionId region) const {
  return membership_->up_.in(region).members.nodes();
}

std::span<const NodeId> Network::contacts(std::optional<RegionId> region) const {
  return membership_->contacts(region).members.nodes();
}

const std::vector<underlay::RoleFacts>& Network::roles() const {
  return membership_->spec_.role_facts;
}

std::span<const NodeId> Network::nodes_with(underlay::RoleId role) const {
  return roles_.empty() ? nodes() : membership_->by_role_.at(role).nodes();
}

std::span<const NodeId> Network::machines_with(underlay::RoleId role) const {
  if (roles_.empty()) return machines();
  return membership_->copies_.empty() ? nodes_with(role)
                                      : membership_->machines_by_role_.at(role).nodes();
}

std::span<const NodeId> Network::machines() const {
  return membership_->copies_.empty() ? nodes() : membership_->machines_.nodes();
}

std::vector<NodeId> Network::machines_down() const {
  std::vector<NodeId> down;
  for (std::size_t slot = 0; slot < slots(); ++slot) {
    const NodeId node = membership_->occupant(slot);
    if (is_down(node) && machine_of(node) == node) down.push_back(node);
  }
  return down;
}

NodeId Network::machine_of(NodeId node) const {
  return membership_->copies_.empty() ? node : membership_->copies_[node.index()].first;
}

std::uint32_t Network::serial(NodeId node) const { return membership_->serials_[node.index()]; }

std::optional<Time> Network::up_since(NodeId node) const {
  const auto& times = membership_->up_since_;
  return node.index() < times.size() ? times[node.index()] : std::nullopt;
}

const std::vector<std::string>& Network::region_names() const {
  return membership_->spec_.region_names;
}

Key Network::id(NodeId node) const { return membership_->identifiers().of(node); }

std::optional<Key> Network::chosen_id(NodeId node) const {
  const detail::NetworkSpec& spec = membership_->spec_;
  const std::uint32_t number = serial(node);
  const bool is_listed = role_id(node) < spec.roles.size() && number < spec.ids.size() &&
                         !spec.roles[role_id(node)].ids.empty();
  if (!is_listed && !membership_->identifiers_.is_chosen(number)) return std::nullopt;
  return membership_->identifiers_.propose(number, 0);
}

Peer Network::successor(Key key) const { return membership_->identifiers().up().successor(key); }

Peer Network::predecessor(Key key) const {
  return membership_->identifiers().up().predecessor(key);
}

std::vector<Peer> Network::ring() const { return membership_->identifiers().up().all(); }

NodeId Network::older_than(NodeId node, std::optional<RegionId> region, Random& random) const {
  const auto& group = membership_->contacts(region);
  const std::uint64_t arrival = membership_->arrival(node);
  if (!group.oldest) return {};
  if (membership_->arrival(group.oldest) >= arrival) {
    return is_reachable(node) ? NodeId{} : group.oldest;
  }
  for (int attempt = 0; attempt < 32; ++attempt) {
    const NodeId other = random.pick(group.members.nodes());
    if (membership_->arrival(other) < arrival) return other;
  }
  return group.oldest;
}

}  // namespace peerlab
