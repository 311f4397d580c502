#include <span>
#include <vector>

#include "link_list.hpp"
#include "peerlab/bulk/key_search.hpp"
#include "peerlab/bulk/seen_set.hpp"
#include "peerlab/protocol.hpp"

namespace peerlab {
namespace {

struct StaticLinks {
  struct Config {
    // Only controls add links, and they run on one thread.
    mutable links::Arena arena;
    mutable std::vector<NodeId> fresh;

    void declare(Params& /*params*/) {}
    void prepare(Setup& setup) { arena.expect(setup.network_size()); }
  };
  using Node = Context<Config>;
  static constexpr bool has_fixed_neighbors = true;

  std::span<const NodeId> neighbors() const { return list.peers(); }

  void add_neighbors(const Config& config, std::span<const NodeId> more) {
    if (neighbors().empty() && !bulk::has_repeats(std::as_bytes(more))) {
      return list.append(more, config.arena);
    }
    bulk::SeenSet seen(neighbors().size() + more.size());
    for (const NodeId peer : neighbors()) seen.insert(peer.bits());
    config.fresh.clear();
    for (const NodeId peer : more) {
      if (seen.insert(peer.bits())) config.fresh.push_back(peer);
    }
    list.append(config.fresh, config.arena);
  }

  static void expose(Exposed<StaticLinks>& exposed) {
    exposed.table("links", [](const StaticLinks& node) { return node.neighbors().size(); });
  }

  links::LinkList list;
};
PEERLAB_PROTOCOL(StaticLinks, "links", "A list of neighbours that only `wire` changes");

}  // namespace
}  // namespace peerlab
