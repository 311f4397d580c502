// The members of `NodeBase` and `Protocol` that belong to overlays.
#include <stdexcept>

#include "overlay/lookup_book.hpp"
#include "peerlab/context.hpp"
#include "peerlab/detail/overlay/overlay_member.hpp"

namespace peerlab {
namespace {

detail::OverlayMember& as_overlay(const Protocol& protocol) {
  return detail::OverlayMember::of(protocol);
}

void require_source(const Lookup& lookup, NodeId self) {
  if (lookup.source != self) {
    throw std::logic_error("only a lookup's source can finish or fail it: send it the answer");
  }
}

}  // namespace

void NodeBase::look_up(const Protocol& overlay, Key key, std::uint64_t tag,
                       bool seeks_holder) const {
  const auto client = static_cast<std::uint8_t>(host_.index);
  as_overlay(overlay).open(
      shard_,
      {.key = key, .tag = tag, .source = self_, .client = client, .seeks_holder = seeks_holder},
      purpose_);
}

bool NodeBase::holds(std::uint8_t store, Key key) const {
  return store != 0 && as_overlay(*host_.world->hosts.at(store - 1U)).holds(self_, key, now());
}

void NodeBase::announce_change() const { as_overlay(host_).announce_change(shard_, self_); }

void NodeBase::claim(Lookup& lookup, Peer owner) const { as_overlay(host_).claim(lookup, owner); }

bool NodeBase::is_open(const Lookup& lookup) const {
  return lookup.source == self_ && as_overlay(host_).is_open(shard_, lookup);
}
bool NodeBase::is_last_attempt(const Lookup& lookup) const {
  return as_overlay(host_).is_last_attempt(self_, lookup.attempt);
}

void NodeBase::lift_deadline(const Lookup& lookup) const {
  require_source(lookup, self_);
  as_overlay(host_).lift_deadline(shard_, lookup);
}

void NodeBase::finish(Lookup lookup) const {
  require_source(lookup, self_);
  if (!lookup.owner) throw std::logic_error("finish() needs a lookup that went through claim()");
  const Outcome outcome = lookup.is_right ? Outcome::correct : Outcome::wrong;
  as_overlay(host_).end(shard_, std::move(lookup), outcome, {}, purpose_);
}

void NodeBase::fail(Lookup lookup, std::string_view cause) const {
  require_source(lookup, self_);
  as_overlay(host_).fail(shard_, std::move(lookup), cause, purpose_);
}

bool Protocol::has_rings() const { return as_overlay(*this).abilities.has_rings; }
std::vector<RingView> Protocol::rings(NodeId node) const { return as_overlay(*this).rings(node); }
bool Protocol::is_overlay() const { return as_overlay(*this).abilities.is_overlay; }
void Protocol::start_lookup(NodeId source, Key key) { as_overlay(*this).start(source, key); }
std::size_t Protocol::pending_lookups() const { return as_overlay(*this).pending(); }
std::size_t Protocol::pending_lookups_of(underlay::RoleId role) const {
  return as_overlay(*this).pending(role);
}
std::string_view Protocol::marked_hops() const { return as_overlay(*this).abilities.marked_hops; }
bool Protocol::can_store() const { return as_overlay(*this).abilities.can_store; }
bool Protocol::finds_holders() const { return as_overlay(*this).abilities.finds_holders; }
std::size_t Protocol::replica_limit() const {
  const detail::OverlayMember& base = as_overlay(*this);
  std::size_t least = base.host.are_own_settings_used ? base.replica_limit() : NodeId::max_slots;
  for (const auto& variant : base.host.variants) {
    if (variant) least = std::min(least, variant->replica_limit());
  }
  return least;
}
bool Protocol::owns(NodeId node, Key key) const { return as_overlay(*this).owns(node, key); }
std::vector<NodeId> Protocol::replicas(NodeId node, Key key, std::size_t count) const {
  return as_overlay(*this).replicas(node, key, count);
}

}  // namespace peerlab
