#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <utility>

#include "peerlab/detail/core/type_list.hpp"
#include "peerlab/detail/engine/node_core.hpp"
#include "peerlab/detail/engine/payload.hpp"
#include "peerlab/lookup.hpp"
#include "peerlab/uses.hpp"

namespace peerlab {

/// The reply to a request that needs no more than "received".
struct Ack {};

/// The Config of a protocol that has no parameters.
struct NoConfig {
  void declare(Params&) {}
};

/// What every handler can do, whatever its protocol's messages. Valid during one call only. See
/// also its base, detail/engine/node_core.hpp, whose public members are all for handlers.
class NodeBase : public detail::NodeCore {
 public:
  /// For a protocol on top of an overlay. The result comes to `on_found`, with this `tag`.
  template <class T>
  void lookup(Uses<T> overlay, Key key, std::uint64_t tag) const {
    look_up(*overlay, key, tag, false);
  }
  /// The same, but an overlay that `finds_holders` ends it at the first node where this protocol's
  /// `bool holds(Key, Time now) const` is true.
  template <class T>
  void find_holder(Uses<T> overlay, Key key, std::uint64_t tag) const {
    look_up(*overlay, key, tag, true);
  }
  /// For such an overlay: whether a lookup with this `store` may end here.
  bool holds(std::uint8_t store, Key key) const;

  /// For overlays. The message being handled brought the lookup one hop, to this node.
  void count_hop(Lookup& lookup) const { count_hop(lookup, time_on_way()); }
  void count_hop(Lookup& lookup, Time latency) const {
    ++lookup.hops;
    ++lookup.route_length;
    lookup.path_delay += latency;
    if (!lookup.path.empty()) lookup.path.push_back(id());
  }
  /// What this node owns, or who comes next in line, has changed. Protocols that use this one
  /// get `on_overlay_change`, which is how stored values follow their keys.
  void announce_change() const;
  /// This node answers as the key's owner, or names it. The claim is judged now.
  void claim(Lookup& lookup) const { claim(lookup, as_peer()); }
  void claim(Lookup& lookup, Peer owner) const;
  /// At the source: whether it still waits for this lookup.
  bool is_open(const Lookup& lookup) const;
  /// At the source: whether it gives up if this attempt fails.
  bool is_last_attempt(const Lookup& lookup) const;
  /// At the source, before a long transfer: from here on, the time-outs of its own requests end
  /// this attempt. A `lookup_timeout` that the scenario sets still holds.
  void lift_deadline(const Lookup& lookup) const;
  /// At the source: the answer is here. A second answer is ignored.
  void finish(Lookup lookup) const;
  /// At the source: this attempt has failed, and the framework retries or gives up.
  void fail(Lookup lookup, std::string_view cause) const;

 protected:
  using NodeCore::NodeCore;
  ~NodeBase() = default;

 private:
  void look_up(const Protocol& overlay, Key key, std::uint64_t tag, bool seeks_holder) const;
};

/// A protocol's handle on its node: `using Node = Context<Config, Push, Pull>`. The list names
/// every message, request and timer; `Types<...>` groups in it are spread out.
template <class ConfigType, class... Messages>
class Context : public NodeBase {
 public:
  using Config = ConfigType;
  using Kinds = detail::Flat<Messages...>;

  const Config& config() const { return config_; }

  /// It arrives at `on_message(Node&, NodeId from, M)`, unless it is lost or the node is gone.
  template <class M>
  [[gnu::always_inline]] void send(NodeId to, M message) {
    static_assert(!detail::Request<M>, "a message with a Reply is sent with request()");
    constexpr std::size_t kind = kind_of<M>();
    const std::size_t bytes = detail::wire_bytes(message);
    if constexpr (detail::fits_in_event<M>) {
      if (shortcut_ != nullptr) {
        return send_quickly(to, kind, bytes, detail::pack(shard_.boxes, std::move(message), {}));
      }
    }
    const Time latency = transmit(to, kind, false, bytes);
    if (host_.gate != nullptr) [[unlikely]] {
      const std::uint64_t payload = detail::pack(shard_.boxes, std::move(message), latency);
      return send_through_gate(event({}, to, kind, detail::Action::message, payload), bytes,
                               latency);
    }
    if (latency == detail::Channel::lost) return;
    shard_.deliver(event(latency, to, kind, detail::Action::message,
                         detail::pack(shard_.boxes, std::move(message), latency)));
  }

  /// The peer's `on_request` returns an `R::Reply`. Then exactly one of `on_reply` and
  /// `on_timeout` is called here, and gets the request back. To give no answer, `on_request`
  /// returns an empty `std::optional<R::Reply>`.
  template <class Message>
  [[gnu::always_inline]] void request(NodeId to, Message&& message,
                                      std::optional<Time> wait = std::nullopt) {
    using R = std::remove_cvref_t<Message>;
    static_assert(detail::Request<R>, "a request needs `using Reply = ...;`");
    if (wait) require_delay(*wait, 1us);
    // Inlined this far, the message is built in its box.
    send_call(shard_.boxes.template make<detail::Call<R>>(
        std::forward<Message>(message), self_, to, std::min(wait.value_or(host_.timeout), max_time),
        resends(), wait.has_value()));
  }

  template <class Message, detail::Fractional Wait>
  void request(NodeId to, Message&& message, Wait wait) {
    request(to, std::forward<Message>(message), detail::rounded(wait));
  }

  /// In `on_request_in_place`: sends the request being handled on, as this node's own, and without
  /// a copy. It must not be touched after that.
  template <class R>
  [[gnu::always_inline]] void pass_on(NodeId to, R& /*request*/) {
    auto* call = static_cast<detail::Call<R>*>(const_cast<detail::CallHead*>(call_));
    call->readdress(self_, to, host_.timeout, host_.resends);
    place_call(call);
    call_ = nullptr;
  }

  /// Calls `on_timer(Node&, M)` once.
  template <class M>
  void after(Time delay, M message) {
    require_delay(delay, {});
    const detail::Event timer = event(delay, self_, kind_of<M>(), detail::Action::timer,
                                      detail::pack(shard_.boxes, std::move(message), {}));
    if (shortcut_ == nullptr && host_.gate != nullptr) [[unlikely]]
      return host_.set_gated_timer(shard_, detail::Event(timer), origin());
    shard_.queue.push(timer);
  }

  /// Calls `on_timer(Node&, M)` again and again, first at a random point of the period. If that
  /// returns a bool, false stops it.
  template <class M>
  void every(Time period, M message) {
    every(period, period, std::move(message));
  }
  /// The same, with gaps drawn uniformly from [least, most].
  template <class M>
  void every(Time least, Time most, M message) {
    static_assert(std::is_copy_constructible_v<M>, "a periodic timer must be copyable");
    require_delay(least, 1us);
    require_delay(most, least);
    const Time phase = random_.between({}, (least + most) / 2 - 1us);
    auto* box = detail::periodic_box(shard_, host_.index * detail::max_kinds + kind_of<M>(),
                                     std::move(message), least, most);
    const Purpose cause = std::exchange(purpose_, Purpose::upkeep);
    shard_.queue.push(
        event(phase, self_, kind_of<M>(), detail::Action::periodic, detail::payload_of(box)));
    purpose_ = cause;
  }

  // The same for times such as `1.5 * 1s`, which are rounded to microseconds.
  template <detail::Fractional Delay, class M>
  void after(Delay delay, M message) {
    after(detail::rounded(delay), std::move(message));
  }
  template <detail::Fractional Period, class M>
  void every(Period period, M message) {
    every(detail::rounded(period), std::move(message));
  }
  template <class Least, class Most, class M>
    requires detail::Fractional<Least> || detail::Fractional<Most>
  void every(Least least, Most most, M message) {
    every(detail::rounded(least), detail::rounded(most), std::move(message));
  }

 private:
  template <class P>
  friend class detail::Dispatcher;
  template <class P>
  friend class detail::Host;
  template <class P>
  friend class detail::QuickLoops;

  Context(const Config& config, detail::HostBase& host, detail::Shard& shard, NodeId self,
          Random& random, Purpose purpose, detail::Shortcut* shortcut = nullptr)
      : NodeBase(host, shard, self, random, purpose, shortcut), config_(config) {}

  template <class M>
  static constexpr std::size_t kind_of() {
    constexpr std::size_t kind = detail::index_of<M>(Kinds{});
    static_assert(kind < detail::count_of(Kinds{}),
                  "this message cannot be sent: add it to `using Node = Context<Config, ...>`");
    return kind;
  }

  template <class R>
  [[gnu::noinline]] void send_call(detail::Call<R>* call) {
    place_call(call);
  }
  template <class R>
  [[gnu::always_inline]] void place_call(detail::Call<R>* call) {
    using detail::Action;
    constexpr std::size_t kind = kind_of<R>();
    call->deadline = now() + call->timeout;
    const std::size_t bytes = detail::wire_bytes(call->request);
    call->latency = transmit(call->callee, kind, false, bytes);
    if (shortcut_ == nullptr && host_.gate != nullptr) [[unlikely]] {
      return send_through_gate(event({}, call->callee, kind, Action::request, payload_of(call)),
                               bytes, call->latency);
    }
    const bool is_lost = call->latency == detail::Channel::lost;
    const bool is_hopeless = is_lost || call->latency + host_.least_latency > call->timeout;
    if (is_hopeless) [[unlikely]] {
      shard_.queue.push(event(call->timeout, self_, kind, Action::timeout, payload_of(call)));
      if (is_lost) return;
      call = shard_.boxes.template make<detail::Call<R>>(*call);
      call->is_abandoned = true;
    }
    shard_.deliver(event(call->latency, call->callee, kind, Action::request, payload_of(call)));
  }

  const Config& config_;
};

}  // namespace peerlab
