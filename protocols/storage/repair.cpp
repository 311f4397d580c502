// An owner offers its values to the replicas, which confirms their copies. A node that has just
// lost a key, or whose copy has gone unconfirmed, looks up the owner and offers it the value. It
// drops the copy only when the owner has had it replicated and names others as its replicas.
#include <algorithm>
#include <utility>

#include "storage.hpp"

namespace peerlab::storage {
namespace {

/// The bootstrap service knows this much. It spares a calm network some needless searches.
bool has_lost_nodes(const NodeBase& node) { return node.server_view().has_lost_nodes(); }

/// Of an offer whose answer is late. A large one is late every time, however few there are of them.
void warn_if_large(const NodeBase& node, const Offer& offer) {
  if (node.transfer_time(offer.bytes()) <= node.timeout() / 10) return;
  node.warn(
      "the answer to a large offer was late or dropped, which holds up its values' repair. Raise "
      "`timeout` or `network.queue`");
}

}  // namespace

void Storage::on_start(Node& node) { node.every(node.config().repair, RepairDue{true}); }

void Storage::on_overlay_change(Node& node) { schedule_repair(node); }

void Storage::schedule_repair(Node& node) {
  // One join or leave makes several changes in a row.
  if (copies_.empty() || std::exchange(is_repair_due_, true)) return;
  node.after(node.timeout(), RepairDue{});
}

void Storage::on_timer(Node& node, RepairDue due) {
  node.set_purpose(Purpose::upkeep);
  if (due.is_periodic) {
    age_walks();
  } else {
    is_repair_due_ = false;
  }
  const Time oldest = node.now() - node.config().repair * 5 / 2;
  std::map<NodeId, Offer> offers;
  for (auto& [key, copy] : copies_) {
    if (!node.config().overlay->owns(node.self(), key)) {
      copy.is_doubtful = copy.is_doubtful || copy.was_owned || copy.confirmed < oldest;
      copy.offered_to = 0;
      unanswered_.erase(key);
      continue;
    }
    const bool is_inherited = !copy.was_owned || copy.is_doubtful;
    if (is_inherited && has_open_line(node)) remind_overlay(node, key);
    copy = {copy.version, node.now(), copy.offered_to, true, false};
    seek_replicas(node, key);
    const std::vector<NodeId> replicas = replicas_of(node, key);
    const std::uint64_t hash = hash_of(replicas);
    const std::uint64_t last_hash = std::exchange(copy.offered_to, hash);
    if (last_hash == hash && !due.is_periodic) continue;
    if (last_hash != hash && node.config().has_limited_links) unanswered_[key] = replicas;
    // A co-owner that has gone may have been the only one to look for the key's other owners.
    const bool has_changed = last_hash != 0 && last_hash != hash && has_lost_nodes(node);
    if (has_changed && !is_inherited && has_open_line(node)) remind_overlay(node, key);
    for (const NodeId replica : replicas) offers[replica].items.push_back({key, copy.version});
  }
  for (auto& [replica, offer] : offers) node.request(replica, std::move(offer));
  if (!is_settling_doubts_) settle_next_doubt(node);
}

/// A lookup has the overlay check on the key's replicas: Kademlia drops those that are silent, and
/// CAN finds the key's other owners.
void Storage::remind_overlay(Node& node, Key key) {
  node.lookup(node.config().overlay, key, reminder_tag);
}

void Storage::settle_next_doubt(Node& node) {
  const auto doubtful =
      std::ranges::find_if(copies_, [](const auto& entry) { return entry.second.is_doubtful; });
  is_settling_doubts_ = doubtful != copies_.end();
  if (is_settling_doubts_) node.lookup(node.config().overlay, doubtful->first, repair_tag);
}

void Storage::offer_doubtful(Node& node, const LookupResult& result) {
  // Whatever comes of it, this key has had its turn until the next repair.
  const Key key = result.lookup.key;
  if (const auto found = copies_.find(key); found != copies_.end()) {
    found->second.is_doubtful = false;
  }
  const NodeId owner = result.lookup.owner.node;
  if (result.outcome == Outcome::failed || owner == node.self()) return settle_next_doubt(node);
  // Neighbouring keys mostly have the same owner, which saves their lookups.
  Offer offer{.items = {}, .looked_up = key};
  for (const auto& [other, copy] : copies_) {
    if (copy.is_doubtful || other == key) offer.items.push_back({other, copy.version});
  }
  node.request(owner, std::move(offer));
}

bool Storage::may_be_lacking(Key key, const std::vector<NodeId>& replicas) const {
  const auto silent = unanswered_.find(key);
  return is_in_shipment(key) ||
         (silent != unanswered_.end() &&
          std::ranges::find_first_of(replicas, silent->second) != replicas.end());
}

Offer::Reply Storage::on_request(Node& node, NodeId from, const Offer& offer) {
  if (node.is_lying()) return Offer::swallowed();
  if (node.is_overdue()) warn_if_large(node, offer);
  Offer::Reply reply{.value_bytes = node.config().value_size.bytes};
  Transfer more_newer{.items = {}, .value_bytes = reply.value_bytes};
  const std::size_t room = values_in_piece(node, from);
  for (const auto [key, version] : offer.items) {
    const bool is_owned = node.config().overlay->owns(node.self(), key);
    if (offer.looked_up && !is_owned && key != offer.looked_up) continue;
    const Version held = version_of(key);
    if (held < version) reply.wanted.push_back(key);
    if (!offer.looked_up) {
      if (held > version)
        (reply.newer.size() < room ? reply.newer : more_newer.items).push_back({key, held});
      if (held > 0) copies_[key].confirmed = node.now();
      continue;
    }
    const std::vector<NodeId> replicas = replicas_of(node, key);
    const bool is_replicated = is_owned && held >= version &&
                               copies_[key].offered_to == hash_of(replicas) &&
                               !may_be_lacking(key, replicas);
    const bool is_spare = is_replicated && std::ranges::count(replicas, from) == 0;
    (is_spare ? reply.release : reply.keep).push_back(key);
  }
  ship(node, from, std::move(more_newer));
  return reply;
}

void Storage::on_reply(Node& node, NodeId from, const Offer& offer, const Offer::Reply& reply) {
  Transfer transfer{.items = {}, .value_bytes = node.config().value_size.bytes};
  for (const Key key : reply.wanted) {
    const auto found = copies_.find(key);
    if (found == copies_.end()) continue;
    transfer.items.push_back({key, found->second.version});
    // Its last owner has gone, or may have failed to tell the other owners of the new one.
    const bool is_orphan = !found->second.was_owned || has_lost_nodes(node);
    transfer.is_bequest = transfer.is_bequest || (offer.looked_up && is_orphan);
  }
  ship(node, from, std::move(transfer));
  on_request(node, from, Transfer{reply.newer});
  for (const Key key : reply.keep) {
    if (const auto found = copies_.find(key); found != copies_.end()) {
      found->second = {found->second.version, node.now()};
    }
  }
  for (const Key key : reply.release) {
    // A put may have arrived since the offer.
    const auto offered = std::ranges::lower_bound(offer.items, key, {}, &Item::key);
    if (version_of(key) == offered->version) copies_.erase(key);
  }
  if (offer.looked_up) return settle_next_doubt(node);
  for (const Item item : offer.items) {
    const auto found = unanswered_.find(item.key);
    if (found == unanswered_.end()) continue;
    std::erase(found->second, from);
    if (found->second.empty()) unanswered_.erase(found);
  }
}

void Storage::on_timeout(Node& node, NodeId peer, const Offer& offer) {
  if (node.was_answered_late()) warn_if_large(node, offer);
  if (offer.looked_up) return settle_next_doubt(node);
  for (const Item item : offer.items) {
    std::vector<NodeId>& silent = unanswered_[item.key];
    if (std::ranges::count(silent, peer) == 0) silent.push_back(peer);
  }
  remind_overlay(node, offer.items.front().key);
}

Ack Storage::on_request(Node& node, NodeId /*from*/, const Transfer& transfer) {
  for (const Item item : transfer.items) {
    if (!store(node, item)) continue;
    Copy& copy = copies_[item.key];
    copy.offered_to = 0;
    copy.is_doubtful = copy.is_doubtful || transfer.is_bequest;
    schedule_repair(node);
  }
  return {};
}

void Storage::on_leave(Node& node) {
  const Config& config = node.config();
  std::map<NodeId, std::vector<Item>> bequests;
  for (const auto& [key, copy] : copies_) {
    for (const NodeId heir : next_in_line(node, key, config.replicas)) {
      bequests[heir].push_back({key, copy.version});
    }
  }
  for (auto& [heir, items] : bequests) {
    node.request(heir, Transfer{std::move(items), true, config.value_size.bytes});
  }
}

}  // namespace peerlab::storage
