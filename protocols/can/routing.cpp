// Greedy routing, and which part learns how a route has ended.
#include <algorithm>
#include <limits>

#include "can.hpp"

namespace peerlab::can {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

bool is_usable(const Contact& contact, const Route& route) {
  return !contact.is_vacant && !route.avoids(contact.node);
}

/// A reality in which every occupant of the target's zone has failed is not worth searching.
void rule_out_vacant(std::span<const Contact> contacts, const Route& route, Point point,
                     Errand& errand) {
  for (const Contact& lost : contacts) {
    if (!lost.zone.contains(point) || is_usable(lost, route)) continue;
    const auto stands_in = [&](const Contact& other) {
      return other.zone.reality == lost.zone.reality && other.zone.contains(point) &&
             is_usable(other, route);
    };
    if (std::ranges::none_of(contacts, stands_in)) errand.rule_out(lost.zone.reality);
  }
}

Step greedy_step(Node& node, const Neighborhood& table, Route& route, Errand& errand, Point point) {
  const Config& config = node.config();
  rule_out_vacant(table.contacts(), route, point, errand);
  const Coordinates target = config.space.coordinates(point);
  double own_distance = infinity;
  for (const Zone zone : table.zones()) {
    if (!errand.may_use(zone.reality)) continue;
    own_distance = std::min(own_distance, config.space.distance(zone, target));
  }

  // A search for a key's other owners must find the same peer again, or replicas would wander.
  const bool is_steady = errand.kind == Errand::mirror && config.has_seeded_ties;
  const auto lot_of = [&](const Contact& peer) {
    return is_steady ? mix(route.key() + peer.node.bits()) : node.lot(peer.node);
  };
  const Contact* best = nullptr;
  std::pair best_merit(-infinity, -infinity);
  for (const Contact& contact : table.contacts()) {
    if (!errand.may_use(contact.zone.reality) || !is_usable(contact, route)) continue;
    const double progress = own_distance - config.space.distance(contact.zone, target);
    // One tick of the clock, for networks in which messages take no time.
    const double round_trip = std::max<double>(contact.round_trip_ms, 0.001);
    const bool is_weighted = config.rtt_routing && progress > 0;
    // The second part picks the nearest of a zone's peers.
    const std::pair merit(is_weighted ? progress / round_trip : progress, -round_trip);
    const bool wins_tie = merit == best_merit && best != nullptr && best->zone == contact.zone &&
                          lot_of(contact) > lot_of(*best);
    if (merit > best_merit || wins_tie) {
      best = &contact;
      best_merit = merit;
    }
  }
  if (best == nullptr) return Step::stuck();
  if (best_merit.first <= 0) {
    // Every way forward has failed. The route backs off, and will not come here again.
    if (errand.detours >= config.detours) {
      if (route.lookup.is_tracked()) node.warn("lookups reached `detours`, and found no route");
      return Step::stuck();
    }
    ++errand.detours;
    route.dead.push_back(node.self());
  }
  return Step::hop(best->node);
}

}  // namespace

void Can::on_lookup(Node& node, const Lookup& lookup) {
  for (std::uint32_t hash = 0; hash < node.config().hashes && node.is_open(lookup); ++hash) {
    // A node that has one of the key's points asks nobody.
    const bool is_near = std::ranges::any_of(table_.zones(), [&](Zone zone) {
      return zone.contains(Config::point_of(lookup.key, hash));
    });
    if (is_near) advance(node, {.lookup = lookup, .tag = Errand{.hash = hash & 15U}.tag()});
  }
  for (std::uint32_t hash = 0; hash < node.config().hashes && node.is_open(lookup); ++hash) {
    advance(node, {.lookup = lookup, .tag = Errand{.hash = hash & 15U}.tag()});
  }
}

void Can::send_errand(Node& node, Key key, Errand errand, NodeId via) {
  find(node, key, errand.tag(), via);
}

Step Can::next_step(Node& node, Route& route) {
  Errand errand = Errand::of(route);
  const bool is_hashed = errand.kind == Errand::lookup || errand.kind == Errand::mirror;
  const Point point = is_hashed ? Config::point_of(route.key(), errand.hash) : route.key();
  for (const Zone zone : table_.zones()) {
    if (errand.may_use(zone.reality) && zone.contains(point)) return Step::here();
  }
  if (answers_from_copy(node, route)) {
    errand.is_from_copy = 1;
    route.tag = errand.tag();
    return Step::here();
  }
  if (table_.zones().empty() && route.lookup.hops == 0 && route.dead.empty()) {
    // Still joining: it asks through the network, as its join does.
    if (const NodeId contact = node.any_contact()) return Step::hop(contact);
  }
  const Step step = greedy_step(node, table_, route, errand, point);
  // An errand that ends keeps its reality, which its source wants to know.
  if (step.kind != Step::Kind::stuck) route.tag = errand.tag();
  return step;
}

void Can::on_route_answered(Node& node, Route& route) {
  if (may_use_copies(node, route)) return note_answer(node, route);
  note_stored_key(node, route);
}

bool Can::on_route_ended(Node& node, const Route& route, bool is_found) {
  if (!is_found) return setbacks_.is_last_route(node, route.lookup);
  cache_answer(node, route);
  return true;
}

void Can::on_route_found(Node& node, const Route& route) {
  const Errand errand = Errand::of(route);
  if (errand.kind == Errand::join) return ask_for_zone(node, route);
  if (errand.kind == Errand::mirror) return note_mirror(node, route);
  if (route.lookup.owner.node != node.self()) send_update(node, route.lookup.owner.node);
}

void Can::on_route_lost(Node& node, const Route& route) {
  const Errand errand = Errand::of(route);
  if (errand.kind == Errand::join) return retry_join(node);
  if (errand.kind == Errand::mirror) return note_mirror(node, route);
  if (errand.kind == Errand::near_probe || errand.kind == Errand::far_probe) {
    on_probe_lost(node, route);
  }
}

}  // namespace peerlab::can
