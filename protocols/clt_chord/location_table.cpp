#include "location_table.hpp"

#include <algorithm>
#include <functional>

namespace peerlab::clt {

void Goodness::declare(Params& p) {
  p.add("lifetime", lifetime, "Weight of the time since the node joined").at_least(0);
  p.add("answers", answers, "Weight of the lookups that it has settled").at_least(0);
  p.add("delay", delay, "Weight of a short round trip").at_least(0);
}

Location* LocationTable::find(NodeId node) {
  const auto found =
      std::ranges::find(entries_, node, [](const Location& entry) { return entry.peer.node; });
  return found != entries_.end() ? &*found : nullptr;
}

Location* LocationTable::owner_of(const Route& route) {
  for (Location& entry : entries_) {
    if (entry.owns(route.key()) && !route.avoids(entry.peer.node)) return &entry;
  }
  return nullptr;
}

void LocationTable::record(const Location& location, std::size_t capacity, const Goodness& weights,
                           Time now) {
  if (Location* known = find(location.peer.node)) {
    known->owns_after = location.owns_after;
    known->round_trip = location.round_trip;
    return;
  }
  entries_.push_back(location);
  if (entries_.size() <= capacity) return;
  sort(weights, now);
  entries_.pop_back();
}

void LocationTable::forget(NodeId node) {
  std::erase_if(entries_, [node](const Location& entry) { return entry.peer.node == node; });
}

void LocationTable::sort(const Goodness& weights, Time now) {
  Time longest = 1us;
  Time quickest = Time::max();
  std::uint32_t most = 1;
  for (const Location& entry : entries_) {
    longest = std::max(longest, now - entry.joined);
    quickest = std::min(quickest, entry.round_trip + 1us);
    most = std::max(most, entry.answers);
  }
  std::ranges::stable_sort(entries_, std::greater{}, [&](const Location& entry) {
    return weights.lifetime * to_ms(now - entry.joined) / to_ms(longest) +
           weights.answers * entry.answers / most +
           weights.delay * to_ms(quickest) / to_ms(entry.round_trip + 1us);
  });
}

Peer ValueCache::owner_of(Key key, Time oldest) const {
  const auto found = std::ranges::find(values_, key, &Cached::key);
  return found != values_.end() && found->fetched >= oldest ? found->owner : Peer{};
}

void ValueCache::add(Key key, Peer owner, Time now, std::size_t capacity) {
  std::erase_if(values_, [key](const Cached& value) { return value.key == key; });
  values_.push_back({key, owner, now});
  if (values_.size() > capacity) values_.erase(values_.begin());
}

}  // namespace peerlab::clt
