#include <algorithm>
#include <span>
#include <vector>

#include "peerlab/protocol.hpp"

namespace peerlab {
namespace {

struct StaticLinks {
  using Node = Context<NoConfig>;

  std::span<const NodeId> neighbors() const { return peers; }

  void add_neighbors(std::span<const NodeId> more) {
    if (peers.empty()) peers.reserve(more.size());
    for (const NodeId peer : more) {
      if (std::ranges::find(peers, peer) == peers.end()) peers.push_back(peer);
    }
  }

  static void expose(Exposed<StaticLinks>& exposed) {
    exposed.table("links", [](const StaticLinks& node) { return node.peers.size(); });
  }

  std::vector<NodeId> peers;
};
PEERLAB_PROTOCOL(StaticLinks, "links", "A list of neighbours that only `wire` changes");

}  // namespace
}  // namespace peerlab
