#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "peerlab/node_id.hpp"

namespace peerlab::newscast {

/// When a peer was last known to be alive.
using Stamp = std::uint32_t;

/// Peers, freshest first, and their stamps. One of the usual size needs no allocation, as each
/// exchange makes two.
class Cache {
 public:
  static constexpr std::uint32_t usual_capacity = 20;

  Cache() = default;
  explicit Cache(std::uint32_t capacity) : capacity_(capacity) {
    if (capacity > usual_capacity) large_ = std::make_unique<Large>(capacity);
  }
  Cache(const Cache& other) : size_(other.size_), capacity_(other.capacity_), small_(other.small_) {
    if (other.large_) copy_large(other);
  }
  Cache& operator=(const Cache& other) {
    if (this == &other) return *this;
    size_ = other.size_;
    capacity_ = other.capacity_;
    small_ = other.small_;
    if (large_ || other.large_) copy_large(other);
    return *this;
  }
  Cache(Cache&&) noexcept = default;
  Cache& operator=(Cache&&) noexcept = default;
  ~Cache() = default;

  std::uint32_t size() const { return size_; }
  std::uint32_t capacity() const { return capacity_; }
  std::size_t bytes() const { return size_ * (sizeof(NodeId) + sizeof(Stamp)); }
  NodeId* peers() { return large_ ? large_->peers.data() : small_.peers.data(); }
  Stamp* stamps() { return large_ ? large_->stamps.data() : small_.stamps.data(); }
  const NodeId* peers() const { return const_cast<Cache*>(this)->peers(); }
  const Stamp* stamps() const { return const_cast<Cache*>(this)->stamps(); }

  void resize(std::uint32_t size) { size_ = size; }
  void push_back(NodeId peer, Stamp stamp) {
    peers()[size_] = peer;
    stamps()[size_++] = stamp;
  }

 private:
  struct Small {
    std::array<NodeId, usual_capacity> peers{};
    std::array<Stamp, usual_capacity> stamps{};
  };
  struct Large {
    explicit Large(std::uint32_t capacity) : peers(capacity), stamps(capacity) {}
    std::vector<NodeId> peers;
    std::vector<Stamp> stamps;
  };

  [[gnu::noinline]] void copy_large(const Cache& other) {
    if (large_ && other.large_) {
      *large_ = *other.large_;
    } else {
      large_ = other.large_ ? std::make_unique<Large>(*other.large_) : nullptr;
    }
  }

  std::unique_ptr<Large> large_;
  std::uint32_t size_ = 0;
  std::uint32_t capacity_ = 0;
  Small small_;
};

}  // namespace peerlab::newscast
