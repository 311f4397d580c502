// Hop-by-hop routing for any overlay: it supplies the next-hop rule, and gets recursive and
// iterative lookups, detours round dead peers, a hop limit and every measure.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "peerlab/context.hpp"
#include "peerlab/detail/engine/handlers.hpp"

namespace peerlab {

/// The base of a routed overlay's Config.
struct RoutingConfig {
  enum class Routing : std::uint8_t { recursive, iterative };
  Routing routing = Routing::recursive;
  std::uint32_t hop_limit = 64;

  void declare(Params& p) {
    p.choice("routing", routing,
             {{"recursive", Routing::recursive}, {"iterative", Routing::iterative}},
             "Each node forwards the request, or the source asks each node in turn")
        .shared();
    p.add("hop_limit", hop_limit, "An attempt fails after this many forwards").range(1, 1e8);
  }
};

/// A lookup on its way.
struct Route {
  Lookup lookup;
  /// Peers that did not answer on this route.
  std::vector<NodeId> dead{};
  /// The overlay's own: what an upkeep lookup is for, or what the next-hop rule must remember.
  std::uint32_t tag = 0;
  /// It came here by `Step::last`.
  bool is_closing = false;

  Key key() const { return lookup.key; }
  bool avoids(NodeId node) const { return !dead.empty() && is_among_dead(node); }
  /// Key, source address and identifier, request number, counters; then the dead.
  std::size_t bytes() const { return 32 + 6 * dead.size(); }
  void show_contents(debug::Contents& contents) const;

 private:
  /// Seldom reached, and large once the compiler has vectorised it.
  [[gnu::noinline, gnu::pure]] bool is_among_dead(NodeId node) const {
    return std::ranges::count(dead, node) > 0;
  }
};

/// What a next-hop rule decides.
struct Step {
  enum class Kind : std::uint8_t { here, hop, last, stuck, named };
  Kind kind = Kind::stuck;
  bool is_marked = false;
  bool is_guess = false;
  NodeId next{};

  /// This node owns the key.
  static Step here() { return {Kind::here}; }
  /// This node answers for the owner, whom the rule has named by `node.claim(lookup, owner)`.
  static Step named() { return {Kind::named}; }
  /// `is_marked` counts the hop in the overlay's `marked_hops`.
  static Step hop(NodeId next, bool is_marked = false) {
    return {Kind::hop, is_marked, false, next};
  }
  /// To the node taken for the owner. It adds to the route's length, and is no hop.
  static Step last(NodeId next) { return {Kind::last, false, false, next}; }
  /// The same from a table that may be stale: if the node passes the route on, it was a hop.
  static Step guess(NodeId next) { return {Kind::last, false, true, next}; }
  static Step stuck() { return {}; }

  void show_contents(debug::Contents& contents) const;
};

namespace routing {

struct Forward {
  using Reply = Ack;
  /// As it stood at the sender, which routes it again if the step times out.
  Route route;
  Step step;
  std::size_t bytes() const { return route.bytes(); }
};

struct Answer {
  using Reply = Ack;
  Route route;
  /// Null when the route has its owner.
  const char* failure = nullptr;
  std::size_t bytes() const { return route.bytes() + 14; }
};

struct Referral {
  Route route;
  Step step;
  static std::size_t bytes() { return 20; }
};

struct Ask {
  using Reply = Referral;
  Route route;
  /// `stuck` asks a node that was asked before for another way.
  Step step;
  /// Who named the node that is asked; nobody if it was the source.
  NodeId referrer;
  std::size_t bytes() const { return route.bytes(); }
  Referral swallowed() const { return {route, Step::stuck()}; }
};

using Messages = Types<Forward, Answer, Ask>;

}  // namespace routing

template <>
inline constexpr bool detail::is_passed_on<routing::Forward> = true;

/// A base class of the overlay `Self`, which lists `routing::Messages` in its Context, derives its
/// Config from RoutingConfig, and has `Step next_step(Node&, Route&)`. The rule must skip peers
/// that the route `avoids`. `Self` may also have:
///
///     void on_peer_dead(Node&, NodeId)            a peer that this node chose did not answer
///     void on_route_answered(Node&, Route&)       at the owner, for every route
///     void on_owner_found(Node&, const Lookup&)   at the source, for a lookup that is measured
///     bool on_route_ended(Node&, const Route&, bool is_found)   before that, and on failure too;
///                                                 false keeps the lookup open for another route
///     void on_route_found(Node&, const Route&)    at the source of `find`: see lookup.owner
///     void on_route_lost(Node&, const Route&)     the same, on failure; a route may also vanish
///
/// If `Self` has handlers of its own, it says `using Parts = Types<Router<Self>>`.
template <class Self>
class Router {
 public:
  /// A liar claims every key that it is asked for.
  static constexpr bool can_lie = true;
  using InPlace = Router;
  struct InPlaceReply : Ack {};

  void on_lookup(auto& node, Lookup lookup) {
    static_assert(check_hooks<decltype(node)>());
    advance(node, Route{std::move(lookup)});
  }

  /// Starts a lookup for the overlay's own upkeep. With `via` it starts there and avoids this node,
  /// as a node that is joining needs.
  void find(auto& node, Key key, std::uint32_t tag, NodeId via = {}) {
    Route route{.lookup = {.key = key, .source = node.self()}, .tag = tag};
    if (!via) return advance(node, std::move(route));
    route.dead.push_back(node.self());
    take(node, std::move(route), Step::hop(via), {});
  }

  InPlaceReply on_request(auto& node, NodeId /*from*/, const routing::Forward& forward) {
    // One copy of a route goes on, however late: else the copies would slow the links further.
    if (node.is_overdue()) return {};
    Route route = forward.route;
    const Step step = arrive(node, route, forward.step);
    take(node, std::move(route), step, {});
    return {};
  }
  /// The same where the acknowledgement cannot fail, so that one box goes along the whole route.
  void on_request_in_place(auto& node, NodeId /*from*/, routing::Forward& forward) {
    forward.step = arrive(node, forward.route, forward.step);
    if (goes_on(node, forward.route, forward.step)) return node.pass_on(forward.step.next, forward);
    take(node, std::move(forward.route), forward.step, {});
  }
  void on_timeout(auto& node, NodeId peer, routing::Forward&& forward) {
    mark_dead(node, forward.route, peer, true);
    if (!node.was_answered_late()) advance(node, std::move(forward.route));
  }

  InPlaceReply on_request(auto& node, NodeId /*from*/, const routing::Answer& answer) {
    conclude(node, Route(answer.route), answer.failure);
    return {};
  }
  void on_request_in_place(auto& node, NodeId /*from*/, routing::Answer& answer) {
    conclude(node, std::move(answer.route), answer.failure);
  }
  void on_timeout(auto& /*node*/, NodeId /*source*/, const routing::Answer& /*answer*/) {}

  routing::Referral on_request(auto& node, NodeId /*from*/, const routing::Ask& ask) {
    routing::Referral referral{ask.route, {}};
    referral.step = ask.step.kind == Step::Kind::stuck ? decide(node, referral.route)
                                                       : arrive(node, referral.route, ask.step);
    return referral;
  }
  void on_reply(auto& node, NodeId from, const routing::Ask& /*ask*/,
                routing::Referral&& referral) {
    take(node, std::move(referral.route), referral.step, from);
  }
  void on_timeout(auto& node, NodeId peer, routing::Ask&& ask) {
    const bool was_own_choice = !ask.referrer;
    mark_dead(node, ask.route, peer, was_own_choice);
    if (ask.referrer) {
      return node.request(ask.referrer, routing::Ask{std::move(ask.route), Step::stuck(), {}});
    }
    if (ask.step.kind == Step::Kind::stuck) ask.route.is_closing = false;
    advance(node, std::move(ask.route));
  }

  /// For `describe` and `check`. Only this class knows which it may call, as it may be a friend.
  template <class Node, class S = Self>
  static void list_route_hooks(auto& list) {
    list.add("on_peer_dead", requires(S& s, Node& n) { s.on_peer_dead(n, NodeId{}); });
    list.add("on_route_answered", requires(S& s, Node& n, Route& r) { s.on_route_answered(n, r); });
    list.add("on_route_found", requires(S& s, Node& n, Route& r) { s.on_route_found(n, r); });
    list.add("on_route_lost", requires(S& s, Node& n, Route& r) { s.on_route_lost(n, r); });
    list.add("on_route_ended", requires(S& s, Node& n, Route& r) { s.on_route_ended(n, r, true); });
    list.add("on_owner_found", requires(S& s, Node& n, Lookup& l) { s.on_owner_found(n, l); });
  }

 protected:
  /// Takes the next step from this node.
  void advance(auto& node, Route&& route) {
    const Step step = decide(node, route);
    take(node, std::move(route), step, {});
  }

 private:
  Self& self() { return static_cast<Self&>(*this); }

  /// A hook with the wrong parameters would otherwise never be called, without a word.
  template <class Node, class S = Self>
  static constexpr bool check_hooks() {
    static_assert(
        !requires { &S::on_peer_dead; } || requires(S& s, Node n) { s.on_peer_dead(n, NodeId{}); },
        "write void on_peer_dead(Node&, NodeId)");
    static_assert(
        !requires { &S::on_route_answered; } ||
            requires(S& s, Node n, Route& r) { s.on_route_answered(n, r); },
        "write void on_route_answered(Node&, Route&)");
    static_assert(
        !requires { &S::on_route_found; } ||
            requires(S& s, Node n, Route& r) { s.on_route_found(n, r); },
        "write void on_route_found(Node&, const Route&)");
    static_assert(
        !requires { &S::on_route_lost; } ||
            requires(S& s, Node n, Route& r) { s.on_route_lost(n, r); },
        "write void on_route_lost(Node&, const Route&)");
    static_assert(
        !requires { &S::on_route_ended; } ||
            requires(S& s, Node n, Route& r) { s.on_route_ended(n, r, true); },
        "write bool on_route_ended(Node&, const Route&, bool is_found)");
    static_assert(
        !requires { &S::on_owner_found; } ||
            requires(S& s, Node n, Lookup& l) { s.on_owner_found(n, l); },
        "write void on_owner_found(Node&, const Lookup&)");
    return true;
  }

  /// Counts the step that led here, and gives the next.
  Step arrive(auto& node, Route& route, Step step, auto... latency) {
    route.is_closing = step.kind == Step::Kind::last;
    if (route.is_closing) {
      ++route.lookup.route_length;
    } else {
      node.count_hop(route.lookup, latency...);
      route.lookup.marked_hops += step.is_marked ? 1 : 0;
    }
    Step next = decide(node, route);
    if (step.is_guess && next.kind != Step::Kind::here) {
      --route.lookup.route_length;
      node.count_hop(route.lookup, latency...);
      next.is_guess = next.kind == Step::Kind::last;
    }
    return next;
  }

  Step decide(auto& node, Route& route) {
    const Step step = node.is_lying() ? Step::here() : self().next_step(node, route);
    if (step.kind == Step::Kind::here) {
      node.claim(route.lookup);
      if constexpr (requires { self().on_route_answered(node, route); }) {
        self().on_route_answered(node, route);
      }
    }
    return step;
  }

  static bool goes_on(auto& node, const Route& route, Step step) {
    // Time-outs count too, or a rule that ignores `avoids` would never end.
    return (step.kind == Step::Kind::hop || step.kind == Step::Kind::last) &&
           std::max<std::size_t>(route.lookup.route_length, route.dead.size() / 2) <
               node.config().hop_limit;
  }

  /// `referrer` is the node that decided the step, if that was not this one. Inlined, it would
  /// bring the ends of a route into the loop that relays.
  [[gnu::noinline]] void take(auto& node, Route&& route, Step step, NodeId referrer) {
    if (step.kind == Step::Kind::here || step.kind == Step::Kind::named) {
      return answer(node, std::move(route), nullptr);
    }
    if (step.kind == Step::Kind::stuck) return answer(node, std::move(route), "no_route");
    if (!goes_on(node, route, step)) return answer(node, std::move(route), "hop_limit");
    if (node.config().routing == RoutingConfig::Routing::recursive) {
      node.request(step.next, routing::Forward{std::move(route), step});
    } else if (step.next != node.self()) {
      node.request(step.next, routing::Ask{std::move(route), step, referrer});
    } else {
      const Step next = arrive(node, route, step, Time{});
      take(node, std::move(route), next, {});
    }
  }

  void answer(auto& node, Route&& route, const char* failure) {
    const NodeId source = route.lookup.source;
    if (source == node.self()) return conclude(node, std::move(route), failure);
    node.request(source, routing::Answer{std::move(route), failure});
  }

  void conclude(auto& node, Route&& route, const char* failure) {
    if (route.lookup.is_tracked()) {
      if constexpr (requires { self().on_route_ended(node, route, true); }) {
        if (!self().on_route_ended(node, route, failure == nullptr)) return;
      }
      if (failure != nullptr) return node.fail(std::move(route.lookup), failure);
      if constexpr (requires { self().on_owner_found(node, route.lookup); }) {
        self().on_owner_found(node, route.lookup);
      }
      return node.finish(std::move(route.lookup));
    }
    if constexpr (requires { self().on_route_found(node, route); }) {
      if (failure == nullptr) self().on_route_found(node, route);
    }
    if constexpr (requires { self().on_route_lost(node, route); }) {
      if (failure != nullptr) self().on_route_lost(node, route);
    }
  }

  void mark_dead([[maybe_unused]] auto& node, Route& route, NodeId peer,
                 [[maybe_unused]] bool was_own_choice) {
    ++route.lookup.timeouts;
    route.dead.push_back(peer);
    if constexpr (requires { self().on_peer_dead(node, peer); }) {
      if (was_own_choice) self().on_peer_dead(node, peer);
    }
  }
};

}  // namespace peerlab
