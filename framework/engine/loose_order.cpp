// Within the least latency, events at different nodes cannot affect each other, and few nodes have
// two. So those few are sorted, and the rest are grouped by kind, which the CPU predicts well.
#include <algorithm>
#include <bit>
#include <utility>

#include "peerlab/detail/engine/event_queue.hpp"

namespace peerlab::detail {
namespace {

constexpr std::size_t groups = 64;
/// With this many places for each event, few share one by chance.
constexpr std::size_t sparseness = 32;

std::size_t group_of(const Event& event) {
  return static_cast<std::uint16_t>(event.header * 0x9e3b) >> 10U;
}

}  // namespace

void EventQueue::loosen(Time lookahead, std::size_t nodes) {
  loose_span_ = static_cast<std::uint64_t>(lookahead.count()) >> bucket_bits;
  nodes_ = nodes;
}

void EventQueue::open_loosely(std::uint64_t first, std::uint64_t end) {
  const std::size_t enough = std::clamp<std::size_t>(nodes_ / sparseness, 1, 1024);
  std::size_t size = 0;
  taken_.clear();
  for (std::uint64_t number = first; number < end && size < enough;
       number = next_occupied(number + 1)) {
    const Bucket& bucket = *taken_.emplace_back(&take_bucket(number));
    fetch_start(bucket);
    size += size_of(bucket);
  }
  if (open_.size() < size) open_.resize(size);
  const std::size_t mask = std::bit_ceil(std::min(nodes_, 2 * sparseness * size)) - 1;
  if (visits_.size() <= mask) visits_.resize(mask + 1);
  std::uint8_t* const visits = visits_.data();
  const auto for_each_event = [this](auto visit) {
    for (const Bucket* bucket : taken_) {
      visit_chunks(*bucket, [&](std::span<const Event> events) {
        for (const Event& event : events) visit(event);
      });
    }
  };

  std::array<std::uint32_t, groups> counts{};
  std::uint64_t used = 0;
  for_each_event([&counts, &used, visits, mask](const Event& event) {
    ++counts[group_of(event)];
    used |= std::uint64_t{1} << group_of(event);
    std::uint8_t& seen = visits[event.to.index() & mask];
    seen = static_cast<std::uint8_t>(2 * seen + 1);
  });
  const auto for_each_group = [used](auto visit) {
    for (std::uint64_t rest = used; rest != 0; rest &= rest - 1) {
      visit(static_cast<std::size_t>(std::countr_zero(rest)));
    }
  };
  std::array<Event*, groups> starts;
  std::array<Event*, groups> ends;
  Event* start = open_.data();
  for_each_group([&](std::size_t group) {
    starts[group] = ends[group] = std::exchange(start, start + counts[group]);
  });
  tied_.clear();
  for_each_event([this, &ends, visits, mask](const Event& event) {
    std::uint8_t& seen = visits[event.to.index() & mask];
    if (seen > 1) return tied_.push_back(event);
    seen = 0;
    *ends[group_of(event)]++ = event;
  });
  for (const Event& event : tied_) visits[event.to.index() & mask] = 0;
  for (Bucket* bucket : taken_) release(*bucket);

  // Each group's gap is filled from its own end, as the order within it is free.
  Event* write = open_.data();
  for_each_group([&](std::size_t group) {
    const std::ptrdiff_t length = ends[group] - starts[group];
    std::copy(ends[group] - std::min(length, starts[group] - write), ends[group], write);
    write += length;
  });
  order_by_node({write, tied_.size()});
  cursor_ = open_.data();
  end_ = cursor_ + size;
}

/// Writes the events of `tied_`.
void EventQueue::order_by_node(std::span<Event> events) {
  tie_keys_.resize(events.size());
  for (std::size_t i = 0; i < events.size(); ++i) {
    tie_keys_[i] = std::uint64_t{tied_[i].to.bits()} << 32 | i;
  }
  std::ranges::sort(tie_keys_);
  const auto sorted = [this](std::size_t i) -> const Event& {
    return tied_[tie_keys_[i] & 0xffffffff];
  };
  for (std::size_t first = 0, end = 0; first < events.size(); first = end) {
    while (end < events.size() && tie_keys_[end] >> 32 == tie_keys_[first] >> 32) ++end;
    const std::span own = events.subspan(first, end - first);
    std::array<std::uint64_t, 32> keys;
    if (own.size() > keys.size()) {
      for (std::size_t i = 0; i < own.size(); ++i) own[i] = sorted(first + i);
      std::ranges::stable_sort(own, [this](auto& a, auto& b) { return ties_.precedes(a, b); });
      continue;
    }
    // As in `open`. The wheel spans 22 bits of time, so the wrapped differences keep their signs.
    for (std::size_t i = 0; i < own.size(); ++i) {
      keys[i] = sorted(first + i).ticks() << 38 | ties_.place_of(sorted(first + i)) << 5 | i;
    }
    for (std::size_t i = 0; i < own.size(); ++i) {
      std::uint64_t rank = 0;
      for (std::size_t other = 0; other < own.size(); ++other)
        rank += (keys[other] - keys[i]) >> 63;
      own[rank] = sorted(first + i);
    }
  }
}

}  // namespace peerlab::detail
