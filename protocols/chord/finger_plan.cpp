#include "peerlab/chord/finger_plan.hpp"

#include <algorithm>
#include <utility>

namespace peerlab::chord {
namespace {

/// j * base^i for 0 < j <= multiples, up to `last`.
std::vector<Key> offsets_up_to(Key last, Key base, Key multiples) {
  std::vector<Key> offsets;
  for (Key power = 1; power <= last; power *= base) {
    for (Key j = 1; j <= std::min(multiples, last / power); ++j) offsets.push_back(j * power);
    if (power > last / base) break;
  }
  return offsets;
}

}  // namespace

FingerPlan::FingerPlan(std::vector<Key> offsets, Key last) : offsets_(std::move(offsets)) {
  for (std::size_t i = 0; i < offsets_.size(); ++i) {
    intervals_.push_back({offsets_[i], i + 1 < offsets_.size() ? offsets_[i + 1] - 1 : last});
  }
}

FingerPlan FingerPlan::clockwise(KeySpace keys, unsigned base) {
  return {offsets_up_to(keys.max(), base, base - 1), keys.max()};
}

FingerPlan FingerPlan::symmetric(KeySpace keys) {
  const Key half = keys.max() / 2 + 1;
  FingerPlan plan(offsets_up_to(half, 4, 1), half);
  for (const Interval& ahead : FingerPlan(offsets_up_to(half - 1, 4, 1), half - 1).intervals_) {
    plan.intervals_.push_back({keys.distance(ahead.last, 0), keys.distance(ahead.first, 0), true});
  }
  return plan;
}

FingerPlan::Finding FingerPlan::locate(std::size_t from, Key distance) const {
  const bool is_backward = intervals_[from].is_backward;
  const std::size_t end = is_backward ? size() : offsets_.size();
  const std::span<const Interval> side(&intervals_[from], end - from);
  const auto found = std::ranges::partition_point(side, [&](const Interval& interval) {
    return is_backward ? distance < interval.first : interval.last < distance;
  });
  if (found == side.end() || !found->contains(distance)) return {end, false};
  return {from + static_cast<std::size_t>(found - side.begin()) + 1, true};
}

}  // namespace peerlab::chord
