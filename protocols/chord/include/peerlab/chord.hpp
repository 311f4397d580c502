// All that a Chord variant needs.
#pragma once

#include <algorithm>
#include <vector>

#include "peerlab/chord/converged.hpp"
#include "peerlab/chord/finger_upkeep.hpp"
#include "peerlab/chord/healing.hpp"
#include "peerlab/chord/joining.hpp"
#include "peerlab/chord/stabilization.hpp"
#include "peerlab/protocol.hpp"

namespace peerlab::chord {

using Messages = Types<routing::Messages, StabilizationMessages, FingerMessages, JoinDue, HealDue>;

/// Chord (Stoica et al. 2003), as the base class of the variant `Self`, which says
/// `using Node = Context<Config, chord::Messages, ...>`. To change one of the members below,
/// `Self` declares its own, which may call this one. Most need only `next_hop` and `forget`.
template <class Self>
class Base : public Router<Self>,
             public Stabilization<Self>,
             public FingerUpkeep<Self>,
             public Joining<Self>,
             public Healing<Self> {
 public:
  using Parts =
      Types<Router<Self>, Stabilization<Self>, FingerUpkeep<Self>, Joining<Self>, Healing<Self>>;

  Ring ring;

  /// The next hop on the base circle, when neither this node nor its successor owns the key.
  Step next_hop(auto& node, Route& route) { return hop_in(ring, node, route); }
  /// Removes a peer that is gone from the variant's own tables.
  void forget(NodeId /*peer*/) {}
  /// Adds the variant's own peers, for graph observers.
  void list_peers(std::vector<NodeId>& /*peers*/) const {}

  static void set_up(Population<Self> all) {
    if (all.config().start != Config::Start::converged) return;
    build_converged(all, all.network().ring(),
                    [all](NodeId node) -> Ring& { return all[node].ring; });
  }
  void on_start(auto& node) {
    start_circle(node, 0);
    const Config& config = node.config();
    if (config.remember > 0) config.repeat(node, config.heal, HealDue{});
  }
  static void expose(Exposed<Self>& exposed) {
    exposed.table("fingers", [](const Self& state) { return state.ring.fingers.size(); });
    exposed.table("successors", [](const Self& state) { return state.ring.successors.size(); });
  }

  /// A variant with further rings replaces these three, and calls `start_circle` for each ring that
  /// the node belongs in.
  CircleId circle_count() const { return 1; }
  Ring& circle(CircleId /*circle*/) { return ring; }
  std::vector<RingView> rings(const Config& config) const { return {ring.view("base", config)}; }

  void start_circle(auto& node, CircleId circle) {
    if (Ring& own = self().circle(circle); !own.has_joined) own.id = node.id();
    if (circle == 0) this->start_healing(node);
    this->join(node, circle);
    const Config& config = node.config();
    config.repeat(node, config.stabilize, StabilizeDue{circle});
    config.repeat(node, config.check_predecessor, CheckPredecessorDue{circle});
    if (config.plan.size() > 0) config.repeat(node, config.fix_fingers, FixFingersDue{circle});
  }

  /// A hop to the peer; if that is nobody, a step that leaves the choice to Chord's last resort.
  static Step hop_to(Peer peer, bool is_marked = false) {
    return peer ? Step::hop(peer.node, is_marked) : Step::stuck();
  }

  /// Greedy in both directions. `offer_more(ClosestNode&)` adds peers, and gives whether one of
  /// them leads, which marks the hop. Where nobody is nearer, the route goes on clockwise.
  static Step hop_both_ways(const Ring& own, KeySpace keys, Route& route, auto offer_more) {
    if (Errand errand = Errand::of(route); !errand.is_clockwise) {
      ClosestNode closest(own, keys, route);
      const bool is_marked = offer_more(closest);
      if (closest.offer(own.predecessor)) return hop_to(closest.best());
      if (closest.best()) return hop_to(closest.best(), is_marked);
      errand.is_clockwise = true;
      route.tag = errand.tag();
    }
    return hop_to(own.closest_preceding_node(route));
  }

  // The rest answers the framework and the parts.

  Step next_step(auto& node, Route& route) {
    const CircleId circle = Errand::of(route).circle;
    const Ring& own = self().circle(circle);
    if (!own.has_joined) [[unlikely]] {
      const bool is_own_lookup = route.lookup.is_tracked() && route.lookup.source == node.self() &&
                                 route.lookup.route_length == 0;
      const NodeId via = is_own_lookup ? node.older_contact() : NodeId{};
      return via && !route.avoids(via) ? Step::hop(via) : Step::stuck();
    }
    // This is the source of a search elsewhere, whose contact has failed.
    if (route.avoids(node.self())) return Step::stuck();
    if (const std::optional<Step> step = own.final_step(route)) {
      // Upkeep goes on to the owner, so that no dead node gets into a table.
      const Config& config = node.config();
      const bool answers = config.answered_by == Config::AnsweredBy::predecessor &&
                           step->kind == Step::Kind::last && !route.is_closing &&
                           route.lookup.is_tracked();
      if (!answers) return *step;
      node.claim(route.lookup, Ring::first_usable(own.successors, route));
      return Step::named();
    }
    const Step step = circle == 0 ? self().next_hop(node, route) : hop_in(own, node, route);
    return step.kind != Step::Kind::stuck ? step : own.last_resort(route);
  }

  void on_route_found(auto& node, const Route& route) {
    const Errand errand = Errand::of(route);
    if (errand.kind == Errand::Kind::finger) {
      this->on_finger_found(node, errand, route.lookup.owner);
    } else if (errand.is_cross_check()) {
      this->on_cross_checked(node, errand.circle, route.lookup.owner);
    } else {
      this->consider_successor(node, errand.circle, route.lookup.owner);
    }
  }
  void on_route_lost(auto& node, const Route& route) {
    const Errand errand = Errand::of(route);
    if (errand.kind == Errand::Kind::successor) this->note_failed_join(errand.circle);
    if (errand.is_cross_check()) this->on_cross_check_lost(node, route);
  }

  void on_peer_dead(auto& node, NodeId peer) {
    if (!node.config().maintenance) return;
    for (CircleId circle = 0; circle < self().circle_count(); ++circle) {
      if (self().circle(circle).knows(peer)) this->remember(node, circle, peer);
    }
    drop(node, peer);
  }
  void drop(auto& node, NodeId peer) {
    self().forget(peer);
    for (CircleId circle = 0; circle < self().circle_count(); ++circle) {
      this->drop_from(node, circle, peer);
    }
  }
  void on_leave(auto& node) {
    for (CircleId circle = 0; circle < self().circle_count(); ++circle) this->leave(node, circle);
  }

  void prefetch() const {
    peerlab::prefetch(ring.successors);
    peerlab::prefetch(ring.fingers);
  }
  template <class M>
  void prefetch_for([[maybe_unused]] const M& message, bool /*is_reply*/) const {
    if constexpr (std::is_same_v<M, routing::Forward>) {
      if (message.step.kind == Step::Kind::last) return;
    } else if constexpr (std::is_same_v<M, routing::Answer>) {
      if (message.route.lookup.is_tracked()) return;
    }
    if constexpr (is_any<M, Stabilize, StabilizeDue>) {
      peerlab::prefetch(ring.successors);
    } else if constexpr (!is_any<M, Notify, CheckPredecessor, CheckPredecessorDue>) {
      static_cast<const Self&>(*this).prefetch();
    }
  }
  bool owns(const Config& /*config*/, Key key) const { return ring.owns(key); }
  std::vector<NodeId> replicas(const Config& /*config*/, Key /*key*/, std::size_t count) const {
    std::vector<NodeId> next(std::min(count, ring.successors.size()));
    for (std::size_t i = 0; i < next.size(); ++i) next[i] = ring.successors[i].node;
    return next;
  }
  std::vector<NodeId> neighbors() const {
    std::vector<NodeId> peers;
    ring.list_peers(peers);
    static_cast<const Self&>(*this).list_peers(peers);
    std::ranges::sort(peers);
    peers.erase(std::unique(peers.begin(), peers.end()), peers.end());
    return peers;
  }

 private:
  template <class M, class... Kinds>
  static constexpr bool is_any = (std::is_same_v<M, Kinds> || ...);

  Self& self() { return static_cast<Self&>(*this); }

  static Step hop_in(const Ring& own, auto& node, Route& route) {
    switch (node.config().fingers) {
      case Config::Fingers::clockwise: return hop_to(own.closest_preceding_node(route));
      case Config::Fingers::none: return hop_to(Ring::first_usable(own.successors, route));
      case Config::Fingers::symmetric: break;
    }
    return hop_both_ways(own, node.keys(), route, [](ClosestNode&) { return false; });
  }
};

}  // namespace peerlab::chord
