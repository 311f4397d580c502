// Routing on a converged ring, written straight from the papers' pseudocode and sharing nothing
// with the protocols: one finger for each bit, and every table found by search.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <set>
#include <vector>

namespace plain {

using Id = std::uint64_t;
using Path = std::vector<Id>;

struct Ring {
  int bits;
  std::set<Id> nodes;
  std::size_t list_length = 1;

  Id wrap(Id id) const { return bits == 64 ? id : id % (Id{1} << bits); }
  Id successor(Id key) const {
    const auto next = nodes.lower_bound(wrap(key));
    return next == nodes.end() ? *nodes.begin() : *next;
  }
  Id predecessor(Id key) const {
    const auto next = nodes.lower_bound(wrap(key));
    return next == nodes.begin() ? *nodes.rbegin() : *std::prev(next);
  }
  static bool strictly_between(Id a, Id x, Id b) { return a < b ? a < x && x < b : x > a || x < b; }

  std::set<Id> fingers(Id n) const {
    std::set<Id> table;
    for (int i = 0; i < bits; ++i) table.insert(successor(n + (Id{1} << i)));
    table.erase(n);
    return table;
  }
  std::set<Id> with_successors(Id n, std::set<Id> table) const {
    Id next = n;
    for (std::size_t i = 0; i < list_length; ++i) table.insert(next = successor(next + 1));
    return table;
  }

  static Id closest_preceding(Id n, const std::set<Id>& table, Id key) {
    Id best = n;
    for (const Id entry : table) {
      if (entry != n && strictly_between(best, entry, key)) best = entry;
    }
    return best;
  }
  Id closest_either_way(const std::set<Id>& table, Id key) const {
    return std::ranges::min(table, {}, [&](Id entry) {
      return std::pair(std::min(wrap(entry - key), wrap(key - entry)), wrap(key - entry));
    });
  }

  /// Until the request stands at the key's owner or predecessor.
  Path route(Id n, Id key, const std::function<Id(Id)>& next) const {
    Path path{n};
    while (n != successor(key) && n != predecessor(key)) path.push_back(n = next(n));
    return path;
  }

  Path chord(Id source, Id key) const {
    return route(source, key,
                 [&](Id n) { return closest_preceding(n, with_successors(n, fingers(n)), key); });
  }
  Path bichord(Id source, Id key) const {
    return route(source, key, [&](Id n) {
      std::set<Id> table = with_successors(n, fingers(n));
      for (const Id other : nodes) {
        if (fingers(other).contains(n)) table.insert(other);
      }
      return closest_either_way(table, key);
    });
  }
  Path two_circle(const Ring& top, Id source, Id key) const {
    return route(source, key, [&](Id n) {
      const Id above = top.nodes.contains(n)
                           ? closest_preceding(n, top.with_successors(n, top.fingers(n)), key)
                           : n;
      return above != n ? above : closest_preceding(n, with_successors(n, fingers(n)), key);
    });
  }
};

}  // namespace plain
