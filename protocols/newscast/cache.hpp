#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>

#include "peerlab/node_id.hpp"

namespace peerlab::newscast {

/// When a peer was last known to be alive.
using Stamp = std::uint32_t;

/// Peers, freshest first, and their stamps. One block holds the peers and then the stamps, which
/// is the layout that the engine prefetches.
class Cache {
 public:
  Cache() = default;
  explicit Cache(std::uint32_t capacity)
      : block_(std::make_unique_for_overwrite<std::byte[]>(capacity * entry_bytes)),
        capacity_(capacity) {}
  Cache(const Cache& other) { *this = other; }
  /// Keeps its block. Nodes' blocks then stay put, and those of messages stay in the CPU's cache.
  Cache& operator=(const Cache& other) {
    if (this == &other) return *this;
    if (!block_ || capacity_ != other.capacity_) *this = Cache(other.capacity_);
    size_ = other.size_;
    if (size_ > 0) std::memcpy(block_.get(), other.block_.get(), capacity_ * entry_bytes);
    return *this;
  }
  Cache(Cache&&) noexcept = default;
  Cache& operator=(Cache&&) noexcept = default;
  ~Cache() = default;

  std::uint32_t size() const { return size_; }
  std::uint32_t capacity() const { return capacity_; }
  std::size_t bytes() const { return size_ * entry_bytes; }
  NodeId* peers() const { return reinterpret_cast<NodeId*>(block_.get()); }
  Stamp* stamps() const { return reinterpret_cast<Stamp*>(peers() + capacity_); }

  void resize(std::uint32_t size) { size_ = size; }
  void push_back(NodeId peer, Stamp stamp) {
    peers()[size_] = peer;
    stamps()[size_++] = stamp;
  }

 private:
  static constexpr std::size_t entry_bytes = sizeof(NodeId) + sizeof(Stamp);

  std::unique_ptr<std::byte[]> block_;
  std::uint32_t size_ = 0;
  std::uint32_t capacity_ = 0;
};

}  // namespace peerlab::newscast
