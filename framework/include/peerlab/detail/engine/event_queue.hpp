#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "peerlab/detail/engine/box_pool.hpp"
#include "peerlab/detail/engine/event.hpp"
#include "peerlab/detail/engine/tie_order.hpp"

namespace peerlab::detail {

/// Gives events in the order (time, sender's rank at that time, order of pushing).
///
/// A wheel of 1,024 us buckets covers this block of time and the next; later blocks wait in one
/// list each. A bucket is sorted when it opens. An event pushed into the open bucket goes to a
/// small heap. Every move keeps the order of pushing, so events need no sequence numbers.
///
/// After `loosen` that order holds only at each node, which saves nearly all the sorting.
class EventQueue {
 public:
  explicit EventQueue(TieOrder ties = {});
  EventQueue(const EventQueue&) = delete;
  EventQueue& operator=(const EventQueue&) = delete;
  ~EventQueue();

  /// Promises that no event leads to one at another node within `lookahead`. Before it returns
  /// null, `peek` has still given every event that is due before its limit.
  void loosen(Time lookahead, std::size_t nodes);
  /// The last time up to `time` at which a limit splits no bucket.
  static Time last_seam(Time time) { return Time{time.count() >> bucket_bits << bucket_bits}; }

  [[gnu::always_inline]] void push(const Event& event) {
    const std::uint64_t bucket = event.ticks() >> bucket_bits;
    if (bucket - next_bucket_ < wheel_end_ - next_bucket_) [[likely]] {
      append_to_wheel(bucket, event);
    } else {
      push_elsewhere(event.header, event.to, event.from, event.payload);
    }
  }

  /// The next event if it is due before `limit`, else null. Valid until the queue changes.
  const Event* peek(Time limit) {
    if (cursor_ != end_ && late_.empty()) [[likely]] {
      return cursor_->time() < limit ? cursor_ : nullptr;
    }
    return peek_slowly(limit);
  }
  /// The same, but null too unless it is the open bucket's next.
  const Event* peek_open(Time limit) const {
    return cursor_ != end_ && late_.empty() && cursor_->time() < limit ? cursor_ : nullptr;
  }
  /// Removes what `peek` gave. False if that was pushed into the open bucket.
  bool pop(const Event* event) {
    if (event == cursor_) [[likely]] {
      ++cursor_;
      return true;
    }
    pop_late();
    return false;
  }
  /// Whether the node, whose event is being handled, is sure to have no other up to that time.
  bool is_idle_until(NodeId node, Time time) const {
    return is_open_loosely_ &&
           static_cast<std::uint64_t>(time.count()) >> bucket_bits < next_bucket_ &&
           late_.empty() && (cursor_ == end_ || cursor_->to != node);
  }
  /// The rest of the open bucket, for prefetching.
  std::span<const Event> upcoming() const { return {cursor_, end_}; }
  /// Whether `event` is the first of a bucket that has just been opened.
  bool is_first(const Event* event) const { return event == open_.data(); }
  /// The first events of the next bucket, in no order, for prefetching.
  std::span<const Event> next_bucket() const;

  /// Asked of far-off signals as they come near. Those that it names are dropped.
  std::function<bool(const Event&)> is_void = [](const Event&) { return false; };

  /// No event is earlier. `max_time` when there is none.
  Time earliest() const;
  /// Removes the events for which `keeps` is false. It sees events that tie in their order.
  void sift(const std::function<bool(const Event&)>& keeps);

 private:
  static constexpr int bucket_bits = 10;
  static constexpr int block_bits = 11;
  static constexpr std::size_t wheel_size = std::size_t{2} << block_bits;
  static constexpr std::size_t chunk_size = 42;

  struct Chunk {
    Chunk* next;
    std::array<Event, chunk_size> events;
  };
  struct Bucket {
    Event* write = nullptr;
    Event* write_end = nullptr;
    Chunk* first = nullptr;
    Chunk* last = nullptr;
    std::size_t full_chunks = 0;
  };
  struct Late {
    Event event;
    std::uint64_t order;
  };
  struct FarBlocks;

  [[gnu::always_inline]] void append(Bucket& bucket, const Event& event) {
    if (bucket.write == bucket.write_end) [[unlikely]]
      grow(bucket);
    // Hundreds of buckets are written in turn, which the CPU does not follow by itself.
    __builtin_prefetch(reinterpret_cast<const char*>(bucket.write) + 96);
    bucket.write++->copy_from(event);
  }
  [[gnu::always_inline]] void append_to_wheel(std::uint64_t number, const Event& event) {
    const std::size_t place = number % wheel_size;
    occupied_[place / 64] |= std::uint64_t{1} << (place % 64);
    append(wheel_[place], event);
  }
  template <class Visit>
  static void visit_chunks(const Bucket& bucket, Visit visit) {
    for (const Chunk* chunk = bucket.first; chunk != nullptr; chunk = chunk->next) {
      if (chunk->next != nullptr) fetch(*chunk->next);
      visit(events_in(bucket, chunk));
    }
  }
  /// Only a bucket's last chunk is partly filled.
  static std::span<const Event> events_in(const Bucket& bucket, const Chunk* chunk) {
    const Event* first = chunk->events.data();
    return {first, chunk == bucket.last ? bucket.write : first + chunk_size};
  }
  static std::size_t size_of(const Bucket& bucket) {
    return bucket.full_chunks * chunk_size + events_in(bucket, bucket.last).size();
  }
  [[gnu::always_inline]] static void fetch(const Chunk& chunk) {
    for (std::size_t offset = 0; offset < sizeof chunk; offset += 64) {
      __builtin_prefetch(reinterpret_cast<const char*>(&chunk) + offset);
    }
  }
  [[gnu::always_inline]] static void fetch_start(const Bucket& bucket) {
    for (std::size_t offset = 0; offset < 256; offset += 64) {
      __builtin_prefetch(reinterpret_cast<const char*>(bucket.first) + offset);
    }
  }

  void grow(Bucket& bucket);
  void release(Bucket& bucket);
  /// By fields, so that the callers can keep their event in registers.
  void push_elsewhere(std::uint64_t header, NodeId to, NodeId from, std::uint64_t payload);
  const Event* peek_slowly(Time limit);
  void pop_late();
  std::uint64_t next_occupied(std::uint64_t from) const;
  bool open_next(Time limit);
  void turn_wheel_to(std::uint64_t bucket);
  Bucket& take_bucket(std::uint64_t number);
  void open(Bucket& bucket);
  /// Opens some of the buckets numbered [first, end) as one. These two are in loose_order.cpp.
  void open_loosely(std::uint64_t first, std::uint64_t end);
  void order_by_node(std::span<Event> events);
  /// Of events at one instant, in the order of pushing.
  void order_ties(std::span<Event> events);
  auto comes_later() const;

  const Event* cursor_ = nullptr;
  const Event* end_ = nullptr;
  std::vector<Late> late_;
  /// The wheel holds the buckets numbered [next_bucket_, wheel_end_).
  std::uint64_t next_bucket_ = 0;
  std::uint64_t wheel_end_ = wheel_size;
  std::vector<Bucket> wheel_;
  std::array<std::uint64_t, wheel_size / 64> occupied_{};
  std::vector<Event> open_;
  TieOrder ties_;
  std::vector<std::uint64_t> tie_keys_;
  std::vector<Event> tied_;
  std::uint64_t late_count_ = 0;
  std::unique_ptr<FarBlocks> far_;
  /// How many buckets may be opened as one; 0 keeps the strict order.
  std::uint64_t loose_span_ = 0;
  std::size_t nodes_ = 0;
  bool is_open_loosely_ = false;
  std::vector<Bucket*> taken_;
  /// By the low bits of a node's slot: 0, 1 for one event, or more. All are 0 between openings.
  std::vector<std::uint8_t> visits_;
  Chunk* spare_ = nullptr;
  BoxPool chunks_;
};

}  // namespace peerlab::detail
