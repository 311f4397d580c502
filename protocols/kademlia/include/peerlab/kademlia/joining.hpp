// Joining, refreshing buckets, and finding the way back after a partition.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "peerlab/kademlia/contact_upkeep.hpp"
#include "peerlab/kademlia/search.hpp"

namespace peerlab::kademlia {

struct Refresh {};
struct Rejoin {};
/// The paper's join needs a network that is in order, so nodes that start together repeat theirs.
struct Settle {
  Time gap;
};
/// A search for the node's own identifier that starts at a bootstrap contact, and so can find a
/// part of the network that nobody in this part knows any more.
struct Recheck {};

template <class Self>
class Joining {
 public:
  void start_upkeep(auto& node) {
    started_ = node.now();
    // A converged start has passed over a founder that is down.
    if (own_table().empty()) {
      own_table() = RoutingTable(node.id(), node.keys(), node.config().k);
      const NodeId contact = node.older_contact();
      join(node, contact);
      // The bootstrap server has had other clients, whose network may come back. Or the contact is
      // a newcomer too, and a crowd that joins through its own members grows up in pieces.
      is_in_doubt_ = own_table().empty() ? node.server_view().has_lost_nodes()
                                         : contact && is_newcomer(node, contact);
    }
    if (node.is_founder() && !node.config().starts_converged) node.after(2s, Settle{2s});
    if (node.config().maintenance) node.every(node.config().refresh, Refresh{});
  }

  void on_timer(auto& node, Refresh /*timer*/) {
    if (own_table().empty()) return rejoin(node);
    self().find_node(node, node.id());
    refresh_buckets(node, std::exchange(used_buckets_, 0));
    // While this node was down, newcomers may have founded a network of their own.
    if (is_in_doubt_ || node.server_view().up_since(node.self()) > started_) plan_rechecks(node, 1);
  }
  void on_timer(auto& node, Rejoin /*timer*/) { rejoin(node); }
  void on_timer(auto& node, Settle timer) {
    rejoin(node);
    if (timer.gap < 32s) node.after(2 * timer.gap, Settle{2 * timer.gap});
  }
  void on_timer(auto& node, Recheck /*timer*/) {
    if (--rechecks_left_ > 0) await_recheck(node);
    const NodeId contact = node.any_contact();
    if (!contact) return;
    recheck_search_ = self().next_search();
    filled_before_recheck_ = own_table().filled_buckets();
    seek_self(node, node.server_view().peer(contact));
  }

  // What the other parts tell this one.

  void before_lookup(auto& node, Key key) {
    if (own_table().empty()) rejoin(node);
    if (key != own_table().own_id()) used_buckets_ |= own_table().flag_of(key);
  }
  void on_silence(auto& node, bool has_emptied_bucket) {
    is_in_doubt_ = true;
    if (has_emptied_bucket) plan_rechecks(node, 1);
  }
  void on_unanswered(auto& node, NodeId peer) {
    // It was up a moment ago, so it is probably out of reach.
    if (peer == bootstrap_contact_) plan_rechecks(node, rechecks_after_split);
  }
  void on_search_ended(auto& node, std::uint32_t number, const Search& search) {
    if (number == join_search_) {
      if (search.is_cut_off()) return node.after(node.timeout(), Rejoin{});
      refresh_buckets(node, 0);
    } else if (number == recheck_search_) {
      const std::uint64_t filled = own_table().filled_buckets();
      if ((filled & ~filled_before_recheck_) != 0) plan_rechecks(node, rechecks_after_split);
      refresh_buckets(node, filled);
    }
  }

 private:
  static constexpr int rechecks_per_refresh = 30;
  /// Ample for the two searches in a row that a join takes.
  static constexpr int timeouts_per_join = 20;
  /// So many in a row must find nothing amiss, once one has shown that the network was in pieces.
  static constexpr std::uint32_t rechecks_after_split = 8;

  Self& self() { return static_cast<Self&>(*this); }
  RoutingTable& own_table() { return self().table; }

  static bool is_newcomer(auto& node, NodeId contact) {
    const std::optional<Time> since = node.server_view().up_since(contact);
    return since && node.now() - *since < timeouts_per_join * node.timeout();
  }
  void join(auto& node, NodeId contact) {
    if (!contact) return;
    // The bootstrap server gives the contact's identifier with its address.
    const Peer first = node.server_view().peer(contact);
    self().learn(node, first);
    join_search_ = self().next_search();
    seek_self(node, first);
  }
  void rejoin(auto& node) { join(node, node.any_contact()); }
  void seek_self(auto& node, Peer contact) {
    bootstrap_contact_ = contact.node;
    as_upkeep(node, [&] { self().find_node(node, node.id(), contact); });
  }

  void plan_rechecks(auto& node, std::uint32_t count) {
    if (!node.config().maintenance) return;
    if (rechecks_left_ == 0) await_recheck(node);
    rechecks_left_ = std::max(rechecks_left_, count);
  }
  static void await_recheck(auto& node) {
    const Time gap = std::max<Time>(node.config().refresh / rechecks_per_refresh, node.timeout());
    as_upkeep(node, [&] { node.after(node.random().between(gap / 2, gap * 3 / 2), Recheck{}); });
  }

  /// Looks up a random identifier in each bucket beyond the closest contact's, but for `skipped`.
  void refresh_buckets(auto& node, std::uint64_t skipped) {
    for (std::size_t bucket = 0; bucket + 1 < own_table().buckets().count(); ++bucket) {
      if ((skipped >> bucket & 1) != 0) continue;
      self().find_node(
          node, own_table().first_id(bucket) + node.random().below(own_table().width(bucket)));
    }
  }

  /// A bit a bucket: a lookup went there since the last refresh.
  std::uint64_t used_buckets_ = 0;
  std::uint64_t filled_before_recheck_ = 0;
  std::optional<std::uint32_t> join_search_;
  std::optional<std::uint32_t> recheck_search_;
  Time started_{};
  NodeId bootstrap_contact_;
  std::uint32_t rechecks_left_ = 0;
  /// A part of the network may be unknown to this node, as when somebody has been silent.
  bool is_in_doubt_ = false;
};

}  // namespace peerlab::kademlia
