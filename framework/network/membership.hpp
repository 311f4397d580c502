#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <deque>
#include <mutex>
#include <vector>

#include "network/identifiers.hpp"
#include "network/network_spec.hpp"
#include "network/node_set.hpp"
#include "peerlab/network.hpp"

namespace peerlab::detail {

/// Owns what `Network` shows, and changes it.
class Membership {
 public:
  /// With `draws_ages`, the seed ranks the first nodes by age, and not their numbers.
  Membership(const NetworkSpec& spec, std::uint64_t seed, std::size_t threads, bool draws_ages);

  const Network& network() const { return network_; }
  bool has_free_ids() const;
  /// The first nodes are all there.
  void start_counting() {
    has_started_ = true;
    joins_ = leaves_ = {};
    first_nodes_ = std::min(first_nodes_, arrival_count_);
  }
  /// The time at which nodes come and go from here on.
  void set_time(Time now) { now_ = now; }
  /// The node in this slot, up or down; or nobody.
  NodeId occupant(std::size_t slot) const {
    const NodeId node(slot, network_.lives_[slot] & NodeId::max_generation);
    return network_.exists(node) ? node : NodeId{};
  }

  /// Gives the machine's first node.
  NodeId add_machine(std::uint32_t serial, RegionId region, underlay::RoleId role);
  /// Before that machine is added.
  void choose_id(std::uint32_t serial, Key id) { identifiers_.choose(serial, id); }
  /// The next node of the same machine, or nobody.
  NodeId next_copy(NodeId node) const {
    return copies_.empty() ? NodeId{} : copies_[node.index()].next;
  }
  void take_down(NodeId node);
  void bring_up(NodeId node);
  void remove(NodeId node);

 private:
  friend class peerlab::Network;

  struct Group {
    NodeSet members;
    NodeId oldest;
  };
  struct Regional {
    Group all;
    /// Empty where there is one region.
    std::vector<Group> by_region;

    const Group& in(std::optional<RegionId> region) const {
      return region && !by_region.empty() ? by_region.at(*region) : all;
    }
  };
  struct Copy {
    NodeId first;
    NodeId next;
    std::uint32_t number = 0;
  };

  NodeId take_slot();
  void note_rise(NodeId node);
  void list(NodeId node);
  void unlist(NodeId node);
  void join(Group& group, NodeId node);
  void quit(Group& group, NodeId node);
  /// Lower for an older node.
  std::uint64_t arrival(NodeId node) const;
  /// Calls `on_group` and `on_set` for all that the node counts in while it is up.
  void for_lists_of(NodeId node, auto on_group, auto on_set);
  const Group& contacts(std::optional<RegionId> region) const {
    return (has_nat_ ? reachable_ : up_).in(region);
  }
  /// Hashing waits until somebody asks for an identifier, which gossip protocols never do.
  const Identifiers& identifiers() const;

  const NetworkSpec& spec_;
  std::size_t threads_;
  Network network_;
  /// By role.
  std::array<std::uint64_t, 64> joins_{};
  std::array<std::uint64_t, 64> leaves_{};
  Regional up_;
  /// Unused without a NAT.
  Regional reachable_;
  bool has_nat_;
  /// Empty where there is one role.
  std::vector<NodeSet> by_role_;
  /// These three are empty without virtual nodes.
  NodeSet machines_;
  std::vector<NodeSet> machines_by_role_;
  std::vector<Copy> copies_;
  std::vector<std::uint32_t> serials_;
  std::vector<std::uint32_t> arrivals_;
  std::uint32_t arrival_count_ = 0;
  /// By slot, as far as a node has joined or come back since the start.
  std::vector<std::optional<Time>> up_since_;
  bool has_started_ = false;
  /// Those whose ages are drawn.
  std::uint32_t first_nodes_;
  std::uint64_t age_key_;
  Time now_{};
  /// The times of all departures, less those of all arrivals, in microseconds.
  double time_balance_ = 0;
  std::size_t existing_ = 0;
  std::deque<NodeId> departed_;

  mutable Identifiers identifiers_;
  mutable std::mutex hashing_;
  mutable std::atomic<bool> has_ids_ = false;
};

}  // namespace peerlab::detail
