#include "mirrors.hpp"

#include <algorithm>
#include <utility>

#include "can.hpp"

namespace peerlab::can {
namespace {

constexpr int heartbeats_between_searches = 4;

}  // namespace

/// A lookup may end at any owner, so all other owners are named, even beyond `count`.
std::vector<NodeId> Mirrors::replicas(const Config& config, Key key, std::size_t count) const {
  std::vector<NodeId> nodes;
  const auto add = [&nodes](NodeId node) {
    if (node && std::ranges::count(nodes, node) == 0) nodes.push_back(node);
  };
  const auto add_heirs = [&](Zone zone) {
    std::vector<NodeId> line =
        heirs(config.space, config.run->precedence, zone, table().contacts());
    line.resize(std::min(line.size(), std::max(count, table().peers_in(zone).size())));
    std::ranges::for_each(line, add);
  };
  for (std::uint32_t hash = 0; hash < config.hashes; ++hash) {
    for (const Zone zone : table().zones()) {
      if (zone.contains(Config::point_of(key, hash))) add_heirs(zone);
    }
  }
  if (nodes.empty() && !table().zones().empty()) add_heirs(table().zones().front());
  if (const auto mirrors = mirrors_.find(key); mirrors != mirrors_.end()) {
    for (const NodeId owner : mirrors->second.owners) {
      if (owner != mirrors->second.self) add(owner);
    }
  }
  // Storage walks on from the whole line, which must not close round a few nodes.
  for (const Contact& contact : table().contacts()) {
    if (count >= NodeId::max_slots && !contact.is_vacant) add(contact.node);
  }
  return nodes;
}

void Mirrors::note_stored_key(Node& node, const Route& route) {
  const Config& config = node.config();
  const bool is_from_owner = Errand::of(route).kind == Errand::mirror;
  if (config.hashes * config.realities == 1 || !(is_from_owner || route.lookup.is_tracked()))
    return;
  const auto [entry, is_new] = mirrors_.try_emplace(route.key());
  Entry& mirrors = entry->second;
  if (is_new) {
    mirrors = {node.self(), std::vector<NodeId>(std::size_t{config.hashes} * config.realities)};
    find_mirrors(node, route.key(), mirrors);
  } else if (is_from_owner && std::ranges::count(mirrors.owners, route.lookup.source) == 0) {
    // It may be another peer of a known zone. Those would set one another off for ever.
    const Time lately = node.now() - heartbeats_between_searches * config.heartbeat;
    std::erase_if(mirrors.askers, [lately](const auto& asker) { return asker.second <= lately; });
    if (config.peers > 1 && !mirrors.askers.emplace(route.lookup.source, node.now()).second) return;
    mirrors.next_search = node.now();
    whole().schedule_mending(node);
  }
}

void Mirrors::note_mirror(Node& node, const Route& route) {
  const auto entry = mirrors_.find(route.key());
  if (entry == mirrors_.end()) return;
  const Errand errand = Errand::of(route);
  NodeId& owner = entry->second.owners[errand.hash * node.config().realities + errand.reality()];
  if (std::exchange(owner, route.lookup.owner.node) != route.lookup.owner.node) {
    node.announce_change();
  }
}

void Mirrors::refresh_mirrors(Node& node) {
  const Config& config = node.config();
  for (auto& [key, mirrors] : mirrors_) {
    bool is_due = node.now() >= mirrors.next_search;
    for (std::uint32_t place = 0; place < mirrors.owners.size(); ++place) {
      const bool is_own = table()
                              .zone_at(Config::point_of(key, place / config.realities),
                                       static_cast<std::uint8_t>(place % config.realities))
                              .has_value();
      is_due = is_due || is_own != (mirrors.owners[place] == node.self());
    }
    // A last search by a node that has lost the key tells the new owner of it.
    if (is_due) find_mirrors(node, key, mirrors);
  }
  std::erase_if(mirrors_, [&](const auto& entry) { return !whole().owns(config, entry.first); });
}

void Mirrors::find_mirrors(Node& node, Key key, Entry& mirrors) {
  const Config& config = node.config();
  mirrors.next_search = node.now() + heartbeats_between_searches * config.heartbeat;
  const Purpose cause = node.purpose();
  node.set_purpose(Purpose::storage);
  for (std::uint32_t hash = 0; hash < config.hashes; ++hash) {
    for (std::uint8_t reality = 0; reality < config.realities; ++reality) {
      whole().send_errand(node, key, Errand::in(reality, Errand::mirror, hash));
    }
  }
  node.set_purpose(cause);
}

}  // namespace peerlab::can
