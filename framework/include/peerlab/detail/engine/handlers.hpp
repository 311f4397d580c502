// Finds a protocol's handlers when it is compiled: in the class itself, else in the first of its
// `Parts` (base classes) that has one.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include "peerlab/detail/core/type_list.hpp"
#include "peerlab/detail/engine/payload.hpp"
#include "peerlab/exposed.hpp"
#include "peerlab/setup.hpp"

namespace peerlab {
template <class P>
class Population;
}

namespace peerlab::detail {

/// The families that the class belongs to: see detail/families.hpp.
template <class P>
struct Families;

struct OnMessage {
  static constexpr const char* name = "on_message";
  template <class Class>
  static constexpr bool is_one_member_of = requires { &Class::on_message; };
  template <class Part, class Node, class M>
  static constexpr bool in =
      requires(Part& part, Node& node) { part.on_message(node, NodeId{}, std::declval<M>()); };
};
struct OnTimer {
  static constexpr const char* name = "on_timer";
  template <class Class>
  static constexpr bool is_one_member_of = requires { &Class::on_timer; };
  template <class Part, class Node, class M>
  static constexpr bool in =
      requires(Part& part, Node& node) { part.on_timer(node, std::declval<M>()); };
};
struct OnRequest {
  static constexpr const char* name = "on_request";
  template <class Class>
  static constexpr bool is_one_member_of = requires { &Class::on_request; };
  template <class Part, class Node, class R>
  static constexpr bool in = requires(Part& part, Node& node, const R& request) {
    part.on_request(node, NodeId{}, request);
  };
};
struct OnReply {
  static constexpr const char* name = "on_reply";
  template <class Class>
  static constexpr bool is_one_member_of = requires { &Class::on_reply; };
  template <class Part, class Node, class R>
  static constexpr bool in = requires(Part& part, Node& node) {
    part.on_reply(node, NodeId{}, std::declval<R>(), std::declval<typename R::Reply>());
  };
};
struct OnTimeout {
  static constexpr const char* name = "on_timeout";
  template <class Class>
  static constexpr bool is_one_member_of = requires { &Class::on_timeout; };
  template <class Part, class Node, class R>
  static constexpr bool in =
      requires(Part& part, Node& node) { part.on_timeout(node, NodeId{}, std::declval<R>()); };
};

template <class Handler, class Node, class M, class First, class... Rest>
constexpr auto first_with(Types<First, Rest...>) {
  if constexpr (Handler::template in<First, Node, M>) {
    return std::type_identity<First>{};
  } else if constexpr (sizeof...(Rest) > 0) {
    return first_with<Handler, Node, M>(Types<Rest...>{});
  } else {
    return std::type_identity<void>{};
  }
}

template <class P>
constexpr auto parts_of() {
  if constexpr (requires { typename P::Parts; }) {
    return Flat<P, typename P::Parts>{};
  } else {
    return Types<P>{};
  }
}

/// The class that handles `M`, or void.
template <class Handler, class P, class M>
using PartFor = typename decltype(first_with<Handler, typename P::Node, M>(parts_of<P>()))::type;

template <class Handler, class P, class M>
inline constexpr bool handles = !std::is_void_v<PartFor<Handler, P, M>>;

/// A part that says `using InPlace = Itself` may have `on_request_in_place(Node&, NodeId, R&)` for
/// a request whose empty reply nobody reads. Its `on_request` gives an `InPlaceReply`, which tells
/// it from one that a derived class has put in its place.
template <class P, class R, class Part = PartFor<OnRequest, P, R>>
inline constexpr bool works_in_place =
    !handles<OnReply, P, R> &&
    requires(
        Part& part, typename Part::InPlace& base, typename P::Node& node, R& request,
        typename Part::InPlaceReply (Part::InPlace::*own)(typename P::Node&, NodeId, const R&)) {
      own = &Part::on_request;
      {
        part.on_request(node, NodeId{}, std::as_const(request))
      } -> std::same_as<typename Part::InPlaceReply>;
      base.on_request_in_place(node, NodeId{}, request);
    };

/// True of a request that is mostly passed on, which gets a loop of its own.
template <class R>
inline constexpr bool is_passed_on = false;
template <class P, class R>
inline constexpr bool is_relayed = requires {
  requires is_passed_on<R>;
  requires works_in_place<P, R>;
};

/// The compiler's note on a failed assertion names `Message`.
template <class Protocol, class Message>
constexpr bool check_handlers() {
  if constexpr (Request<Message>) {
    static_assert(handles<OnRequest, Protocol, Message>,
                  "missing handler: Reply on_request(Node&, NodeId from, const Request&)");
    static_assert(handles<OnReply, Protocol, Message> || std::is_empty_v<typename Message::Reply>,
                  "missing handler: void on_reply(Node&, NodeId from, Request, Reply)");
    static_assert(handles<OnTimeout, Protocol, Message>,
                  "missing handler: void on_timeout(Node&, NodeId peer, Request)");
    static_assert(std::is_copy_constructible_v<Message>, "a request must be copyable");
  } else {
    static_assert(handles<OnMessage, Protocol, Message> || handles<OnTimer, Protocol, Message>,
                  "missing handler: void on_message(Node&, NodeId from, Message), or "
                  "void on_timer(Node&, Message)");
    static_assert(std::is_move_constructible_v<Message>, "a message must be movable");
  }
  return true;
}

template <class P>
concept HasCycle = requires(P& state, typename P::Node& node) { state.on_cycle(node); };
template <class P>
concept HasStart = requires(P& state, typename P::Node& node) { state.on_start(node); };
template <class P>
concept HasLeave = requires(P& state, typename P::Node& node) { state.on_leave(node); };
template <class P>
concept HasSetUp = requires { P::set_up(std::declval<Population<P>>()); };
/// A base class keeps in its `Basis` what must happen whatever hooks the class declares: `prepare`,
/// `expose`, `set_up` and `start`, each before the class's own, and `list_hooks`.
template <class P>
concept HasBasis = requires { P::Basis::protocol_name; };
template <class P>
concept HasFixedNeighbors = requires { requires P::has_fixed_neighbors; };
template <class P>
concept HasDirectAccess = P::direct_access;
template <class P>
concept CanLie = P::can_lie;

template <class Pointer>
concept ToFunction = std::is_member_function_pointer_v<Pointer> ||
                     std::is_function_v<std::remove_pointer_t<Pointer>>;

/// An optional hook with the wrong parameters would otherwise never be called, without a word.
template <class P>
constexpr bool check_hooks() {
  using Config = typename P::Node::Config;
  static_assert(HasCycle<P> || !requires { &P::on_cycle; }, "write void on_cycle(Node&)");
  static_assert(HasStart<P> || !requires { &P::on_start; }, "write void on_start(Node&)");
  static_assert(HasLeave<P> || !requires { &P::on_leave; }, "write void on_leave(Node&)");
  if constexpr (requires { requires ToFunction<decltype(&P::set_up)>; }) {
    static_assert(HasSetUp<P>, "write static void set_up(Population<Self>)");
  }
  if constexpr (requires { requires ToFunction<decltype(&P::expose)>; }) {
    static_assert(
        requires(Exposed<P>& exposed) { P::expose(exposed); },
        "write static void expose(Exposed<Self>&)");
  }
  if constexpr (requires { requires ToFunction<decltype(&Config::prepare)>; }) {
    static_assert(
        requires(Config& config, Setup& setup) { config.prepare(setup); },
        "write void prepare(Setup&) in the Config");
  }
  return true;
}

template <class P, class... Kinds>
constexpr bool check_protocol(Types<Kinds...>) {
  static_assert(sizeof...(Kinds) <= max_kinds, "a protocol has at most 64 kinds of message");
  static_assert(std::is_default_constructible_v<P> && std::is_move_assignable_v<P>,
                "a protocol needs a default constructor, and no const or reference member");
  return check_hooks<P>() && Families<P>::check_hooks() && (check_handlers<P, Kinds>() && ...);
}

}  // namespace peerlab::detail
