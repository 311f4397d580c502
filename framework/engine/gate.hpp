#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/link_group.hpp"
#include "engine/misbehaviour.hpp"
#include "engine/round_trips.hpp"
#include "peerlab/detail/engine/payload.hpp"

namespace peerlab::detail {

/// The slow way of one protocol's messages: over links, through NATs and past misbehaving nodes,
/// with time-outs to match. A message travels inside a signal, which is no part of the history, so
/// a gate that holds nothing back changes no result. gate_out.cpp sends, gate_in.cpp receives, and
/// gate_quick.cpp cuts both short.
class Gate final : public Member {
 public:
  /// Gives one to each protocol that needs it.
  static void install(World& world, const Assembly& assembly);
  Gate(HostBase& host, LinkGroup& group);

  /// Takes a message, request or reply, stamped with the present, and what it holds.
  void send(Shard& shard, const Event& event, const Parcel& parcel);
  /// A timer keeps its origin, where that decides what a node misbehaves with.
  void set_timer(Shard& shard, const Event& timer, NodeId origin);
  /// Sees each event before its node does. Gives what the node is to handle, if anything.
  const Passage* pass(Shard& shard, const Event& event);

  /// Whether these two may be tried first. They give false, or null, where they have done nothing.
  bool is_plain() const;
  bool send_quickly(Shard& shard, const Event& event, const Parcel& parcel);
  const Passage* pass_quickly(Shard& shard, const Event& signal);

  /// The second stage of `Foresight`. The first has asked for the event's box.
  void foresee_message(const Event& event) const;

  void deal(std::size_t shards);
  void on_presence(NodeId node);
  void on_absence(NodeId node) { misbehaviour_.on_absence(node); }
  std::vector<TrafficCount> traffic(underlay::RoleId role) const;
  Time longest_transit() const;
  std::optional<Time> last_congestion(NodeId node) const {
    return congestions_.empty() ? std::nullopt : congestions_[node.index()];
  }
  /// Whether messages wait to leave the node's machine.
  bool has_queued(NodeId node, Time now) const {
    return !group.links.is_idle(AccessLinks::up, group.machine_of(node),
                                static_cast<double>(now.count()));
  }

  bool reads_other_nodes() const override;
  std::vector<std::string> warnings() const override;
  void discard(Shard& shard, const Event& signal) noexcept override;

  LinkGroup& group;

 private:
  /// `first_bit` is four steps, by the kind inside, so that the queue groups like messages.
  enum Step : std::uint8_t { last_bit, released, timer_due, first_bit = 4 };

  struct Transit {
    // As an aggregate it would first be cleared whole, which is slow.
    explicit Transit(const Event& sent) { event.copy_from(sent); }

    Event event;
    /// When the first and the last bit reach the receiver's link.
    double first_bit = 0;
    double last_bit = 0;
    /// When the last bit left the sender.
    double left = 0;
    Time latency{};
    /// Of a reply: when its request began to count against the time-out.
    Time asked{};
    std::uint64_t bytes = 0;
    NodeId origin;
    NodeId from_machine;
    Witness::Mark mark = 0;
    underlay::RoleId role = 0;
    bool is_local = false;
    /// A reply for which no handler waits.
    bool is_unread = false;
    /// A reply whose call is over: it takes up the link, and `event` holds nothing.
    bool is_spent = false;
  };
  enum class Fate : std::uint8_t { on_way, lost, dropped };
  struct alignas(64) Lane {
    /// By role and `tally_index`, where they are metered.
    std::vector<Tally> tallies{};
    Passage passage{};
    /// When the callee's uplink would be free, but for what the running handler has sent.
    double free_before_handler = 0;
    /// Negative where more were received here than sent.
    std::int64_t in_transit = 0;
    Time longest_transit{};

    void expect(const Transit& transit, Time next_step) {
      longest_transit = std::max(longest_transit, next_step - transit.event.time());
    }
  };

  bool is_arrival(const Event& event) const { return is_own(event) && step_of(event) >= first_bit; }
  AccessLinks::Turn enter(AccessLinks::Side side, NodeId machine, double now,
                          const Transit& transit, const Shard& shard) {
    return (skipping_kinds_ >> transit.event.kind() & 1) != 0
               ? group.links.skip(side, machine, now, transit.bytes, shard.index)
               : group.links.enter(side, machine, now, transit.bytes, shard.index);
  }
  /// Moves an elastic deadline by a wait that is no sign of the peer's death.
  static void excuse_wait(CallHead& call, double wait) {
    if (call.is_elastic && wait > 0) call.deadline += to_time(wait) + 1us;
  }
  /// An adaptive time-out excuses no more than `most` of a wait behind small messages.
  static void excuse_peers_wait(CallHead& call, const AccessLinks::Turn& turn, double entered,
                                double most) {
    if (!call.is_adaptive || turn.is_behind_bulk) return excuse_wait(call, turn.start - entered);
    const Time due = call.deadline;
    excuse_wait(call, std::min(turn.start - entered, most));
    // It stays a part of the round trip, from which the time-out learns.
    call.timeout += call.deadline - due;
  }
  void note_congestion(NodeId node, Time now) {
    if (!congestions_.empty()) congestions_[node.index()] = now;
  }
  Fate depart(Shard& shard, Transit& transit);
  void launch(Shard& shard, const Transit& transit);
  void send_request(Shard& shard, Transit& transit, Fate fate);
  void send_reply(Shard& shard, Transit& transit, Fate fate);
  /// From the arrival of the first bit to that of the last, if no queue is in the way.
  double transfer_time(const Transit& transit) const;
  Time arrival_of(const Transit& transit) const;

  const Passage* arrive(Shard& shard, Boxed<Transit>& transit);
  const Passage* deliver(Shard& shard, Boxed<Transit>& transit);
  const Passage* misbehave(Shard& shard, Boxed<Transit>& transit, Passage& passage, Time delay);
  Passage& passage_of(const Shard& shard, const Transit& transit);
  void hold(Shard& shard, Transit* transit, Time until, Step step);
  void lose(Shard& shard, const Transit& transit, Fate fate, const char* cause);
  void tell_of_loss(const Transit& transit, const char* cause) const;
  void count(Shard& shard, const Transit& transit, Fate fate);
  /// Lets the caller time out, if a request that is handled at `time` cannot be answered in time.
  void give_up_unless_timely(Shard& shard, const Event& request, Time time);
  /// At the callee, of a request or its reply. The event takes the call.
  void time_out_caller(Shard& shard, const Event& event);
  /// At the caller.
  void time_out_here(Shard& shard, const Event& event);
  static Time to_time(double microseconds);

  Misbehaviour misbehaviour_;
  std::vector<Lane> lanes_;
  /// By slot, with the node that they belong to. Empty unless time-outs adapt.
  std::vector<std::pair<NodeId, RoundTrips>> round_trips_;
  /// By slot. Empty on unlimited links, where a gate must change nothing.
  std::vector<std::optional<Time>> congestions_;
  /// A bit for each kind of message that skips the queues.
  std::uint64_t skipping_kinds_ = 0;
  bool adapts_;
};

}  // namespace peerlab::detail
