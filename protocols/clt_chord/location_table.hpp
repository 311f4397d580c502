#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "peerlab/router.hpp"

namespace peerlab::clt {

/// A node of the same region, as it last described itself.
struct Location {
  Peer peer;
  /// It owns the keys in (owns_after, peer.id]; none but its own identifier, if it does not know.
  Key owns_after = 0;
  Time joined{};
  Time round_trip{};
  /// Lookups that this entry has settled.
  std::uint32_t answers = 0;

  bool owns(Key key) const { return key - owns_after - 1 < peer.id - owns_after; }
};

/// The paper names three criteria and no formula. Each is scaled so that the table's best entry
/// has 1, and they are summed with these weights.
struct Goodness {
  double lifetime = 1;
  double answers = 1;
  double delay = 1;
  void declare(Params& p);
};

/// The cache location table, best entry first.
class LocationTable {
 public:
  std::span<const Location> entries() const { return entries_; }
  Location* find(NodeId node);
  /// The best entry that owns the key, and that the route does not avoid; or null.
  Location* owner_of(const Route& route);

  /// Refreshes an entry or adds it. Beyond `capacity` the worst goes.
  void record(const Location& location, std::size_t capacity, const Goodness& weights, Time now);
  void forget(NodeId node);
  void sort(const Goodness& weights, Time now);

 private:
  std::vector<Location> entries_;
};

/// Values that this node has fetched lately, each with the owner that it came from.
class ValueCache {
 public:
  /// Nobody unless the value was fetched at or after `oldest`.
  Peer owner_of(Key key, Time oldest) const;
  /// Beyond `capacity` the one that was fetched longest ago goes.
  void add(Key key, Peer owner, Time now, std::size_t capacity);
  std::size_t size() const { return values_.size(); }

 private:
  struct Cached {
    Key key = 0;
    Peer owner;
    Time fetched{};
  };
  std::vector<Cached> values_;
};

}  // namespace peerlab::clt
