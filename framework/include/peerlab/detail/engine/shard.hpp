#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "peerlab/detail/engine/box_pool.hpp"
#include "peerlab/detail/engine/event_queue.hpp"
#include "peerlab/note.hpp"
#include "peerlab/random.hpp"

namespace peerlab::detail {

struct Tally {
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
};

inline constexpr std::size_t purpose_count = 4;

/// A kind's messages, or with `is_reply` the answers to them, in a protocol's tallies.
constexpr std::size_t tally_index(std::size_t kind, bool is_reply, Purpose purpose) {
  return (kind * 2 + (is_reply ? 1 : 0)) * purpose_count + static_cast<std::size_t>(purpose);
}
inline constexpr std::size_t tallies_per_protocol = max_kinds * 2 * purpose_count;

/// Nodes are dealt to shards in runs of 64 slots, so that two threads never share a cache line.
constexpr std::size_t shard_of(NodeId node, std::size_t shard_count) {
  return static_cast<std::uint32_t>(node.index() >> 6) % static_cast<std::uint32_t>(shard_count);
}

/// A growing list whose `push` is small enough to be inlined everywhere.
class alignas(64) EventList {
 public:
  [[gnu::always_inline]] void push(const Event& event) {
    if (size_ == capacity_) [[unlikely]]
      grow();
    events_[size_++].copy_from(event);
  }
  [[gnu::noinline]] void push_front(const Event& event) {
    push(event);
    std::copy_backward(events_.data(), events_.data() + size_ - 1, events_.data() + size_);
    events_[0] = event;
  }
  Event& operator[](std::size_t position) { return events_[position]; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  void clear() { size_ = 0; }
  const Event* begin() const { return events_.data(); }
  const Event* end() const { return events_.data() + size_; }

 private:
  [[gnu::noinline]] void grow() {
    events_.resize(2 * capacity_ + 16);
    capacity_ = events_.size();
  }

  std::vector<Event> events_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

/// A parameter that says how many peers a node is to choose.
struct PeerWish {
  /// Of all calls, the last in this order stands. `all`: it was the network's size or more.
  enum class Outcome : std::uint8_t { all, unmet, met };

  std::size_t protocol = 0;
  std::size_t wanted = 0;
  std::string_view parameter;

  auto operator<=>(const PeerWish&) const = default;
};

/// All that one thread changes while handlers run, apart from the state of its own nodes.
struct alignas(64) Shard {
  explicit Shard(TieOrder ties) : queue(ties) {}

  Time now{};
  /// A sum over events, so that it does not depend on how they are dealt to threads. It lacks the
  /// latest: see `whole_fingerprint`.
  std::uint64_t fingerprint = 0;
  /// For errors: the node of the last `Host::act`, and how many events came before that.
  NodeId acting;
  std::uint64_t acted_after = 0;
  std::uint64_t events = 0;
  /// On the cycle engine, while a handler runs: messages go to `turn` and not to the queue.
  bool in_turn = false;
  std::size_t index = 0;
  std::size_t shard_count = 1;
  /// Events handled since time last moved.
  std::uint64_t standstill = 0;
  Time standstill_time{};
  /// Periodic timers that are alike share one of these.
  std::vector<std::pair<std::uint64_t, void*>> shared_timers;

  /// The last events, for errors and to be hashed together. Number n stands at n modulo the size.
  static constexpr std::size_t history = 256;
  alignas(64) std::array<std::uint64_t, history> recent_headers{};
  /// `to` above `from`.
  std::array<std::uint64_t, history> recent_ends{};

  BoxPool boxes;
  EventQueue queue;
  EventList turn;
  std::vector<Tally> tallies;
  /// For other shards; handed over between windows.
  std::vector<EventList> outboxes;
  /// Timers and time-outs of nodes that are down.
  std::map<NodeId, std::vector<Event>> parked;
  std::vector<NodeId> scratch;

  std::vector<Note> notes;
  /// Those that came of a `Deed`.
  std::vector<Note> early_notes;
  /// What `keep` has given, to spare it the lock.
  std::set<std::string_view> kept_texts;
  /// Each with its protocol.
  std::set<std::pair<std::size_t, std::string_view>> warnings;
  std::map<PeerWish, PeerWish::Outcome> wishes;
  /// By protocol: those that came after their time-out.
  std::array<std::uint64_t, max_protocols> late_replies{};
  /// By protocol: the requests and replies that found a queue full.
  std::array<std::uint64_t, max_protocols> dropped_calls{};

  /// Enters an event in the history, just before its handler runs.
  [[gnu::always_inline]] void record(const Event& event) {
    const std::size_t place = events++ % history;
    recent_headers[place] = event.header;
    recent_ends[place] = std::uint64_t{event.to.bits()} << 32 | event.from.bits();
    if (place == history - 1) [[unlikely]]
      fingerprint += hash_of_recent(history);
  }
  std::uint64_t whole_fingerprint() const { return fingerprint + hash_of_recent(events % history); }
  /// Of the first places.
  [[gnu::pure]] std::uint64_t hash_of_recent(std::size_t count) const;

  /// A copy of a handler's text that lasts as long as the process, since results outlive their run.
  std::string_view keep(std::string_view text);

  /// Moves all but the first `count` notes to `early_notes`.
  void hasten_notes(std::ptrdiff_t count);

  /// To a node of any shard.
  [[gnu::always_inline]] void post(const Event& event) {
    if (const std::size_t owner = shard_count == 1 ? 0 : shard_of(event.to, shard_count);
        owner == index) {
      queue.push(event);
    } else {
      outboxes[owner].push(event);
    }
  }
  /// Something that travels.
  [[gnu::always_inline]] void deliver(const Event& event) {
    if (in_turn) {
      turn.push(event);
    } else {
      post(event);
    }
  }
};

}  // namespace peerlab::detail
