#include "takeover.hpp"

#include <algorithm>

#include "can.hpp"

namespace peerlab::can {

bool Takeover::is_wary(const Node& node) {
  const std::optional<Time> last = node.last_congestion();
  return last && node.now() < *last + 10 * node.config().heartbeat;
}

Time Takeover::pace(const Node& node) {
  return std::max(node.timeout(), is_wary(node) ? node.config().heartbeat / 16 : Time{});
}

void Takeover::on_leave(Node& node) {
  for (const NodeId neighbor : table().nodes()) {
    node.send(neighbor, Vacancy{table().advert(node.self())});
  }
}

void Takeover::on_peer_dead(Node& node, NodeId peer) {
  if (!node.config().maintenance) return;
  const Purpose cause = node.purpose();
  node.set_purpose(Purpose::upkeep);
  report_failure(node, peer);
  node.set_purpose(cause);
}

/// A takeover from a live node fills the queues, which makes more answers late.
void Takeover::report_failure(Node& node, NodeId peer) {
  if (!is_wary(node)) return declare_dead(node, peer);
  call_again(node, peer, 2 * pace(node));
}

void Takeover::call_again(Node& node, NodeId peer, Time wait) {
  if (table().knows(peer)) node.request(peer, LastCall{wait}, wait);
}

void Takeover::on_timeout(Node& node, NodeId peer, const LastCall& call) {
  const bool is_still_slow = node.last_congestion() > node.now() - 2 * call.wait;
  if (is_still_slow && call.wait < node.config().heartbeat)
    return call_again(node, peer, 2 * call.wait);
  declare_dead(node, peer);
}

/// The first to miss a node tells its other neighbours, so that their timers start together.
void Takeover::declare_dead(Node& node, NodeId peer) {
  if (!table().knows(peer)) return;
  const Neighborhood::Heard* last = table().heard(peer);
  if (last == nullptr) {
    // Known only from hearsay: its zone may have a new holder, so it is probed like any gap.
    table().mark_vacant(peer);
    return whole().after_change(node);
  }
  const SharedAdvert advert = last->advert;
  std::vector<NodeId> told{node.self()};
  for (const Contact& contact : advert->contacts) {
    if (std::ranges::count(told, contact.node) > 0) continue;
    told.push_back(contact.node);
    node.send(contact.node, Vacancy{advert});
  }
  await_takeover(node, advert);
}

void Takeover::on_message(Node& node, NodeId from, const Vacancy& vacancy) {
  if (!table().knows(vacancy.advert->node)) return;
  if (from != vacancy.advert->node && is_wary(node))
    return report_failure(node, vacancy.advert->node);
  const Neighborhood::Heard* last = table().heard(vacancy.advert->node);
  const bool knows_better = last != nullptr && last->advert->version > vacancy.advert->version;
  await_takeover(node, SharedAdvert(knows_better ? last->advert : vacancy.advert));
}

/// Each heir waits for those before it. Whoever acts tells the rest, who then find nothing left.
void Takeover::await_takeover(Node& node, const SharedAdvert& advert) {
  const Space& space = node.config().space;
  table().replace(space, advert->node, advert->zones);
  table().mark_vacant(advert->node);
  for (const Zone zone : advert->zones) {
    if (!table().touches(space, zone)) continue;
    const std::vector<NodeId> line =
        heirs(space, node.config().run->precedence, zone, advert->contacts);
    const auto place = std::ranges::find(line, node.self()) - line.begin();
    ++takeovers_awaited_;
    node.after(from_ms(2 * to_ms(node.timeout()) * static_cast<double>(place)),
               TakeoverTimer{zone, advert});
  }
  whole().after_change(node);
}

void Takeover::on_timer(Node& node, const TakeoverTimer& timer) {
  --takeovers_awaited_;
  const bool is_vacant = std::ranges::any_of(table().contacts(), [&](const Contact& contact) {
    return contact.is_vacant && contact.zone == timer.zone;
  });
  if (is_vacant) take_over(node, timer.zone, timer.advert.get());
  whole().schedule_mending(node);
}

void Takeover::take_over(Node& node, Zone zone, const Advert* advert) {
  const std::vector<Zone> parts = table().unclaimed(zone);
  table().forget_vacant(zone);
  if (parts.empty()) return;
  for (const Zone part : parts) table().take(part);
  if (advert != nullptr) {
    const Space& space = node.config().space;
    for (const Contact& contact : advert->contacts) {
      if (contact.node != node.self()) table().add(space, contact);
    }
  }
  whole().announce(node);
}

}  // namespace peerlab::can
