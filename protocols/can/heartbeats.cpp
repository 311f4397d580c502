#include "heartbeats.hpp"

#include <algorithm>

#include "can.hpp"

namespace peerlab::can {
namespace {

/// In the whole of one reality, whatever its size.
constexpr double audits_per_heartbeat = 8;
/// A zone with a rival this many halvings smaller was claimed blindly, and most of it has holders.
/// It is given up whole, because carving it would scatter pieces that are all contested too.
constexpr int deepest_carving = 2;

/// The half of `zone` that the advert's sender, having split it, has given to `node`.
std::optional<Zone> allotted_half(const Advert& advert, NodeId node, Zone zone) {
  for (const Contact& contact : advert.contacts) {
    if (contact.node == node && contact.zone.depth > 0 && contact.zone.parent() == zone) {
      return contact.zone;
    }
  }
  return std::nullopt;
}

}  // namespace

void Heartbeats::on_timer(Node& node, HeartbeatTimer /*timer*/) {
  std::vector<NodeId> neighbors = table().nodes();
  // A short queue would drop the updates to the same neighbours every time.
  if (Can::is_wary(node)) node.random().shuffle(neighbors);
  for (const NodeId neighbor : neighbors) send_update(node, neighbor);
  if (whole().is_unsettled()) whole().schedule_mending(node);
  whole().refresh_mirrors(node);
  // After a partition each side has a whole space, and no neighbour on the other. They meet when a
  // node looks for its own zone through a stranger.
  for (const Zone zone : table().zones()) {
    if (!node.random().chance(audits_per_heartbeat * zone.volume() / node.config().peers)) continue;
    const NodeId contact = node.any_contact();
    if (!contact) return;
    return whole().send_errand(node, zone.pull_in(node.random().bits()),
                               Errand::in(zone.reality, Errand::audit), contact);
  }
}

void Heartbeats::send_update(Node& node, NodeId to, bool is_answer) {
  node.request(to, Update{table().advert(node.self()), is_answer});
}

Ack Heartbeats::on_request(Node& node, NodeId from, const Update& update) {
  const Advert& advert = *update.advert;
  const Neighborhood::Heard* last = table().heard(from);
  if (last != nullptr && advert.version < last->advert->version) return {};
  const bool is_repeat = last != nullptr && advert.version == last->advert->version;
  if (is_repeat && last->settled_at == table().version()) return {};

  const bool was_heard = last != nullptr;
  const bool was_known = table().knows(from);
  const std::uint32_t version = table().version();
  const bool has_yielded = read(node, advert);
  const bool is_known = table().knows(from);
  if (has_yielded) {
    whole().announce(node);
  } else {
    if (table().version() != version) whole().after_change(node);
    if (!update.is_answer && ((is_known && !was_heard) || is_misjudged_by(node, advert))) {
      send_update(node, from, true);
    }
  }
  // Only a neighbour's list is followed up, or stale lists could pass greetings round in a circle.
  const bool has_greeted = (was_known || is_known) && greet_strangers(node, advert);
  table().remember(update.advert, !has_greeted && !whole().is_unsettled());
  return {};
}

/// Hearsay may be stale, so a node that seems to be a neighbour is asked. True if there was one.
bool Heartbeats::greet_strangers(Node& node, const Advert& advert) {
  // After a mass failure many lists name the same strangers, and a greeting for each is a storm.
  std::erase_if(greeted_,
                [&](const auto& sent) { return sent.second + Can::pace(node) < node.now(); });
  bool has_greeted = false;
  for (const Contact& contact : advert.contacts) {
    if (contact.node != node.self() && !table().knows(contact.node) &&
        table().touches(node.config().space, contact.zone)) {
      if (greeted_.emplace(contact.node, node.now()).second) send_update(node, contact.node);
      has_greeted = true;
    }
  }
  return has_greeted;
}

void Heartbeats::on_timeout(Node& node, NodeId peer, const Update& /*update*/) {
  whole().report_failure(node, peer);
}

/// Takes in the sender's zones; true if this node had to yield space. Of two zones that overlap the
/// smaller stands, and in a zone with too many occupants those with precedence stay. Both sides
/// apply the same rule, so only one of them yields.
bool Heartbeats::read(Node& node, const Advert& advert) {
  const Config& config = node.config();
  table().replace(config.space, advert.node, advert.zones);
  bool has_yielded = false;
  for (const Zone theirs : advert.zones) {
    const std::optional<Zone> own = table().zone_at(theirs.prefix, theirs.reality);
    if (!own || !own->contains(theirs)) continue;
    Zone lost = theirs;
    if (*own == theirs) {
      const auto is_ahead = [&](NodeId peer) {
        return config.run->precedence.rank(theirs, peer) <
               config.run->precedence.rank(theirs, node.self());
      };
      if (std::ranges::count_if(table().peers_in(theirs), is_ahead) < config.peers) continue;
    } else if (theirs.depth > own->depth + deepest_carving) {
      lost = *own;
    } else if (config.peers > 1 && theirs.parent() == *own) {
      if (const auto half = allotted_half(advert, node.self(), *own)) lost = half->sibling();
    }
    table().give_up(lost);
    has_yielded = true;
  }
  return has_yielded;
}

bool Heartbeats::is_misjudged_by(Node& node, const Advert& advert) const {
  const Config& config = node.config();
  std::vector<Zone> listed;
  for (const Contact& contact : advert.contacts) {
    if (contact.node != node.self()) continue;
    if (!table().holds(contact.zone)) return true;
    listed.push_back(contact.zone);
  }
  for (const Zone own : table().zones()) {
    for (const Zone theirs : advert.zones) {
      const bool is_rival = theirs.overlaps(own) && (theirs != own || config.peers == 1);
      const bool is_missed =
          config.space.touch(own, theirs) && std::ranges::count(listed, own) == 0;
      if (is_rival || is_missed) return true;
    }
  }
  return false;
}

}  // namespace peerlab::can
