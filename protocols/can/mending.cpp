#include "mending.hpp"

#include <algorithm>
#include <utility>

#include "can.hpp"

namespace peerlab::can {
namespace {

constexpr std::size_t probes_at_once = 4;

/// The holder of the smallest zone inside `block`, or nobody.
NodeId deepest_within(Zone block, std::span<const Contact> contacts) {
  Contact deepest;
  for (const Contact& contact : contacts) {
    if (!contact.is_vacant && block.contains(contact.zone) &&
        contact.zone.depth > deepest.zone.depth) {
      deepest = contact;
    }
  }
  return deepest.node;
}

}  // namespace

void Mending::schedule_mending(Node& node) {
  is_unsettled_ = true;
  if (std::exchange(is_mending_due_, true)) return;
  // Long enough for updates under way to arrive; random, so that two nodes do not swap for ever.
  const Time pace = Can::pace(node);
  node.after(node.random().between(2 * pace, 6 * pace), MendTimer{});
}

void Mending::on_timer(Node& node, MendTimer /*timer*/) {
  const Config& config = node.config();
  is_mending_due_ = false;
  whole().refresh_mirrors(node);
  if (whole().awaits_takeover()) return;
  if (table().merge()) return whole().announce(node);

  std::vector<Zone> gaps = table().gaps(config.space);
  // A vacancy that was filled in pieces is never seen to be full, as some lie beyond the border.
  table().forget_vacant_outside(gaps);
  is_unsettled_ = !gaps.empty() || table().zones().size() > config.realities;
  gaps.resize(config.maintenance ? std::min(gaps.size(), probes_at_once) : 0);
  for (const Zone gap : gaps) {
    // A point on the border, so that its owner is a neighbour.
    Zone spot = gap;
    while (spot.depth < Zone::max_depth) {
      const Zone half = spot.half_towards(node.random().bits());
      spot = table().touches(config.space, half) ? half : half.sibling();
    }
    whole().send_errand(node, spot.prefix, Errand::in(gap.reality, Errand::near_probe));
  }
  for (std::uint8_t reality = 0; reality < config.realities; ++reality) {
    if (table().zones_in(reality) > 1) shed_zones(node, reality);
  }
}

void Mending::on_probe_lost(Node& node, const Route& route) {
  const Errand errand = Errand::of(route);
  // The gap may have an owner that can be reached from its far side.
  const NodeId contact = errand.kind == Errand::near_probe ? node.any_contact() : NodeId{};
  if (!contact) return fill_gap(node, route.key(), errand.reality());
  whole().send_errand(node, route.key(), Errand::in(errand.reality(), Errand::far_probe), contact);
}

/// No route reaches the point. Should it have an owner after all, the two claims are settled when
/// the nodes meet.
void Mending::fill_gap(Node& node, Point point, std::uint8_t reality) {
  const Zone spot{point, Zone::max_depth, reality};
  for (const Zone gap : table().gaps(node.config().space)) {
    if (!gap.contains(spot)) continue;
    const auto vacant = std::ranges::find_if(table().contacts(), [spot](const Contact& contact) {
      return contact.is_vacant && contact.zone.contains(spot);
    });
    return whole().take_over(node, vacant == table().contacts().end() ? gap : vacant->zone,
                             nullptr);
  }
}

/// The paper's background reassignment. A node's smaller zones go to neighbours inside their
/// siblings, who merge the two or pass on a still smaller one, so each chain ends in a merge.
void Mending::shed_zones(Node& node, std::uint8_t reality) {
  const Config& config = node.config();
  std::vector<Zone> zones;
  for (const Zone zone : table().zones()) {
    if (zone.reality != reality) continue;
    if (config.peers > 1 && !table().peers_in(zone).empty()) {
      table().give_up(zone);
      return whole().announce(node);
    }
    zones.push_back(zone);
  }
  std::sort(zones.rbegin(), zones.rend(), is_larger);
  zones.resize(zones.size() / 2);

  std::vector<Contact> handed;
  for (const Zone zone : zones) {
    const NodeId taker = deepest_within(zone.sibling(), table().contacts());
    if (!taker || table().is_contested(zone)) continue;
    handed.push_back({zone, taker});
    table().add(config.space, handed.back());
    table().give_up(zone);
  }
  for (const Contact& contact : handed) {
    node.request(contact.node, Handover{contact.zone, table().advert(node.self())});
  }
  if (!handed.empty()) whole().announce(node);
}

Ack Mending::on_request(Node& node, NodeId from, const Handover& handover) {
  table().take(handover.zone);
  const Neighborhood::Heard* last = table().heard(from);
  if (last == nullptr || last->advert->version < handover.advert->version) {
    table().replace(node.config().space, from, handover.advert->zones);
    table().remember(handover.advert, false);
  }
  whole().adopt(node, *handover.advert);
  whole().announce(node);
  return {};
}

void Mending::on_timeout(Node& node, NodeId peer, const Handover& handover) {
  // The taker may only be slow. If it is dead, the zone will show as a gap.
  if (!Can::is_wary(node)) {
    table().remove(peer, handover.zone);
    whole().take_over(node, handover.zone, handover.advert.get());
  }
  whole().report_failure(node, peer);
}

}  // namespace peerlab::can
