#pragma once

#include <bit>
#include <cstdint>
#include <optional>

#include "copies.hpp"
#include "neighborhood.hpp"
#include "peerlab/router.hpp"

namespace peerlab::can {

/// A route's tag. The key of a `lookup` or `mirror` is hashed; any other is the point itself.
struct Errand {
  enum Kind : std::uint8_t { lookup, mirror, join, near_probe, far_probe, audit };

  std::uint32_t kind : 3 = lookup;
  std::uint32_t hash : 4 = 0;
  /// A bit for each reality that the route may use.
  std::uint32_t realities : 16 = 0xffff;
  std::uint32_t detours : 8 = 0;
  std::uint32_t is_from_copy : 1 = 0;

  static Errand of(const Route& route) { return std::bit_cast<Errand>(route.tag); }
  static Errand in(std::uint8_t reality, Kind kind, std::uint32_t hash = 0) {
    return {.kind = kind & 7U, .hash = hash & 15U, .realities = (1U << reality) & 0xffffU};
  }
  std::uint32_t tag() const { return std::bit_cast<std::uint32_t>(*this); }
  bool may_use(std::uint8_t reality) const { return (realities >> reality & 1) != 0; }
  void rule_out(std::uint8_t reality) { realities &= ~(1U << reality) & 0xffffU; }
  /// Of an errand that was made with `in`.
  std::uint8_t reality() const {
    return static_cast<std::uint8_t>(std::countr_zero(std::uint32_t{realities}));
  }
};

/// The heartbeat, also sent at once after a change of zones and to a neighbour just heard of.
struct Update {
  using Reply = Ack;
  SharedAdvert advert;
  /// It corrects the receiver, and is not itself corrected.
  bool is_answer = false;
  std::size_t bytes() const { return advert->bytes(); }
};

struct Welcome {
  /// The newcomer's zone, and with it the advert of the node that gave it.
  std::optional<Zone> zone{};
  SharedAdvert advert{};
  /// Or a neighbour with a larger zone, to be asked instead.
  std::optional<Contact> larger{};
  std::size_t bytes() const { return 16 + (advert ? advert->bytes() : 0); }
};

struct Join {
  using Reply = Welcome;
  Point point = 0;
  std::uint8_t reality = 0;
  bool is_referred = false;
};

/// A node has left or failed. It carries that node's last advert.
struct Vacancy {
  SharedAdvert advert;
  std::size_t bytes() const { return advert->bytes(); }
};

/// A wary node asks this of a peer, and waits long, before it takes it for dead.
struct LastCall {
  using Reply = Ack;
  /// The caller remembers it.
  Time wait;
  static std::size_t bytes() { return 1; }
};

struct Handover {
  using Reply = Ack;
  Zone zone;
  SharedAdvert advert;
  std::size_t bytes() const { return 10 + advert->bytes(); }
};

struct Pong {};
struct Ping {
  using Reply = Pong;
  Time sent{};
  bool is_to_landmark = false;
};

struct Replica {
  Copy copy;
};

struct HeartbeatTimer {};
struct MendTimer {};
struct JoinTimer {
  std::uint32_t attempt = 0;
};
struct TakeoverTimer {
  Zone zone;
  SharedAdvert advert;
};

using Messages = Types<routing::Messages, Update, Join, Vacancy, Handover, Ping, Replica,
                       HeartbeatTimer, MendTimer, JoinTimer, TakeoverTimer, LastCall>;

}  // namespace peerlab::can
