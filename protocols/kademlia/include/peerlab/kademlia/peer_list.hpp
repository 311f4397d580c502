#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "peerlab/key_space.hpp"

namespace peerlab::kademlia {

/// A list that needs no allocation up to the usual size of an answer.
class PeerList {
 public:
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Peer* begin() { return many_.empty() ? few_.data() : many_.data(); }
  Peer* end() { return begin() + size_; }
  const Peer* begin() const { return many_.empty() ? few_.data() : many_.data(); }
  const Peer* end() const { return begin() + size_; }
  Peer operator[](std::size_t position) const { return begin()[position]; }

  void push_back(Peer peer) {
    resize(size_ + 1);
    end()[-1] = peer;
  }
  /// The caller sets the entries that this adds.
  void resize(std::size_t size) {
    if (size > few_.size() && size > many_.size()) {
      if (many_.empty()) many_.assign(few_.begin(), few_.end());
      many_.resize(size);
    }
    size_ = size;
  }

  /// Puts the closest to the key first, and drops repeats.
  void sort(Key key) {
    const Peer* peers = begin();
    bool is_sorted = true;
    for (std::size_t i = 1; i < size_; ++i)
      is_sorted &= (peers[i - 1].id ^ key) < (peers[i].id ^ key);
    if (!is_sorted) put_in_order(key);
  }

 private:
  void put_in_order(Key key);

  std::size_t size_ = 0;
  std::vector<Peer> many_;
  /// The default k, and a spare entry for `RoutingTable::closest`.
  std::array<Peer, 21> few_{};
};

/// `==` compares only addresses, and a liar may give one address many identifiers.
inline bool is_same(const Peer& a, const Peer& b) { return a.id == b.id && a.node == b.node; }

/// A machine that returns keeps its identifier, so addresses break ties.
inline bool is_closer(const Peer& a, const Peer& b, Key key) {
  return a.id != b.id ? (a.id ^ key) < (b.id ^ key) : a.node < b.node;
}

}  // namespace peerlab::kademlia
