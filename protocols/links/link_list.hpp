#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "peerlab/bulk/big_vector.hpp"
#include "peerlab/node_id.hpp"

namespace peerlab::links {

/// Packs the first list of each of the first nodes end to end. Nothing in it is ever freed, so
/// later lists go to the heap, and churn cannot make it grow.
class Arena {
 public:
  void expect(std::size_t lists) { lists_left_ = lists; }

  /// Null when its share of lists is used up.
  NodeId* store(std::span<const NodeId> list) {
    if (lists_left_ == 0) return nullptr;
    if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < list.size()) {
      // A long list, such as a star's centre has, says little about the rest.
      const std::size_t alike = list.size() * lists_left_;
      blocks_.emplace_back().reserve(list.size() <= usual_most
                                         ? alike
                                         : std::max(list.size(), std::min(alike, block_entries)));
    }
    --lists_left_;
    return &*blocks_.back().insert(blocks_.back().end(), list.begin(), list.end());
  }

 private:
  static constexpr std::size_t usual_most = 64;
  static constexpr std::size_t block_entries = std::size_t{1} << 21;

  std::vector<bulk::BigVector<NodeId>> blocks_;
  std::size_t lists_left_ = 0;
};

/// A list that only grows: in the arena at first, and on the heap once it has outgrown its place.
class LinkList {
 public:
  LinkList() = default;
  LinkList(LinkList&& other) noexcept { swap(other); }
  LinkList& operator=(LinkList&& other) noexcept {
    swap(other);
    return *this;
  }
  ~LinkList() {
    if (heap_capacity_ > 0) delete[] peers_;
  }

  std::span<const NodeId> peers() const { return {peers_, size_}; }

  void append(std::span<const NodeId> more, Arena& arena) {
    if (more.empty()) return;
    const auto size = static_cast<std::uint32_t>(size_ + more.size());
    if (NodeId* packed = size_ == 0 ? arena.store(more) : nullptr) {
      peers_ = packed;
    } else {
      if (size > heap_capacity_) move_to_heap(size + size_ / 2);
      std::ranges::copy(more, peers_ + size_);
    }
    size_ = size;
  }

 private:
  void swap(LinkList& other) noexcept {
    std::swap(peers_, other.peers_);
    std::swap(size_, other.size_);
    std::swap(heap_capacity_, other.heap_capacity_);
  }

  void move_to_heap(std::uint32_t capacity) {
    LinkList larger;
    larger.peers_ = new NodeId[capacity];
    larger.heap_capacity_ = capacity;
    larger.size_ = size_;
    std::ranges::copy(peers(), larger.peers_);
    swap(larger);
  }

  NodeId* peers_ = nullptr;
  std::uint32_t size_ = 0;
  std::uint32_t heap_capacity_ = 0;
};

}  // namespace peerlab::links
