#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "peerlab/detail/engine/host_base.hpp"
#include "peerlab/detail/engine/payload.hpp"
#include "peerlab/uses.hpp"

namespace peerlab::detail {

template <class P>
class Host;
template <class P>
class Dispatcher;
template <class P>
class QuickLoops;

/// What a handler gets that is inlined into one of `QuickLoops`. No message can be lost there.
struct Shortcut {
  Tally* tallies = nullptr;
  std::size_t slots = 0;
  /// On the cycle engine the turn's next message waits in `letter`, unless others came before it.
  bool is_turn = false;
  bool is_gated = false;
  /// Of a turn: the time and the protocol, as in an event's header.
  std::uint64_t stamp = 0;
  bool has_letter = false;
  bool has_spilled = false;
  Event letter{};
  /// The letter's, where the compiler can follow them.
  std::size_t kind = 0;
  Purpose purpose{};
  /// This node's neighbours in `source`, if that is not null.
  const Protocol* source = nullptr;
  std::span<const NodeId> links{};
};

/// The engine's part of `NodeBase`.
class NodeCore {
 public:
  NodeCore(const NodeCore&) = delete;
  NodeCore& operator=(const NodeCore&) = delete;

  NodeId self() const { return self_; }
  Key id() const { return host_.id_of(self_); }
  Peer as_peer() const { return {id(), self_}; }
  RegionId region() const { return host_.network->region(self_); }
  underlay::Role role() const { return host_.network->role(self_); }
  /// False behind a NAT. Real nodes find that out by asking peers to call back.
  bool is_reachable() const { return host_.network->is_reachable(self_); }
  KeySpace keys() const { return host_.network->keys(); }
  Time now() const { return shard_.now; }
  /// This node's stream for this protocol.
  Random& random() const { return random_; }
  /// To choose among equal candidates, take the first with the highest lot: their numbers, or their
  /// order in a list, would favour some. Lots change with the instant and the chooser.
  std::uint64_t lot(NodeId candidate) const;
  /// How long a request waits, unless it says otherwise. A transfer, a queue or an adaptive
  /// time-out can make it longer, so this is only a scale for the protocol's own timers.
  Time timeout() const { return host_.settings_of(self_).timeout; }
  /// The same with all its resends.
  Time patience() const { return from_ms(to_ms(timeout()) * (resends() + 1.0)); }
  /// How long the network's slowest link takes to carry so many bytes. Also a scale for timers.
  Time transfer_time(std::size_t bytes) const { return host_.slowest_transfer(bytes); }
  /// The same for the slower of this node's uplink and the peer's downlink, as TCP would find out.
  /// For nobody, it is the uplink's.
  Time transfer_time(std::size_t bytes, NodeId peer) const;
  /// In `on_request`: the caller will have timed out before any answer is back.
  bool is_overdue() const {
    return call_ != nullptr && call_->is_abandoned && !call_->is_acknowledged;
  }
  /// In `on_timeout`: the peer took the request on in time, but its answer was late or found a
  /// queue full. No real node knows this yet; it stands for weeding out a duplicate later.
  bool was_answered_late() const { return call_ != nullptr && call_->was_late; }
  /// On limited links: when this node last got an answer after its time-out, or had a queue of
  /// its own overflow.
  std::optional<Time> last_congestion() const;
  /// In `on_reply` and `on_timeout`: this node was down when the request should have ended.
  bool was_down_meanwhile() const { return call_ != nullptr && call_->was_parked; }
  /// Whether `misbehave` has this node lie about the message being handled. The class says what
  /// that means, and `static constexpr bool can_lie = true`.
  bool is_lying() const {
    return passage_ != nullptr && passage_->conduct == underlay::Conduct::lie;
  }
  /// While it is: the liars that are up, this one included, by rising identifier.
  std::span<const Peer> accomplices() const {
    return passage_ != nullptr ? passage_->accomplices : std::span<const Peer>{};
  }
  /// In `on_start`: true for the first nodes, false for one that joins later.
  bool is_founder() const { return !host_.world->is_under_way; }

  /// What a bootstrap server would answer, at no cost: a random node that is up, reachable and
  /// older than this one. The oldest gets nobody, so of nodes that start together exactly one is
  /// the founder.
  NodeId older_contact(std::optional<RegionId> in_region = std::nullopt) const {
    return host_.network->older_than(self_, in_region, random_);
  }
  /// The same, of any age. Nobody if this node is alone.
  NodeId any_contact(std::optional<RegionId> in_region = std::nullopt) const;
  /// The true membership, for a protocol that has a central server to model. A peer that reads
  /// it knows what no real peer could.
  const Network& server_view() const { return *host_.network; }

  /// This node's neighbours in another protocol. Valid until the next call.
  std::span<const NodeId> neighbors(Uses<Links> links) const {
    if (shortcut_ != nullptr && shortcut_->source == &*links) return shortcut_->links;
    return links->neighbors(self_, shard_.scratch);
  }
  std::optional<NodeId> random_neighbor(Uses<Links> links) const {
    const std::span<const NodeId> all = neighbors(links);
    return all.empty() ? std::nullopt : std::optional(random_.pick(all));
  }
  /// Tells that protocol of a neighbour that does not answer, if it has `on_neighbor_failed`.
  void report_failure(Uses<Links> links, NodeId neighbor) const;
  /// This node's state in another protocol.
  template <class P>
  P& local(Uses<P> other) const {
    return static_cast<Host<P>&>(*other).state(self_);
  }

  /// Another node's state, as in PeerSim; null unless it is up. Pass `*this`. The class must say
  /// `static constexpr bool direct_access = true`, which keeps the run on one thread.
  template <class P>
  P* peer(const P& /*own_state*/, NodeId other) const {
    static_assert(
        requires { requires P::direct_access; },
        "peer() needs `static constexpr bool direct_access = true` in the protocol");
    if (!host_.network->is_up(other)) return nullptr;
    shard_.fingerprint += mix(std::uint64_t{other.bits()} << 32 | self_.bits());
    if (host_.is_watched) [[unlikely]]
      host_.stir(other);
    return &static_cast<Host<P>&>(host_).state(other);
  }

  /// Books what this handler sends from now on, and what follows from it, under `purpose`.
  void set_purpose(Purpose purpose) { purpose_ = purpose; }
  Purpose purpose() const { return purpose_; }

  /// Tells the observers of something that happened here.
  void note(std::string_view what, Key key = 0, double value = 0, std::uint64_t tag = 0) const {
    shard_.notes.push_back(
        {&host_, self_, now(), shard_.keep(what), key, value, tag, host_.network->role_id(self_)});
  }

  /// A line in `peerlab trace`, and nothing otherwise: `log("asked {} for", peer, key)`.
  template <class... Words>
  void log(const Words&... words) const {
    if (Witness* witness = host_.world->witness) [[unlikely]] {
      debug::Contents line(*witness);
      (line.add_to_line(words), ...);
      witness->on_remark(host_, self_, "log", {}, std::move(line));
    }
  }
  /// A number that no other call in this protocol gives during the run, for what a static counter
  /// would number.
  std::uint64_t unique_id() const { return host_.next_unique_id(self_); }

  /// Tells the user, once a run for each text, such as of a limit that was reached.
  void warn(std::string_view message) const {
    shard_.warnings.emplace(host_.index, shard_.keep(message));
  }
  /// For a `parameter` that says how many peers to choose: the run warns if no node ever had that
  /// many. The network's size or more is taken to mean all.
  void want_peers(std::string_view parameter, std::size_t wanted, std::size_t available) const;

 protected:
  friend class Member;

  NodeCore(HostBase& host, Shard& shard, NodeId self, Random& random, Purpose purpose,
           Shortcut* shortcut = nullptr)
      : host_(host),
        shard_(shard),
        random_(random),
        self_(self),
        purpose_(purpose),
        shortcut_(shortcut) {}
  ~NodeCore() = default;

  /// Counts the message, and gives its stream: one draw whatever the transport needs, so that its
  /// settings never shift the protocol's.
  [[gnu::always_inline]] Random book(NodeId to, std::size_t kind, bool is_reply,
                                     std::size_t bytes) const {
    if (to.index() >= (shortcut_ != nullptr ? shortcut_->slots : host_.network->slots()))
        [[unlikely]]
      fail_to_nobody();
    Tally* const tallies = shortcut_ != nullptr
                               ? shortcut_->tallies
                               : &shard_.tallies[host_.index * tallies_per_protocol];
    Tally& tally = tallies[tally_index(kind, is_reply, purpose_)];
    ++tally.messages;
    tally.bytes += bytes;
    return Random{random_.bits()};
  }
  /// The same, and gives its latency or `Channel::lost`.
  [[gnu::always_inline]] Time transmit(NodeId to, std::size_t kind, bool is_reply,
                                       std::size_t bytes) const {
    const Random stream = book(to, kind, is_reply, bytes);
    return shortcut_ != nullptr ? host_.channel->transmit_surely(self_, to, stream)
                                : host_.channel->transmit(self_, to, stream);
  }

  [[gnu::always_inline]] Event event(Time delay, NodeId to, std::size_t kind, Action action,
                                     std::uint64_t payload) const {
    const std::uint64_t tag = Event::tag(host_.index, purpose_, kind, action);
    return {Event::stamp(now() + std::min(delay, max_time), tag), to, self_, payload};
  }

  [[gnu::always_inline]] void send_quickly(NodeId to, std::size_t kind, std::size_t bytes,
                                           std::uint64_t payload) const {
    const Random stream = book(to, kind, false, bytes);
    if (!shortcut_->is_turn) {
      const Time latency = host_.channel->transmit_surely(self_, to, stream);
      if (shortcut_->is_gated) {
        return send_through_gate(event({}, to, kind, Action::message, payload), bytes, latency);
      }
      return shard_.post(event(latency, to, kind, Action::message, payload));
    }
    const Event letter{shortcut_->stamp | Event::tag(0, purpose_, kind, Action::message), to, self_,
                       payload};
    if (shortcut_->has_letter || shortcut_->has_spilled) {
      shortcut_->has_spilled = true;
      return shard_.turn.push(letter);
    }
    shortcut_->has_letter = true;
    shortcut_->letter = letter;
    shortcut_->kind = kind;
    shortcut_->purpose = purpose_;
  }
  [[gnu::always_inline]] void send_through_gate(const Event& event, std::size_t bytes, Time latency,
                                                bool is_unread = false) const {
    host_.enter_gate(shard_, event.copy(), {bytes, latency, origin(), is_unread});
  }
  /// See `Passage::origin`. Behind a gate, only a signal or a control acts without a passage.
  NodeId origin() const {
    if (purpose_ == Purpose::upkeep) return {};
    return passage_ != nullptr ? passage_->origin : self_;
  }
  std::uint32_t resends() const { return host_.settings_of(self_).resends; }
  /// Whether it only acknowledges the request being handled.
  bool is_inert() const {
    return passage_ != nullptr && (passage_->conduct == underlay::Conduct::swallow ||
                                   passage_->conduct == underlay::Conduct::delay);
  }
  /// How long the message being handled took.
  Time time_on_way() const { return passage_ != nullptr ? latency_ + passage_->waited : latency_; }

  [[noreturn]] static void fail_to_nobody();
  static void require_delay(Time delay, Time least);

  HostBase& host_;
  Shard& shard_;
  Random& random_;
  NodeId self_;
  Purpose purpose_;
  /// Of the message being handled.
  Time latency_{};
  const CallHead* call_ = nullptr;
  /// Null without a gate.
  const Passage* passage_ = nullptr;
  Shortcut* shortcut_;
};

inline HostBase& Member::host_of(const NodeCore& node) { return node.host_; }
inline Shard& Member::shard_of(const NodeCore& node) { return node.shard_; }

}  // namespace peerlab::detail
