#include "converged.hpp"

#include <algorithm>
#include <bit>

namespace peerlab::kademlia {
namespace {

/// Floyd's algorithm, then a random order.
std::vector<Peer> sample(std::span<const Peer> peers, std::size_t count, Random& random) {
  std::vector<Peer> chosen;
  if (count >= peers.size()) {
    chosen.assign(peers.begin(), peers.end());
  } else {
    chosen.reserve(count);
    for (std::size_t last = peers.size() - count; last < peers.size(); ++last) {
      const Peer drawn = peers[random.below(last + 1)];
      chosen.push_back(std::ranges::find(chosen, drawn) == chosen.end() ? drawn : peers[last]);
    }
  }
  random.shuffle(chosen);
  return chosen;
}

}  // namespace

RoutingTable converged_table(Peer self, std::span<const Peer> all, KeySpace keys, std::size_t k,
                             Random random) {
  RoutingTable table(self.id, keys, k);
  std::span<const Peer> subtree = all;
  for (std::size_t bucket = 0; subtree.size() > 1; ++bucket) {
    const Key bit = table.width(bucket);
    const auto ones =
        std::ranges::partition_point(subtree, [bit](Peer peer) { return (peer.id & bit) == 0; });
    std::span<const Peer> sibling(ones, subtree.end());
    subtree = {subtree.begin(), ones};
    if ((self.id & bit) != 0) std::swap(subtree, sibling);
    const bool in_neighborhood = subtree.size() - 1 < k;
    table.add_bucket(sample(sibling, in_neighborhood ? sibling.size() : k, random));
  }
  return table;
}

bool is_xor_closest(const Network& network, Key id, Key key) {
  // Each bit in which the two differ opens a subtree of closer identifiers.
  for (Key differing = id ^ key; differing != 0;) {
    const Key bit = std::bit_floor(differing);
    const Key first = (id ^ bit) & ~(bit - 1);
    if ((network.successor(first).id ^ first) < bit) return false;
    differing ^= bit;
  }
  return true;
}

}  // namespace peerlab::kademlia
