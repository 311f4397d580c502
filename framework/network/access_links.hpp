#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "network/network_spec.hpp"
#include "peerlab/link_use.hpp"
#include "peerlab/network.hpp"

namespace peerlab::detail {

/// Each machine's uplink and downlink, as queues that are first in, first out. An end is changed
/// only by its machine's thread, whose number is the `lane`. Times are in microseconds with their
/// fractions, so that rounding never adds up along a queue.
class AccessLinks {
 public:
  enum Side : std::uint8_t { up, down };

  /// A message's place in a queue.
  struct Turn {
    bool is_dropped = false;
    double start = 0;
    double end = 0;
    /// Since the queue was last empty, it has held a message of more than one packet. Real packets
    /// would have passed between that one's.
    bool is_behind_bulk = false;
  };

  AccessLinks(const NetworkSpec& spec, const Network& network, Time run_end);

  void plug(NodeId machine, underlay::LinkRates rates, Time now);
  /// After a crash, what has not left the machine is lost.
  void unplug(NodeId machine, Time now, bool is_crash);
  void deal(std::size_t lanes) { lanes_.resize(lanes, Lane{std::vector<Counts>(totals_.size())}); }

  bool limits_downlinks() const { return limits_downlinks_; }
  double transfer(Side side, NodeId machine, std::uint64_t bytes) const {
    return machines_[machine.index()].ends[side].per_byte * static_cast<double>(bytes);
  }
  /// Even a link that is seldom busy can keep a message waiting for this long.
  double packet_time(Side side, NodeId machine) const {
    return transfer(side, machine, packet_bytes);
  }
  /// Over the slowest end that there has been.
  double slowest_transfer(std::uint64_t bytes) const {
    return most_per_byte_ * static_cast<double>(bytes);
  }
  [[gnu::always_inline]] Turn enter(Side side, NodeId machine, double now, std::uint64_t bytes,
                                    std::size_t lane) {
    return enter(machines_[machine.index()].ends[side], side, machine, now, bytes, lane);
  }
  double free_at(Side side, NodeId machine) const {
    return machines_[machine.index()].ends[side].free;
  }
  bool is_idle(Side side, NodeId machine, double now) const {
    return free_at(side, machine) <= now;
  }
  /// `enter` for an end that is idle, with nothing counted. Gives when the message has passed.
  double enter_idle(Side side, NodeId machine, double now, std::uint64_t bytes) {
    End& end = machines_[machine.index()].ends[side];
    if (end.per_byte == 0) return now;
    end = {end.per_byte, now + transfer(side, machine, bytes), now, 1, bytes > packet_bytes};
    return end.free;
  }
  /// Before any machine is plugged in.
  void allow_skipping() { allows_skipping_ = true; }
  /// The message waits only for others that skip. Those that enter later make up for its time.
  Turn skip(Side side, NodeId machine, double now, std::uint64_t bytes, std::size_t lane);
  /// For prefetching: a cache line for each slot.
  const char* lines() const { return reinterpret_cast<const char*>(machines_.data()); }
  /// Whether the machine crashed while it held a message from `sent` until `left`.
  bool has_crashed(NodeId machine, Time sent, double left) const {
    const Time crash = crashes_[machine.index()];
    return sent < crash && static_cast<double>(crash.count()) < left;
  }

  underlay::LinkUse& use(std::size_t lane, underlay::RoleId role) {
    return lanes_[lane].counts[role].use;
  }
  /// See `LinkMeter::read`.
  std::vector<underlay::LinkUse> read(Time now, std::size_t& readings_seen);
  std::vector<std::string> warnings(bool is_metered) const;

 private:
  /// Ethernet's.
  static constexpr std::uint64_t packet_bytes = 1500;

  struct End {
    /// Microseconds; 0 without a limit.
    double per_byte = 0;
    double free = 0;
    /// When the queue was last empty, and how many have entered since.
    double busy_since = 0;
    std::uint32_t entered = 0;
    bool has_held_bulk = false;

    void restart(double now) { *this = {per_byte, now, now}; }
  };
  /// One cache line, as what arrives is usually answered.
  struct alignas(64) Machine {
    std::array<End, 2> ends;
  };
  struct Counts {
    underlay::LinkUse use;
    /// Nanoseconds, by side.
    std::array<std::int64_t, 2> busy{};
  };
  struct alignas(64) Lane {
    std::vector<Counts> counts;
    bool has_grown = false;
    bool has_overflowed = false;
    bool has_dropped = false;
  };
  /// Of one role and side: how many limited ends are plugged in, and for how long all have been.
  struct Presence {
    std::uint64_t ends = 0;
    Time counted_until{};
    double seconds = 0;

    void count(Time now);
  };

  static std::int64_t nanoseconds(double microseconds) {
    return static_cast<std::int64_t>(std::min(microseconds, 1e14) * 2000 + 1) / 2;
  }
  static underlay::EndUse& end_of(underlay::LinkUse& use, Side side) {
    return side == up ? use.up : use.down;
  }
  [[gnu::always_inline]] Turn enter(End& end, Side side, NodeId machine, double now,
                                    std::uint64_t bytes, std::size_t lane) {
    if (end.per_byte == 0) return {false, now, now};
    const underlay::RoleId role = network_.role_id(machine);
    if (end.free <= now) {
      end.restart(now);
    } else if (!admit(end, role, side, now, lanes_[lane])) {
      return {true, now, now};
    }
    const double service = end.per_byte * static_cast<double>(bytes);
    Counts& counts = lanes_[lane].counts[role];
    ++end.entered;
    ++end_of(counts.use, side).messages;
    counts.busy[side] += nanoseconds(service);
    const double start = std::exchange(end.free, end.free + service);
    const bool is_behind_bulk = end.has_held_bulk;
    end.has_held_bulk = is_behind_bulk || bytes > packet_bytes;
    return {false, start, end.free, is_behind_bulk};
  }
  /// For a queue that is not empty. False if it has no room.
  bool admit(const End& end, underlay::RoleId role, Side side, double now, Lane& lane) const;
  bool refuses(const End& end, underlay::RoleId role, double now, Lane& lane) const;
  void collect(Counts& from, std::size_t role);

  const NetworkSpec& spec_;
  const Network& network_;
  double run_length_;
  bool limits_downlinks_ = false;
  bool allows_skipping_ = false;
  double most_per_byte_ = 0;
  bulk::BigVector<Machine> machines_;
  /// The queues of the messages that skip.
  bulk::BigVector<Machine> skipping_;
  std::vector<Time> crashes_;
  std::vector<Lane> lanes_;
  std::vector<Counts> totals_;
  std::vector<std::array<Presence, 2>> presence_;
  /// For each reading, role and side.
  std::vector<std::uint64_t> longest_waits_;
};

}  // namespace peerlab::detail
