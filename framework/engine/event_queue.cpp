#include "peerlab/detail/engine/event_queue.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <span>

namespace peerlab::detail {

struct EventQueue::FarBlocks : std::map<std::uint64_t, Bucket> {
  /// Timers of one period go to a few blocks, which this spares the search.
  Bucket& at_block(std::uint64_t block) {
    auto& [number, bucket] = recent[block % recent.size()];
    if (bucket == nullptr || number != block) bucket = &(*this)[number = block];
    return *bucket;
  }
  iterator drop(iterator block) {
    recent[block->first % recent.size()] = {};
    return erase(block);
  }

  std::array<std::pair<std::uint64_t, Bucket*>, 32> recent{};
};

EventQueue::EventQueue(TieOrder ties)
    : wheel_(wheel_size), ties_(ties), far_(std::make_unique<FarBlocks>()) {}
EventQueue::~EventQueue() = default;

auto EventQueue::comes_later() const {
  return [this](const Late& a, const Late& b) {
    return ties_.precedes(b.event, a.event) ||
           (!ties_.precedes(a.event, b.event) && a.order > b.order);
  };
}

void EventQueue::grow(Bucket& bucket) {
  Chunk* chunk = spare_ != nullptr ? std::exchange(spare_, spare_->next) : chunks_.make<Chunk>();
  __builtin_prefetch(spare_);
  chunk->next = nullptr;
  bucket.full_chunks += bucket.last != nullptr ? 1 : 0;
  (bucket.last != nullptr ? bucket.last->next : bucket.first) = chunk;
  bucket.last = chunk;
  bucket.write = chunk->events.data();
  bucket.write_end = bucket.write + chunk_size;
}

void EventQueue::release(Bucket& bucket) {
  bucket.last->next = std::exchange(spare_, bucket.first);
  bucket = {};
}

void EventQueue::push_elsewhere(std::uint64_t header, NodeId to, NodeId from,
                                std::uint64_t payload) {
  const Event event{header, to, from, payload};
  const std::uint64_t bucket = event.ticks() >> bucket_bits;
  if (bucket >= wheel_end_) {
    append(far_->at_block(bucket >> block_bits), event);
  } else {
    Late& late = late_.emplace_back();
    late.event.copy_from(event);
    late.order = late_count_++;
    if (late_.size() > 1) std::push_heap(late_.begin(), late_.end(), comes_later());
  }
}

const Event* EventQueue::peek_slowly(Time limit) {
  if (cursor_ == end_ && late_.empty() && !open_next(limit)) return nullptr;
  // On a tie the bucket's event was pushed first. In the loose order a node's events stand
  // together, so those that are late are all one node's.
  const bool is_late = !late_.empty() &&
                       (cursor_ == end_ || (is_open_loosely_ && late_[0].event.to != cursor_->to) ||
                        ties_.precedes(late_[0].event, *cursor_));
  const Event* next = is_late ? &late_[0].event : cursor_;
  return next->time() < limit ? next : nullptr;
}

void EventQueue::pop_late() {
  std::pop_heap(late_.begin(), late_.end(), comes_later());
  late_.pop_back();
}

std::uint64_t EventQueue::next_occupied(std::uint64_t from) const {
  for (std::uint64_t bucket = from; bucket < wheel_end_; bucket = (bucket | 63) + 1) {
    const std::uint64_t bits = occupied_[bucket % wheel_size / 64] >> (bucket % 64);
    if (bits != 0) return bucket + static_cast<unsigned>(std::countr_zero(bits));
  }
  return wheel_end_;
}

bool EventQueue::open_next(Time limit) {
  while (true) {
    std::uint64_t bucket = next_occupied(next_bucket_);
    const bool is_in_wheel = bucket < wheel_end_;
    if (!is_in_wheel) {
      if (far_->empty()) return false;
      bucket = far_->begin()->first << block_bits;
    }
    // Opening early would send all that is pushed before this bucket through the heap.
    if (static_cast<Time::rep>(bucket) << bucket_bits >= limit.count()) return false;
    turn_wheel_to(bucket);
    if (!is_in_wheel) continue;
    const std::uint64_t loose_end =
        std::min({bucket + loose_span_, wheel_end_,
                  static_cast<std::uint64_t>(limit.count()) >> bucket_bits});
    is_open_loosely_ = loose_end > bucket;
    if (is_open_loosely_) {
      open_loosely(bucket, loose_end);
    } else {
      open(take_bucket(bucket));
    }
    return true;
  }
}

EventQueue::Bucket& EventQueue::take_bucket(std::uint64_t number) {
  const std::size_t place = number % wheel_size;
  occupied_[place / 64] &= ~(std::uint64_t{1} << (place % 64));
  // Messages are soon pushed to the buckets ahead, which were last used a whole turn ago.
  __builtin_prefetch(&wheel_[(place + 256) % wheel_size]);
  next_bucket_ = number + 1;
  return wheel_[place];
}

void EventQueue::turn_wheel_to(std::uint64_t bucket) {
  next_bucket_ = bucket;
  const std::uint64_t end_block = (bucket >> block_bits) + 2;
  if (std::exchange(wheel_end_, end_block << block_bits) == end_block << block_bits) return;
  while (!far_->empty() && far_->begin()->first < end_block) {
    Bucket& block = far_->begin()->second;
    visit_chunks(block, [this](std::span<const Event> events) {
      for (const Event& event : events) {
        if (event.action() == Action::signal && is_void(event)) continue;
        append_to_wheel(event.ticks() >> bucket_bits, event);
      }
    });
    release(block);
    far_->drop(far_->begin());
  }
}

void EventQueue::open(Bucket& bucket) {
  constexpr std::size_t instants = std::size_t{1} << bucket_bits;
  const std::size_t size = size_of(bucket);
  if (open_.size() < size) open_.resize(size);
  const std::span<Event> sorted(open_.data(), size);

  if (bucket.first == bucket.last) {
    // Counting each event's rank has no branch to mispredict.
    const Event* events = bucket.first->events.data();
    std::array<std::uint64_t, chunk_size> keys;
    for (std::size_t i = 0; i < size; ++i) {
      keys[i] = events[i].ticks() % instants << 8 | i;
    }
    for (std::size_t i = 0; i < size; ++i) {
      std::uint64_t rank = 0;
      for (std::size_t other = 0; other < size; ++other) rank += (keys[other] - keys[i]) >> 63;
      sorted[rank] = events[i];
    }
  } else {
    // A counting sort by microsecond.
    std::array<std::uint32_t, instants> starts{};
    visit_chunks(bucket, [&](std::span<const Event> events) {
      for (const Event& event : events) ++starts[event.ticks() % instants];
    });
    std::uint32_t total = 0;
    for (std::uint32_t& start : starts) total += std::exchange(start, total);
    visit_chunks(bucket, [&](std::span<const Event> events) {
      for (const Event& event : events) sorted[starts[event.ticks() % instants]++] = event;
    });
  }
  for (std::size_t end = 1; end < size; ++end) {
    const std::size_t first = end - 1;
    while (end < size && sorted[end].ticks() == sorted[first].ticks()) ++end;
    if (end - first > 1) order_ties(sorted.subspan(first, end - first));
  }
  release(bucket);
  cursor_ = sorted.data();
  end_ = cursor_ + size;
}

void EventQueue::order_ties(std::span<Event> events) {
  if (events.size() == 2) {
    if (ties_.precedes(events[1], events[0])) std::swap(events[0], events[1]);
    return;
  }
  tied_.assign(events.begin(), events.end());
  tie_keys_.resize(events.size());
  for (std::size_t i = 0; i < events.size(); ++i) {
    tie_keys_[i] = ties_.place_of(events[i]) << 31 | i;
  }
  std::ranges::sort(tie_keys_);
  for (std::size_t i = 0; i < events.size(); ++i) events[i] = tied_[tie_keys_[i] & 0x7fffffff];
}

std::span<const Event> EventQueue::next_bucket() const {
  const std::uint64_t number = next_occupied(next_bucket_);
  if (number == wheel_end_) return {};
  const Bucket& bucket = wheel_[number % wheel_size];
  return events_in(bucket, bucket.first);
}

Time EventQueue::earliest() const {
  if (cursor_ != end_ || !late_.empty()) {
    return std::min(cursor_ != end_ ? cursor_->time() : Time::max(),
                    late_.empty() ? Time::max() : late_[0].event.time());
  }
  std::uint64_t bucket = next_occupied(next_bucket_);
  if (bucket == wheel_end_) {
    if (far_->empty()) return max_time;
    bucket = far_->begin()->first << block_bits;
  }
  return Time{static_cast<Time::rep>(bucket) << bucket_bits};
}

void EventQueue::sift(const std::function<bool(const Event&)>& keeps) {
  const auto rest = open_.begin() + (cursor_ != end_ ? cursor_ - open_.data() : 0);
  end_ = cursor_ + (std::remove_if(rest, rest + (end_ - cursor_), std::not_fn(keeps)) - rest);

  // In rising order, which is also a heap.
  std::ranges::sort(late_, [this](const Late& a, const Late& b) { return comes_later()(b, a); });
  std::erase_if(late_, [&](const Late& late) { return !keeps(late.event); });

  // In place, so that it needs no memory: a run that has run out of it ends through here.
  const auto sift_bucket = [&](Bucket& bucket) {
    Bucket kept;
    for (Chunk* chunk = bucket.first; chunk != nullptr;) {
      const Chunk taken = *chunk;
      const std::size_t size = events_in(bucket, chunk).size();
      chunk->next = std::exchange(spare_, chunk);
      for (const Event& event : std::span(taken.events).first(size)) {
        if (keeps(event)) append(kept, event);
      }
      chunk = taken.next;
    }
    bucket = kept;
    return kept.first == nullptr;
  };
  for (std::size_t place = 0; place < wheel_size; ++place) {
    if (sift_bucket(wheel_[place])) occupied_[place / 64] &= ~(std::uint64_t{1} << (place % 64));
  }
  for (auto block = far_->begin(); block != far_->end();) {
    block = sift_bucket(block->second) ? far_->drop(block) : std::next(block);
  }
}

}  // namespace peerlab::detail
