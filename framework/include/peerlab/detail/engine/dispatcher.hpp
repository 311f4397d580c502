#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "peerlab/detail/engine/handlers.hpp"
#include "peerlab/detail/engine/node_core.hpp"

namespace peerlab::detail {

/// Turns one event into a call of one handler.
template <class P>
class Dispatcher {
  using Node = typename P::Node;

 public:
  /// At a node that is up.
  [[gnu::always_inline]] static void handle(P& state, Node& node, const Event& event) {
    handle_any(typename Node::Kinds{}, state, node, event);
  }

  template <class M>
  [[gnu::always_inline]] static void handle_message(P& state, Node& node, const Event& event) {
    unpack<M>(node.shard_.boxes, event, [&]([[maybe_unused]] M&& message, Time latency) {
      node.latency_ = latency;
      if constexpr (handles<OnMessage, P, M>) {
        part<OnMessage, M>(state).on_message(node, event.from, std::move(message));
      } else {
        fail_unhandled<M>("on_message");
      }
    });
  }

  /// Whether the caller will never time out, and so never need its request back. The channel must
  /// be sure, and without a gate.
  template <class R>
  static bool is_sure_of_answer(const Channel& channel, const Event& event) {
    const Call<R>& call = *box_of<Call<R>>(event);
    return !call.reply && !call.is_abandoned &&
           event.time() + channel.longest_sure() <= call.deadline;
  }

  template <class R>
  static void acknowledge_in_place(P& state, Node& node, const Event& event) {
    Boxed<Call<R>> call(node.shard_.boxes, event);
    node.call_ = &*call;
    node.latency_ = call->latency;
    const NodeId caller = call->caller;
    static_cast<typename PartFor<OnRequest, P, R>::InPlace&>(state).on_request_in_place(
        node, caller, call->request);
    if (node.call_ == nullptr) call.release();
    node.set_purpose(event.purpose());
    node.book(caller, Node::template kind_of<R>(), true, wire_bytes(typename R::Reply{}));
  }

  /// A request has reached a node that is not up.
  static void miss_call(Shard& shard, const Event& event) {
    visit_type(typename Node::Kinds{}, event.kind(), [&]<class M>(std::type_identity<M>) {
      if constexpr (Request<M>) {
        Boxed<Call<M>> call(shard.boxes, event);
        time_out(shard, call, event);
      }
    });
  }

  /// A periodic timer has come due at a node that is down.
  static void skip_period(Shard& shard, const Event& event) {
    visit_type(typename Node::Kinds{}, event.kind(), [&]<class M>(std::type_identity<M>) {
      if constexpr (!Request<M>) {
        const auto* timer = box_of<Periodic<M>>(event);
        shard.queue.push(
            event.at(shard.now + std::min((timer->least + timer->most) / 2, max_time)));
      }
    });
  }

  static std::uint64_t copy_call(Shard& shard, const Event& event) {
    std::uint64_t copy = 0;
    visit_type(typename Node::Kinds{}, event.kind(), [&]<class M>(std::type_identity<M>) {
      if constexpr (Request<M>)
        copy = payload_of(shard.boxes.make<Call<M>>(*box_of<Call<M>>(event)));
    });
    return copy;
  }

  static void show(const Event& event, debug::Contents& contents) {
    visit_type(typename Node::Kinds{}, event.kind(), [&]<class M>(std::type_identity<M>) {
      if constexpr (Request<M>) {
        if (event.action() == Action::reply) return contents.add(*box_of<Call<M>>(event)->reply);
      }
      look_at<M>(event, [&](const M& message) { contents.add(message); });
    });
  }

  static void discard(Shard& shard, const Event& event) noexcept {
    visit_type(typename Node::Kinds{}, event.kind(), [&]<class M>(std::type_identity<M>) {
      if constexpr (Request<M>) {
        shard.boxes.destroy(box_of<Call<M>>(event));
      } else if (event.action() == Action::periodic) {
        auto* timer = box_of<Periodic<M>>(event);
        if (!timer->is_shared) shard.boxes.destroy(timer);
      } else if constexpr (!fits_in_event<M>) {
        shard.boxes.destroy(box_of<Letter<M>>(event));
      }
    });
  }

 private:
  template <class... Kinds>
  [[gnu::always_inline]] static void handle_any(Types<Kinds...>, [[maybe_unused]] P& state,
                                                [[maybe_unused]] Node& node,
                                                [[maybe_unused]] const Event& event) {
    [[maybe_unused]] std::size_t kind = 0;
    static_cast<void>(
        ((event.kind() == kind++ && (handle_kind<Kinds>(state, node, event), true)) || ...));
  }

  template <class M>
  [[gnu::always_inline]] static void handle_kind(P& state, Node& node, const Event& event) {
    if constexpr (Request<M>) {
      handle_call<M>(state, node, event.copy());
    } else if (event.action() == Action::message) {
      handle_message<M>(state, node, event);
    } else {
      handle_timer<M>(state, node, event.copy());
    }
  }

  template <class Handler, class M>
  static auto& part(P& state) {
    return static_cast<PartFor<Handler, P, M>&>(state);
  }

  template <class M>
  [[noreturn]] static void fail_unhandled(const char* handler) {
    throw std::logic_error(std::string("there is no ") + handler + " for " + class_name(typeid(M)));
  }

  template <class M>
  static void handle_timer(P& state, Node& node, const Event& event) {
    if constexpr (!handles<OnTimer, P, M>) {
      discard(node.shard_, event);
      fail_unhandled<M>("on_timer");
    } else if (event.action() == Action::timer) {
      unpack<M>(node.shard_.boxes, event, [&](M&& message, Time) {
        part<OnTimer, M>(state).on_timer(node, std::move(message));
      });
    } else if constexpr (std::is_copy_constructible_v<M>) {
      Boxed<Periodic<M>> owner(node.shard_.boxes, event);
      const Periodic<M>* timer = owner->is_shared ? owner.release() : &*owner;
      auto fire = [&] { return part<OnTimer, M>(state).on_timer(node, M(timer->message)); };
      if constexpr (std::is_void_v<decltype(fire())>) {
        fire();
      } else if (!fire()) {
        return;
      }
      const Time gap = std::min(node.random().between(timer->least, timer->most), max_time);
      node.shard_.queue.push(event.at(node.now() + gap));
      owner.release();
    }
  }

  template <class R>
  static void handle_call(P& state, Node& node, const Event& event) {
    if constexpr (works_in_place<P, R>) {
      const Channel& channel = *node.host_.channel;
      if (event.action() == Action::request && node.host_.gate == nullptr && channel.is_sure() &&
          is_sure_of_answer<R>(channel, event)) {
        return acknowledge_in_place<R>(state, node, event);
      }
    }
    Boxed<Call<R>> call(node.shard_.boxes, event);
    node.call_ = &*call;
    if (event.action() == Action::request) {
      answer(state, node, call, event);
    } else if (event.action() == Action::reply) {
      if constexpr (handles<OnReply, P, R>) {
        node.latency_ = call->latency;
        part<OnReply, R>(state).on_reply(node, call->callee, std::move(call->request),
                                         std::move(*call->reply));
      }
    } else if (call->resends > 0) {
      --call->resends;
      count_repeat(node, call->request, Repeat::sent);
      node.send_call(call.release());
    } else if constexpr (handles<OnTimeout, P, R>) {
      part<OnTimeout, R>(state).on_timeout(node, call->callee, std::move(call->request));
    }
  }

  template <class M>
  static void count_repeat([[maybe_unused]] const Node& node, [[maybe_unused]] const M& message,
                           [[maybe_unused]] Repeat repeat) {
    if constexpr (holds_cargo<M>()) {
      // A smaller message only names its cargo.
      if (wire_bytes(message) < header_bytes + cargo_bytes(message)) return;
      for_each_cargo(message, [&](const auto& cargo) { cargo.count_repeat(node, repeat); });
    }
  }

  template <class R>
  static void answer(P& state, Node& node, Boxed<Call<R>>& call, const Event& event) {
    if constexpr (handles<OnRequest, P, R>) {
      node.latency_ = call->latency;
      if (!call->reply && node.is_inert()) [[unlikely]] {
        call->reply = empty_answer(node, call->request);
      } else if (!call->reply) {
        call->reply =
            part<OnRequest, R>(state).on_request(node, call->caller, std::as_const(call->request));
        node.set_purpose(event.purpose());
      } else {
        count_repeat(node, call->request, Repeat::received);
        count_repeat(node, *call->reply, Repeat::sent);
      }
    }
    if (!call->reply || call->is_acknowledged) return time_out(node.shard_, call, event);
    const std::size_t bytes = wire_bytes(*call->reply);
    call->latency = node.transmit(call->caller, event.kind(), true, bytes);
    if (node.host_.gate != nullptr) [[unlikely]] {
      const Call<R>* sent = call.release();
      return node.send_through_gate(
          node.event({}, sent->caller, event.kind(), Action::reply, event.payload), bytes,
          sent->latency, !handles<OnReply, P, R>);
    }
    if (call->latency == Channel::lost || node.now() + call->latency > call->deadline) {
      if (call->latency != Channel::lost) {
        call->was_late = true;
        ++node.shard_.late_replies[node.host_.index];
      }
      return time_out(node.shard_, call, event);
    }
    // An acknowledgement that nobody reads is counted and can be lost, but needs no event.
    if (!handles<OnReply, P, R> || call->is_abandoned) return;
    node.shard_.deliver(
        node.event(call->latency, call->caller, event.kind(), Action::reply, event.payload));
    call.release();
  }

  /// What a node answers that does not act on the request.
  template <class R>
  static std::optional<typename R::Reply> empty_answer(Node& node, const R& request) {
    using Reply = typename R::Reply;
    if constexpr (requires { Reply(request.swallowed()); }) {
      return request.swallowed();
    } else if constexpr (std::is_empty_v<Reply> && std::is_default_constructible_v<Reply>) {
      return Reply();
    } else {
      node.warn("a request without `swallowed()` was swallowed, and so got no answer");
      return std::nullopt;
    }
  }

  template <class R>
  static void time_out(Shard& shard, Boxed<Call<R>>& call, const Event& request) {
    if (call->is_abandoned) return;
    Event timeout = request.as(Action::timeout).at(call->deadline);
    timeout.to = call->caller;
    timeout.from = call->callee;
    shard.post(timeout);
    call.release();
  }
};

}  // namespace peerlab::detail
