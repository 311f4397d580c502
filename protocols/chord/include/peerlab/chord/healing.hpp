// Merges rings after a partition. A node remembers peers that fell silent, and now and then asks
// one of them who its successor should be. Stabilising then zips the two rings together.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "peerlab/chord/errand.hpp"

namespace peerlab::chord {

struct HealDue {};

template <class Self>
class Healing {
 public:
  void remember(auto& node, CircleId circle, NodeId peer) {
    const std::size_t room = node.config().remember;
    const std::pair entry(circle, peer);
    if (room == 0 || std::ranges::count(silent_, entry) > 0) return;
    if (silent_.size() == room) silent_.erase(silent_.begin());
    silent_.push_back(entry);
  }

  void on_timer(auto& node, HealDue /*due*/) {
    if (silent_.empty()) return;
    const auto [circle, peer] = node.random().pick(silent_);
    static_cast<Self&>(*this).seek_successor(node, circle, peer);
  }

 private:
  std::vector<std::pair<CircleId, NodeId>> silent_;
};

}  // namespace peerlab::chord
