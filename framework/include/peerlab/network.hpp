#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "peerlab/bulk/big_vector.hpp"
#include "peerlab/key_space.hpp"
#include "peerlab/node_id.hpp"
#include "peerlab/random.hpp"
#include "peerlab/role.hpp"
#include "peerlab/time.hpp"

namespace peerlab {

namespace detail {
class Membership;
}

/// The true membership. Only controls change it, so it stands still while handlers run.
/// Facts about one node may be asked only while it exists, up or down.
class Network {
 public:
  /// The nodes that are up: in order of creation until one departs, and reproducible after that.
  /// Adding or removing a node invalidates the span.
  std::span<const NodeId> nodes() const;
  std::size_t size() const { return nodes().size(); }
  std::span<const NodeId> nodes_in(RegionId region) const;
  /// One node of each machine that is up. Churn picks from these, because a machine's virtual
  /// nodes come and go together. Without `network.virtual_nodes` it is `nodes()`.
  std::span<const NodeId> machines() const;
  /// The same for machines that are down. It takes time in proportion to `slots()`.
  std::vector<NodeId> machines_down() const;
  /// The node that stands for this node's machine in `machines()`.
  NodeId machine_of(NodeId node) const;
  /// The size for an array indexed by `NodeId::index()`.
  std::size_t slots() const { return lives_.size(); }

  bool is_up(NodeId node) const {
    return has_lost_nodes_ ? has_life(node, 0) : node.bits() < lives_.size();
  }
  /// Down for a while: it keeps its state, and hears nothing.
  bool is_down(NodeId node) const { return has_life(node, down_flag); }
  bool exists(NodeId node) const { return is_up(node) || is_down(node); }
  /// Nodes that have joined or come back up since the start, and that have left or gone down.
  std::uint64_t joins(std::optional<underlay::RoleId> role = {}) const;
  std::uint64_t leaves(std::optional<underlay::RoleId> role = {}) const;
  /// For controls and observers: the time for which nodes have been up, summed over them all.
  double node_seconds() const;
  /// False until a node leaves or goes down, which lets hot loops skip `is_up`.
  bool has_lost_nodes() const { return has_lost_nodes_; }

  /// Asks the cache for what `is_up` reads.
  void prefetch(NodeId node) const { __builtin_prefetch(&lives_[node.index()]); }

  /// The machine's number, from 0. Identifier, host and region follow from it and the seed.
  std::uint32_t serial(NodeId node) const;
  /// When it joined, or last came back up. Nothing for a first node that has never been down.
  std::optional<Time> up_since(NodeId node) const;
  RegionId region(NodeId node) const {
    return regions_.empty() ? RegionId{} : regions_[node.index()];
  }
  const std::vector<std::string>& region_names() const;

  underlay::RoleId role_id(NodeId node) const {
    return roles_.empty() ? underlay::RoleId{} : roles_[node.index()];
  }
  underlay::Role role(NodeId node) const { return {role_id(node), roles()[role_id(node)].name}; }
  const std::vector<underlay::RoleFacts>& roles() const;
  /// The part of `nodes()`, and of `machines()`, that has this role.
  std::span<const NodeId> nodes_with(underlay::RoleId role) const;
  std::span<const NodeId> machines_with(underlay::RoleId role) const;
  /// False behind a NAT.
  bool is_reachable(NodeId node) const { return roles()[role_id(node)].is_reachable; }
  /// What a bootstrap service may name: the nodes that are up and reachable.
  std::span<const NodeId> contacts(std::optional<RegionId> region) const;

  KeySpace keys() const { return keys_; }
  Key id(NodeId node) const;
  /// The identifier that a control or its role's `ids` chose for the node's machine, if any did.
  std::optional<Key> chosen_id(NodeId node) const;
  Peer peer(NodeId node) const { return {id(node), node}; }
  /// The first node that is up at or after `key`, round the ring; nobody in an empty network.
  Peer successor(Key key) const;
  /// The last node that is up strictly before `key`, round the ring.
  Peer predecessor(Key key) const;
  /// The nodes that are up, by rising identifier.
  std::vector<Peer> ring() const;

  /// A random one of the `contacts` that arrived before `node`. If there is none, a node behind a
  /// NAT gets the oldest, and any other nobody. Of the first nodes, node 0 is the oldest and the
  /// seed ranks the rest.
  NodeId older_than(NodeId node, std::optional<RegionId> region, Random& random) const;

 private:
  friend class detail::Membership;
  static constexpr std::uint16_t down_flag = 0x100;
  static constexpr std::uint16_t gone_flag = 0x200;

  Network(const detail::Membership& membership, KeySpace keys)
      : membership_(&membership), keys_(keys) {}

  bool has_life(NodeId node, std::uint32_t flags) const {
    return node.index() < lives_.size() && lives_[node.index()] == (node.generation() | flags);
  }

  const detail::Membership* membership_;
  KeySpace keys_;
  /// A slot's generation and flags.
  bulk::BigVector<std::uint16_t> lives_;
  std::vector<RegionId> regions_;
  std::vector<underlay::RoleId> roles_;
  bool has_lost_nodes_ = false;
};

}  // namespace peerlab
