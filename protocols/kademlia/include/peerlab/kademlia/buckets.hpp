#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>

#include "peerlab/bulk/key_search.hpp"
#include "peerlab/kademlia/peer_list.hpp"

namespace peerlab::kademlia {

/// Asks the cache for so many lines. The address need not be valid.
template <std::size_t lines>
[[gnu::always_inline]] inline void prefetch_lines(const void* first) {
  const auto address = reinterpret_cast<std::uintptr_t>(first);
  for (std::size_t line = 0; line < lines; ++line) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address + 64 * line));
  }
  // GCC drops the call of a function that only prefetches.
  asm volatile("");
}

/// Numbered lists of peers in one block of memory: where each list starts, then all identifiers,
/// then all addresses. A position counts over all the lists.
class Buckets {
 public:
  static constexpr std::size_t nowhere = ~std::size_t{0};

  /// Up to and including the last that has a peer.
  std::size_t count() const { return count_; }
  std::size_t peers() const { return peers_; }
  std::size_t start(std::size_t bucket) const {
    return bucket < count_ ? starts()[bucket] : peers_;
  }
  std::size_t size(std::size_t bucket) const { return start(bucket + 1) - start(bucket); }

  std::span<const Key> ids() const { return {id_array(), peers_}; }
  std::span<const NodeId> nodes() const { return {node_array(), peers_}; }
  Peer at(std::size_t position) const { return {id_array()[position], node_array()[position]}; }
  /// A copy of one bucket.
  PeerList operator[](std::size_t bucket) const;

  /// Its position, or `nowhere`.
  std::size_t find(std::size_t bucket, Key id) const {
    const std::size_t first = start(bucket);
    const std::size_t size = start(bucket + 1) - first;
    const std::size_t offset = bulk::find_key({id_array() + first, size}, id);
    return offset < size ? first + offset : nowhere;
  }
  /// The same, if it has this address too.
  std::size_t find(std::size_t bucket, Peer peer) const {
    const std::size_t position = find(bucket, Key{peer.id});
    return position != nowhere && node_array()[position] == peer.node ? position : nowhere;
  }

  void push_back(std::size_t bucket, Peer peer);
  void erase(std::size_t bucket, std::size_t position);
  /// Erases one, and puts `peer` at the back of its bucket.
  void move_to_back(std::size_t bucket, std::size_t position, Peer peer);
  void reserve(std::size_t buckets, std::size_t peers);

  /// So many peers from about this position, or the last ones.
  template <std::size_t peers>
  [[gnu::always_inline]] void prefetch(std::size_t position) const {
    position = std::min(position, peers_ - std::min<std::size_t>(peers_, peers));
    prefetch_lines<2>(starts());
    prefetch_lines<peers / 8 + 1>(id_array() + position);
    prefetch_lines<peers / 16 + 1>(node_array() + position);
  }
  /// The first buckets, where most strangers belong, and the last, which most answers come from.
  [[gnu::always_inline]] void prefetch_far() const { prefetch<48>(0); }
  [[gnu::always_inline]] void prefetch_near() const { prefetch<32>(peers_); }

 private:
  struct Release {
    void operator()(std::byte* block) const { ::operator delete(block); }
  };

  std::uint32_t* starts() const { return reinterpret_cast<std::uint32_t*>(block_.get()); }
  Key* id_array() const { return reinterpret_cast<Key*>(starts() + bucket_room_); }
  NodeId* node_array() const { return reinterpret_cast<NodeId*>(id_array() + peer_room_); }
  void shift(std::size_t first, std::size_t end, std::size_t to);

  std::unique_ptr<std::byte, Release> block_;
  std::uint32_t peers_ = 0;
  std::uint32_t peer_room_ = 0;
  std::uint32_t count_ = 0;
  /// Even, so that the identifiers are aligned.
  std::uint32_t bucket_room_ = 0;
};

}  // namespace peerlab::kademlia
