#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "peerlab/key_space.hpp"

namespace peerlab::chord {

/// Cuts the ring, as one node sees it, into intervals that hold one finger each: the interval's
/// first node, if it has any. That gives Chord's distinct fingers, each once.
class FingerPlan {
 public:
  struct Interval {
    /// Clockwise distances from the node, both included.
    Key first = 0;
    Key last = 0;
    /// Its finger is its last node.
    bool is_backward = false;

    bool contains(Key distance) const { return first <= distance && distance <= last; }
  };

  /// No fingers.
  FingerPlan() = default;
  /// Fingers at j * base^i, for 0 < j < base.
  static FingerPlan clockwise(KeySpace keys, unsigned base);
  /// S-Chord: fingers at 4^i on both sides.
  static FingerPlan symmetric(KeySpace keys);

  /// The forward intervals, then the backward ones, each from near to far.
  std::size_t size() const { return intervals_.size(); }
  const Interval& operator[](std::size_t index) const { return intervals_[index]; }
  /// Where the forward intervals begin.
  std::span<const Key> offsets() const { return offsets_; }

  /// A search that began at interval `from` has met its first node at `distance`, so the intervals
  /// in [from, next) hold no other finger.
  struct Finding {
    std::size_t next = 0;
    /// The node is the finger of interval `next - 1`. Otherwise it lies past them all.
    bool has_finger = false;
  };
  Finding locate(std::size_t from, Key distance) const;

 private:
  FingerPlan(std::vector<Key> offsets, Key last);

  std::vector<Key> offsets_;
  std::vector<Interval> intervals_;
};

}  // namespace peerlab::chord
