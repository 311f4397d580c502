#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <vector>

#include "engine/id_index.hpp"
#include "peerlab/detail/big_vector.hpp"

namespace peerlab::detail {

/// Gives each node an identifier that no other has, and finds nodes by identifier.
class Identifiers {
 public:
  Identifiers(KeySpace keys, std::uint64_t seed, std::span<const Key> listed)
      : keys_(keys), seed_(seed), listed_(listed), up_(keys) {}

  void reserve(std::size_t nodes);
  /// `copy` numbers a machine's virtual nodes. An identifier must be free.
  void assign(NodeId node, std::uint32_t serial, std::uint32_t copy);
  void take_down(NodeId node);
  void bring_up(NodeId node);
  void release(NodeId node);

  Key of(NodeId node) const { return ids_[node.index()]; }
  const IdIndex& up() const { return up_; }

 private:
  bool is_taken(Key id) const;

  KeySpace keys_;
  std::uint64_t seed_;
  std::span<const Key> listed_;
  BigVector<Key> ids_;
  IdIndex up_;
  std::set<Key> down_;
};

}  // namespace peerlab::detail
