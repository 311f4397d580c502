#include "takeover.hpp"

#include <algorithm>

#include "can.hpp"

namespace peerlab::can {
namespace {

constexpr int wary_heartbeats = 10;

/// A live neighbour sends a heartbeat within this, even from a long queue.
Time longest_silence(const Config& config) { return config.heartbeat * 3 / 2; }

}  // namespace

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

void Takeover::report_failure(Node& node, NodeId peer) {
  if (table().knows(peer) && !spares(node, peer)) declare_dead(node, peer);
}

/// A takeover from a live node fills the queues, which makes more answers late. So a node that has
/// lately taken a live peer for dead goes by the paper's sign alone: that heartbeats stay away.
bool Takeover::spares(Node& node, NodeId peer) {
  const Time silence = longest_silence(node.config());
  std::erase_if(suspects_, [&](const Suspect& old) { return old.since + silence < node.now(); });
  if (node.config().maintenance && std::ranges::count(suspects_, peer, &Suspect::node) == 0) {
    suspects_.push_back({peer, node.now()});
    if (is_wary(node)) node.after(silence, SilenceTimer{peer, node.now()});
  }
  return is_wary(node);
}

void Takeover::note_alive(Node& node, NodeId peer) {
  const auto suspect = std::ranges::find(suspects_, peer, &Suspect::node);
  if (suspect == suspects_.end()) return;
  if (node.now() <= suspect->since + longest_silence(node.config())) {
    wary_pace_ = std::max(node.timeout(), std::min(2 * pace(node), node.config().heartbeat / 8));
    if (!is_wary(node)) {
      wary_spell_ = std::max(wary_heartbeats * node.config().heartbeat, 4 * wary_spell_);
    }
    wary_until_ = node.now() + wary_spell_;
  }
  suspects_.erase(suspect);
}

void Takeover::on_timer(Node& node, SilenceTimer timer) {
  const auto is_it = [timer](const Suspect& one) {
    return one.node == timer.peer && one.since == timer.since;
  };
  node.set_purpose(Purpose::upkeep);
  if (std::ranges::any_of(suspects_, is_it) && table().knows(timer.peer))
    declare_dead(node, timer.peer);
}

/// The first to miss a node tells its other neighbours, so that their timers start together.
void Takeover::declare_dead(Node& node, NodeId peer) {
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
  const NodeId peer = vacancy.advert->node;
  if (!table().knows(peer) || (from != peer && spares(node, peer))) return;
  const Neighborhood::Heard* last = table().heard(peer);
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
