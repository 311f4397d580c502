#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <vector>

#include "network/id_index.hpp"
#include "peerlab/bulk/big_vector.hpp"

namespace peerlab::detail {

/// Gives each node an identifier that no other has, and finds nodes by identifier.
class Identifiers {
 public:
  Identifiers(KeySpace keys, std::uint64_t seed, std::span<const Key> listed)
      : keys_(keys), seed_(seed), listed_(listed), up_(keys) {}

  void reserve(std::size_t nodes);
  /// A node's identifier, unless it is taken. `copy` numbers a machine's virtual nodes.
  Key propose(std::uint32_t serial, std::uint32_t copy) const {
    if (const auto chosen = chosen_.find(serial); chosen != chosen_.end() && copy == 0) {
      return chosen->second;
    }
    return serial < listed_.size() ? listed_[serial] : hash_address(serial, copy, 0);
  }
  void choose(std::uint32_t serial, Key id) { chosen_[serial] = id; }
  bool is_chosen(std::uint32_t serial) const { return chosen_.contains(serial); }
  /// Those proposed for the first slots.
  void expect(std::span<const Key> ids) {
    ids_.resize(ids.size());
    up_.expect(ids);
  }
  /// Gives the node what was proposed for it, or a redraw. Some identifier must be free.
  void assign(NodeId node, std::uint32_t serial, std::uint32_t copy, Key id);
  void take_down(NodeId node);
  void bring_up(NodeId node);
  void release(NodeId node);

  Key of(NodeId node) const { return ids_[node.index()]; }
  const IdIndex& up() const { return up_; }

 private:
  Key hash_address(std::uint32_t serial, std::uint32_t copy, std::uint64_t redraw) const;
  bool is_taken(Key id) const;

  KeySpace keys_;
  std::uint64_t seed_;
  std::span<const Key> listed_;
  std::map<std::uint32_t, Key> chosen_;
  bulk::BigVector<Key> ids_;
  IdIndex up_;
  std::set<Key> down_;
};

}  // namespace peerlab::detail
