// Newscast (Jelasity, Kowalczyk and van Steen 2003): two peers pool their caches, and both keep
// the freshest entries and each other.
#include <algorithm>
#include <span>

#include "cache.hpp"
#include "peerlab/bulk/seen_set.hpp"
#include "peerlab/protocol.hpp"

namespace peerlab::newscast {
namespace {

/// Appends the freshest of `ours` and `theirs` to `merged` until it is full, leaving out `self`
/// and those that it holds. Equal stamps take turns, beginning as `ours_first` says.
void merge(const Cache& ours, const Cache& theirs, NodeId self, bool ours_first, Cache& merged) {
  bulk::SeenSet seen(merged.capacity() + 1);
  seen.insert(self.bits());
  NodeId* const peers = merged.peers();
  Stamp* const stamps = merged.stamps();
  std::uint32_t size = merged.size();
  for (std::uint32_t i = 0; i < size; ++i) seen.insert(peers[i].bits());
  const auto offer = [&](NodeId peer, Stamp stamp) {
    peers[size] = peer;
    stamps[size] = stamp;
    size += seen.insert(peer.bits()) ? 1U : 0U;
  };

  const std::span our_peers(ours.peers(), ours.size());
  const std::span their_peers(theirs.peers(), theirs.size());
  const Stamp* const our_stamps = ours.stamps();
  const Stamp* const their_stamps = theirs.stamps();
  const std::uint32_t capacity = merged.capacity();
  std::size_t i = 0;
  std::size_t j = 0;
  std::uint64_t tie = ours_first ? 1 : 0;
  const auto offer_fresher = [&] {
    // Arithmetic instead of branches, because which side is fresher cannot be predicted.
    const std::uint32_t take_ours = our_stamps[i] + tie > their_stamps[j] ? 1 : 0;
    tie ^= our_stamps[i] == their_stamps[j] ? 1U : 0U;
    const std::uint32_t mask = 0 - take_ours;
    offer(NodeId::from_bits((our_peers[i].bits() & mask) | (their_peers[j].bits() & ~mask)),
          std::max(our_stamps[i], their_stamps[j]));
    i += take_ours;
    j += 1 - take_ours;
  };
  // So many steps cannot pass any end.
  const auto sure = std::min<std::size_t>({capacity - size, our_peers.size(), their_peers.size()});
  while (i + j < sure) offer_fresher();
  while (size < capacity && i < our_peers.size() && j < their_peers.size()) offer_fresher();
  for (; size < capacity && i < our_peers.size(); ++i) offer(our_peers[i], our_stamps[i]);
  for (; size < capacity && j < their_peers.size(); ++j) offer(their_peers[j], their_stamps[j]);
  merged.resize(size);
}

struct Newscast {
  struct Config {
    std::uint32_t cache = Cache::usual_capacity;
    /// The unit of a stamp: 1 ms, unless the run is too long for 32 bits of them (49 days).
    Time tick = 1ms;

    void declare(Params& p) { p.add("cache", cache, "Peers that a node knows").range(1, 65535); }
    void prepare(Setup& setup) { tick = 1ms * (1 + (setup.end() / 1ms >> 32)); }
  };
  struct Merged {
    Cache cache;
    std::size_t bytes() const { return cache.bytes(); }
  };
  struct Exchange {
    using Reply = Merged;
    Cache cache;
    /// The sender's `version`, the position of the peer in `cache`, and the peers tried before it.
    std::uint32_t version;
    std::uint32_t position;
    std::uint32_t tried;
    std::size_t bytes() const { return cache.bytes(); }
  };
  using Node = Context<Config, Exchange>;

  void on_cycle(Node& node) const {
    if (cache.size() == 0) return;
    const auto position = static_cast<std::uint32_t>(node.random().below(cache.size()));
    node.request(cache.peers()[position], Exchange{cache, version, position, 0});
  }

  Merged on_request(Node& node, NodeId from, const Exchange& exchange) {
    Merged reply{absorb(node, from, exchange.cache)};
    reply.cache.peers()[0] = node.self();
    return reply;
  }

  void on_reply(Node& node, NodeId from, const Exchange& exchange, const Merged& reply) {
    // The reply is already merged with what was sent, so only news since then needs a second merge.
    if (exchange.version == version && reply.cache.capacity() == cache.capacity()) {
      cache = reply.cache;
      ++version;
    } else {
      absorb(node, from, reply.cache);
    }
  }

  /// Tries the next entry, so that a turn finds a live peer if the cache has one.
  void on_timeout(Node& node, NodeId /*peer*/, const Exchange& exchange) const {
    if (exchange.tried + 1 >= cache.size()) return;
    const std::uint32_t position = (exchange.position + 1) % cache.size();
    node.request(cache.peers()[position], Exchange{cache, version, position, exchange.tried + 1});
  }

  /// Gives a copy of the new cache.
  Cache absorb(Node& node, NodeId peer, const Cache& theirs) {
    Cache merged(node.config().cache);
    merged.push_back(peer, static_cast<Stamp>(node.now() / node.config().tick));
    merge(cache, theirs, node.self(), node.random().chance(0.5), merged);
    cache = merged;
    ++version;
    return merged;
  }

  std::span<const NodeId> neighbors() const { return {cache.peers(), cache.size()}; }

  /// They count as the oldest entries, and those that find no room are left out.
  void add_neighbors(const Config& config, std::span<const NodeId> more) {
    if (cache.capacity() == 0) cache = Cache(config.cache);
    bulk::SeenSet seen(config.cache);
    for (const NodeId peer : neighbors()) seen.insert(peer.bits());
    for (const NodeId peer : more) {
      if (cache.size() < config.cache && seen.insert(peer.bits())) cache.push_back(peer, 0);
    }
    ++version;
  }

  static void expose(Exposed<Newscast>& exposed) {
    exposed.table("cache", [](const Newscast& node) { return node.cache.size(); });
  }

  Cache cache;
  std::uint32_t version = 0;
};
PEERLAB_PROTOCOL(Newscast, "newscast", "Peer sampling: neighbours swap their freshest contacts");

}  // namespace
}  // namespace peerlab::newscast
