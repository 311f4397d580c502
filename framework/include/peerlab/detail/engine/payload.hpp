// How messages, requests and timers ride in an event.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <type_traits>
#include <utility>

#include "peerlab/detail/engine/cargo.hpp"
#include "peerlab/detail/engine/shard.hpp"

namespace peerlab::detail {

/// IPv4 and UDP.
inline constexpr std::size_t header_bytes = 28;

template <class M>
concept CountsBytes = requires(const M& message) {
  { message.bytes() } -> std::convertible_to<std::size_t>;
};

template <class M>
std::size_t wire_bytes(const M& message) {
  if constexpr (CountsBytes<M>) {
    return header_bytes + message.bytes();
  } else if constexpr (holds_cargo<M>()) {
    return header_bytes + sizeof(M) + cargo_bytes(message);
  } else {
    return header_bytes + (std::is_empty_v<M> ? 0 : sizeof(M));
  }
}

/// It seems to hold heap memory, which `sizeof` leaves out.
template <class M>
inline constexpr bool hides_bytes = !CountsBytes<M> && !std::is_trivially_destructible_v<M>;

/// It stands for what the transport would send or know by itself, so on limited links it waits only
/// behind its like.
template <class M>
concept SkipsQueues = requires { requires M::skips_queues; };

template <class M>
concept Request = requires { typename M::Reply; };

template <class M>
inline constexpr bool fits_in_event =
    sizeof(M) <= sizeof(Event::payload) && std::is_trivially_copyable_v<M> &&
    std::is_default_constructible_v<M>;

template <class M>
struct Letter {
  M message;
  Time latency;
};

template <class M>
struct Periodic {
  M message;
  Time least;
  Time most;
  /// Other nodes' timers have this box too, so it stays until the end of the run.
  bool is_shared = false;
};

/// `kind` tells `M` from the timers of all protocols. Most nodes set the same few timers, and one
/// box for each stays in the cache.
template <class M>
Periodic<M>* periodic_box(Shard& shard, std::size_t kind, M&& message, Time least, Time most) {
  constexpr std::size_t most_shared = 32;
  if constexpr (fits_in_event<M> &&
                (std::is_empty_v<M> || std::has_unique_object_representations_v<M>)) {
    for (const auto& [known, address] : shard.shared_timers) {
      auto* box = static_cast<Periodic<M>*>(address);
      if (known != kind || box->least != least || box->most != most) continue;
      if constexpr (!std::is_empty_v<M>) {
        if (std::memcmp(&box->message, &message, sizeof(M)) != 0) continue;
      }
      return box;
    }
    if (shard.shared_timers.size() < most_shared) {
      auto* box = shard.boxes.make<Periodic<M>>(message, least, most, true);
      shard.shared_timers.emplace_back(kind, box);
      return box;
    }
  }
  return shard.boxes.make<Periodic<M>>(std::forward<M>(message), least, most);
}

/// All that is known of a request, whatever its type. It travels to the callee and back, so the
/// caller keeps nothing, and a time-out is queued only once it is certain to happen.
struct CallHead {
  // As an aggregate it would be built on the stack and copied, which stalls.
  CallHead(NodeId caller, NodeId callee, Time timeout, std::uint32_t resends, bool has_own_timeout)
      : caller(caller),
        callee(callee),
        timeout(timeout),
        resends(resends),
        has_own_timeout(has_own_timeout) {}

  /// Makes a new call of one that has met no gate, and has been neither answered nor abandoned.
  void readdress(NodeId from, NodeId to, Time wait, std::uint32_t repeats) {
    caller = from;
    callee = to;
    timeout = wait;
    resends = repeats;
    has_own_timeout = was_late = was_parked = false;
  }

  NodeId caller;
  NodeId callee;
  Time timeout;
  std::uint32_t resends;
  /// The handler gave the time-out.
  bool has_own_timeout;
  /// The caller times out before any answer could be back.
  bool is_abandoned = false;
  /// An answer was sent, and came too late or found a queue full.
  bool was_late = false;
  /// Its answer or time-out came while the caller was down.
  bool was_parked = false;
  Time deadline{};
  Time latency{};

  // The rest is a gate's.
  NodeId origin{};
  /// The deadline moves with transfers and with waits in queues.
  bool is_elastic = false;
  /// It learns of a peer's queues from round trips, so not all waits there move the deadline.
  bool is_adaptive = false;
  bool is_answered = false;
  /// A copy to act on, whose original has been answered.
  bool is_acknowledged = false;
};

/// Its head comes first, so an event's payload is the address of both.
template <class R>
struct Call : CallHead {
  template <class Message, class... Head>
  [[gnu::always_inline]] Call(Message&& request, NodeId caller, Head... head)
      : CallHead(caller, head...), request(std::forward<Message>(request)) {}

  R request;
  /// Kept when it is lost on the way, so that a resent request is not handled twice.
  std::optional<typename R::Reply> reply{};
};

template <class T>
std::uint64_t payload_of(T* box) {
  return reinterpret_cast<std::uintptr_t>(box);
}

template <class T>
T* box_of(const Event& event) {
  return reinterpret_cast<T*>(event.payload);  // NOLINT(performance-no-int-to-ptr)
}

template <class M>
std::uint64_t pack(BoxPool& boxes, M&& message, Time latency) {
  if constexpr (std::is_empty_v<M> && fits_in_event<M>) {
    return 0;
  } else if constexpr (fits_in_event<M>) {
    std::uint64_t payload = 0;
    std::memcpy(&payload, &message, sizeof message);
    return payload;
  } else {
    return payload_of(boxes.make<Letter<M>>(std::forward<M>(message), latency));
  }
}

/// Owns a box until it is passed on.
template <class T>
class Boxed {
 public:
  Boxed(BoxPool& boxes, const Event& event) : boxes_(boxes), box_(box_of<T>(event)) {}
  Boxed(const Boxed&) = delete;
  Boxed& operator=(const Boxed&) = delete;
  ~Boxed() {
    if (box_ != nullptr) boxes_.destroy(box_);
  }
  T* operator->() const { return box_; }
  T& operator*() const { return *box_; }
  T* release() { return std::exchange(box_, nullptr); }

 private:
  BoxPool& boxes_;
  T* box_;
};

template <class M>
[[gnu::always_inline]] inline M small_message([[maybe_unused]] const Event& event) {
  M message{};
  if constexpr (!std::is_empty_v<M>) {
    std::memcpy(static_cast<void*>(&message), &event.payload, sizeof message);
  }
  return message;
}

/// Calls `look(message)` with what an event holds: a message, a timer or a request.
template <class M, class Look>
[[gnu::always_inline]] inline void look_at(const Event& event, Look look) {
  if constexpr (Request<M>) {
    look(box_of<Call<M>>(event)->request);
  } else if (event.action() == Action::periodic) {
    look(box_of<Periodic<M>>(event)->message);
  } else if constexpr (fits_in_event<M>) {
    look(small_message<M>(event));
  } else {
    look(box_of<Letter<M>>(event)->message);
  }
}

/// Calls `use(message, latency)` and frees the box.
template <class M, class Use>
void unpack(BoxPool& boxes, const Event& event, Use use) {
  if constexpr (fits_in_event<M>) {
    use(small_message<M>(event), Time{});
  } else {
    const Boxed<Letter<M>> letter(boxes, event);
    use(std::move(letter->message), letter->latency);
  }
}

}  // namespace peerlab::detail
