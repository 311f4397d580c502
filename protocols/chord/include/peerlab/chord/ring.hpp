#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "peerlab/bulk/key_search.hpp"
#include "peerlab/chord/config.hpp"

namespace peerlab::chord {

/// What one node knows of one ring. It sends nothing.
struct Ring {
  /// Both lists are in clockwise order, and never hold this node's identifier.
  std::vector<Peer> successors;
  std::vector<Peer> fingers;
  Key id = 0;
  Peer predecessor;
  /// The interval of the FingerPlan that is refreshed next.
  std::uint16_t next_finger = 0;
  std::uint8_t failed_joins = 0;
  bool has_joined : 1 = false;
  /// A newcomer looks up all its fingers without a pause.
  bool is_filling_fingers : 1 = false;

  // Causes for doubt that this is the only ring: see Healing.
  bool has_had_older_contact : 1 = false;
  bool founded_as_oldest : 1 = false;
  bool has_lost_peers : 1 = false;
  /// Rounds of stabilising until the successor list counts as settled.
  std::uint8_t restless_rounds = 0;
  std::uint8_t checks_left = 0;

  void unsettle() { restless_rounds = 3; }
  /// From the smaller of two rings, a check finds the other at least every second time.
  void doubt() {
    checks_left = 16;
    has_lost_peers = true;
  }
  /// Call it while the successor is still listed. A list that is long, full and settled closes the
  /// gap safely; any other may pass over live nodes.
  void note_lost_successor(const Config& config) {
    has_lost_peers = true;
    if (restless_rounds > 0 || successors.size() < std::max(config.successors, 3U)) doubt();
  }

  /// Grows with the clockwise distance from this node, whatever the size of the key space.
  Key ahead(Key key) const { return key - id; }
  bool is_alone() const { return has_joined && successors.empty(); }
  /// key in (predecessor, id]
  bool owns(Key key) const {
    if (!has_joined) return false;
    return key == id || successors.empty() || (predecessor && ahead(key) > ahead(predecessor.id));
  }
  /// peer in (id, successor)
  bool is_nearer_successor(Peer peer) const {
    return peer && peer.id != id &&
           (successors.empty() || ahead(peer.id) < ahead(successors[0].id));
  }

  /// The end of a route, if this node owns the key or knows who does.
  std::optional<Step> final_step(const Route& route) const {
    if (owns(route.key())) return Step::here();
    if (route.is_closing) {
      // The sender did not know of a newcomer, or went round a dead owner.
      const bool has_newcomer = predecessor && !route.avoids(predecessor.node);
      return has_newcomer ? Step::last(predecessor.node) : Step::here();
    }
    const Peer next = first_usable(successors, route);
    if (next && ahead(route.key()) <= ahead(next.id)) return Step::last(next.node);
    return std::nullopt;
  }

  /// The finger or successor in (id, key) that is closest to the key; or nobody.
  Peer closest_preceding_node(const Route& route) const {
    const Peer finger = closest_preceding(fingers, route);
    if (finger && !successors.empty() && ahead(finger.id) >= ahead(successors.back().id)) {
      return finger;
    }
    const Peer successor = closest_preceding(successors, route);
    return !finger || (successor && ahead(successor.id) > ahead(finger.id)) ? successor : finger;
  }
  /// The same in any table that is in clockwise order.
  Peer closest_preceding(std::span<const Peer> table, const Route& route) const {
    std::size_t count = bulk::count_before(table, id, route.key());
    while (count > 0 && route.avoids(table[count - 1].node)) --count;
    return count > 0 ? table[count - 1] : Peer{};
  }
  static Peer first_usable(std::span<const Peer> table, const Route& route) {
    for (const Peer& peer : table) {
      if (!route.avoids(peer.node)) return peer;
    }
    return {};
  }
  /// When nobody is left before the key: a node past it, which hands the route back.
  Step last_resort(const Route& route) const;

  /// Makes `first` the successor, followed by its own list. Gives whether that changed anything.
  bool adopt_successors(Peer first, std::span<const Peer> rest, std::size_t length);
  /// The successors before `peer`, then it and its own `rest`, and perhaps those beyond.
  std::vector<Peer> spliced(Peer peer, std::span<const Peer> rest, bool keeps_tail) const;
  /// Makes `finger`, which may be nobody, the only one in the plan's intervals [from, next).
  void set_finger(const FingerPlan& plan, KeySpace keys, std::size_t from, std::size_t next,
                  Peer finger);
  bool knows(NodeId peer) const;
  /// Gives whether the peer was a successor or the predecessor.
  bool forget(NodeId peer);

  void list_peers(std::vector<NodeId>& peers) const;
  RingView view(std::string name, const Config& config) const;
};

/// Finds the peer that is nearest to a key either way round the ring, and nearer than this node.
/// On a tie the one that precedes the key wins. Every hop gains, so a route cannot loop.
class ClosestNode {
 public:
  /// Begins with the ring's fingers and successors.
  ClosestNode(const Ring& ring, KeySpace keys, const Route& route);

  /// Gives whether the peer is the best so far.
  bool offer(Peer peer) {
    const Nearness nearness = nearness_of(peer.id);
    if (!peer || nearness >= least_ || route_.avoids(peer.node)) return false;
    least_ = nearness;
    best_ = peer;
    return true;
  }
  Peer best() const { return best_; }

 private:
  using Nearness = std::pair<Key, bool>;
  Nearness nearness_of(Key id) const {
    const Key separation = keys_.separation(id, route_.key());
    return {separation, separation != keys_.distance(id, route_.key())};
  }

  KeySpace keys_;
  const Route& route_;
  Nearness least_;
  Peer best_;
};

}  // namespace peerlab::chord
