#include "storage.hpp"

#include <algorithm>
#include <string>

namespace peerlab::storage {

void Config::declare(Params& p) {
  p.add("overlay", overlay, "The overlay that decides where a key belongs").shared();
  p.add("replicas", replicas,
        "Copies of each value (z), the owner's included. On CAN, so many for each reality and hash "
        "function")
      .range(1, 1024)
      .shared();
  p.add("value_bytes", value_size, "The size of a value").at_most(1e12).shared();
  p.add("attempts", attempts, "Tries at a put or get before it fails").range(1, 1000);
  p.add("retry", retry, "The pause before the second try; it doubles for each further one")
      .above(0);
  p.add("repair", repair,
        "Time between an owner's checks of its replicas. A change in the overlay sets one off too")
      .above(0);
  p.add("piece", piece,
        "On limited links, a repair sends what they carry in this time, and at least one value, "
        "and then waits a round trip");
  p.choice("get_from", gets_from_any_holder, {{"owner", false}, {"first_holder", true}},
           "A get seeks the owner, or ends at the first node on its way that has any version");
  p.add("cache", cache,
        R"(With "first_holder": the closest node on the way that lacked it keeps it for this long)")
      .above(0);
}

void Config::prepare(Setup& setup) {
  has_limited_links = setup.has_limited_links();
  if (!has_limited_links) setup.no_effect({"piece"}, "on unlimited links");
  if (cache && !gets_from_any_holder) setup.fail("cache", R"(needs "get_from": "first_holder")");
  if (gets_from_any_holder && !overlay->finds_holders()) {
    setup.fail("get_from", "the lookups of '" + overlay->name() + "' end only at the owner");
  }
  if (attempts == 1) setup.no_effect({"retry"}, "while `attempts` is 1");
  if (const std::size_t nodes = setup.network_size(); nodes > 0 && nodes < replicas) {
    setup.warn("replicas", "the network starts with too few nodes for " + std::to_string(replicas) +
                               " copies of a value");
  }
  if (replicas - 1 <= overlay->replica_limit()) return;
  setup.fail("replicas", "'" + overlay->name() + "' knows only " +
                             std::to_string(overlay->replica_limit()) +
                             " nodes next in line for a key, so this can be at most " +
                             std::to_string(overlay->replica_limit() + 1));
}

void Storage::expose(Exposed<Storage>& exposed) {
  exposed.table("values", [](const Storage& state) { return state.copies_.size(); });
}

bool Storage::store(Node& node, Item item) {
  Copy& copy = copies_[item.key];
  copy.confirmed = node.now();
  copy.was_owned = copy.was_owned || node.config().overlay->owns(node.self(), item.key);
  if (item.version <= copy.version) return false;
  copy.version = item.version;
  return true;
}

Version Storage::version_of(Key key) const {
  const auto found = copies_.find(key);
  return found != copies_.end() ? found->second.version : 0;
}

const Cache* Storage::cached(Key key, Time now) const {
  const auto found = std::ranges::find(cache_, key, [](const Cache& one) { return one.item.key; });
  return found != cache_.end() && now < found->expiry ? &*found : nullptr;
}

void Storage::on_message(Node& node, NodeId /*from*/, const Cache& cache) {
  if (node.is_lying() || holds(cache.item.key, node.now())) return;
  std::erase_if(cache_, [&](const Cache& old) { return old.expiry <= node.now(); });
  cache_.push_back(cache);
}

PEERLAB_PROTOCOL(Storage, "storage", "Values on z replicas, over any overlay");

}  // namespace peerlab::storage
