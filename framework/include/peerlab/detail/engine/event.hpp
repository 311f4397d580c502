#pragma once

#include <cstddef>
#include <cstdint>

#include "peerlab/node_id.hpp"
#include "peerlab/protocol_view.hpp"
#include "peerlab/time.hpp"

namespace peerlab::detail {

enum class Action : std::uint8_t {
  message,
  request,
  reply,
  timeout,
  timer,
  periodic,
  cycle,
  /// Its kind names a `Member` and that one's step.
  signal
};

inline constexpr std::size_t max_protocols = 32;
inline constexpr std::size_t max_kinds = 64;

template <class Word>
[[gnu::always_inline]] inline Word in_register(Word word) {
  asm("" : "+r"(word));
  return word;
}

/// 24 bytes. It has no sequence number: the queue keeps one sender's events in order.
struct Event {
  /// Time (48 bits), protocol (5), purpose (2), kind (6), action (3).
  std::uint64_t header;
  NodeId to;
  NodeId from;
  /// A small message itself, or the address of a box that holds it.
  std::uint64_t payload;

  static constexpr std::uint64_t tag(std::size_t protocol, Purpose purpose, std::size_t kind,
                                     Action action) {
    return protocol << 11 | static_cast<std::uint64_t>(purpose) << 9 | kind << 3 |
           static_cast<std::uint64_t>(action);
  }
  static constexpr std::uint64_t stamp(Time time, std::uint64_t tag) {
    return static_cast<std::uint64_t>(time.count()) << 16 | tag;
  }

  constexpr std::uint64_t ticks() const { return header >> 16; }
  constexpr Time time() const { return Time{static_cast<Time::rep>(ticks())}; }
  constexpr std::uint64_t tag() const { return header & 0xffff; }
  constexpr std::size_t protocol() const { return header >> 11 & 31; }
  constexpr Purpose purpose() const { return static_cast<Purpose>(header >> 9 & 3); }
  constexpr std::size_t kind() const { return header >> 3 & 63; }
  constexpr Action action() const { return static_cast<Action>(header & 7); }

  constexpr Event at(Time time) const { return {stamp(time, tag()), to, from, payload}; }
  constexpr Event as(Action action) const {
    return {(header & ~std::uint64_t{7}) | static_cast<std::uint64_t>(action), to, from, payload};
  }

  /// Field by field. The compiler would use one wide move, which stalls on the narrow stores that
  /// have only just written the event.
  [[gnu::always_inline]] void copy_from(const Event& other) {
    header = in_register(other.header);
    to = NodeId::from_bits(in_register(other.to.bits()));
    from = NodeId::from_bits(in_register(other.from.bits()));
    payload = in_register(other.payload);
  }
  /// For a call that is not inlined, so that the original can stay in registers.
  [[gnu::always_inline]] Event copy() const {
    Event other;
    other.copy_from(*this);
    return other;
  }
};

}  // namespace peerlab::detail
