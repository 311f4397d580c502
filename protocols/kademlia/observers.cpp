// The figures that measurement studies of Kademlia networks give.
#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "peerlab/choose_protocols.hpp"
#include "peerlab/histogram.hpp"
#include "peerlab/kademlia/searching.hpp"
#include "peerlab/observer.hpp"

namespace peerlab::kademlia {
namespace {

struct AnyKademlia {
  static constexpr std::string_view wanted = "Kademlia, or a variant of it";
  static bool accepts(const Protocol& protocol) { return protocol.is_variant_of("kademlia"); }
};

class KademliaObserver : public Observer {
 public:
  void declare(Params& p) override {
    p.add("protocols", protocols_, "Those to watch (default: Kademlia and its variants)");
  }
  void prepare(Setup& setup) override { choose_protocols(protocols_, setup); }

 protected:
  std::vector<Uses<AnyKademlia>> protocols_;
};

class SearchStats : public KademliaObserver {
 public:
  bool covers_intervals() const override { return true; }
  bool splits_by_role() const override { return true; }

  std::vector<Column> columns() const override {
    using Pooling = Column::Pooling;
    const auto mean = [](const char* name) {
      return Column::measure(name).pooled(Pooling::mean, {"searches"});
    };
    return {Column::label("protocol"),
            Column::label("purpose").meaning("`lookup`; or `storage`, if a put or a get searched"),
            Column::count("searches").meaning("Attempts that ended, rightly or not"),
            mean("rounds_mean").meaning("Questions in the chain that a search waited for"),
            Column::measure("rounds_max").meaning("The most of these"),
            mean("questions_mean").meaning("Peers that a search asked, silent ones included"),
            Column::measure("questions_p50").meaning("Their median"),
            Column::measure("questions_max").meaning("The most of these")};
  }

  void on_note(const Note& note, Rows& /*rows*/) override {
    if (note.what != searched_for_lookup && note.what != searched_for_storage) return;
    Window& window = windows_[{note.protocol, note.what == searched_for_storage}];
    window.rounds.add(note.tag);
    window.questions.add(static_cast<std::uint64_t>(note.value));
  }

  void report(const SimulationView& /*simulation*/, Rows& rows) override {
    for (const auto protocol : protocols_) {
      for (const bool is_storage : {false, true}) {
        const auto [rounds, questions] = std::exchange(windows_[{&*protocol, is_storage}], {});
        if (is_storage && rounds.count() == 0) continue;
        rows.add({protocol->name(), is_storage ? "storage" : "lookup", rounds.count(),
                  rounds.mean(), rounds.max(), questions.mean(), questions.percentile(50),
                  questions.max()});
      }
    }
  }

 private:
  struct Window {
    Histogram rounds;
    Histogram questions;
  };
  std::map<std::pair<const Protocol*, bool>, Window> windows_;
};
PEERLAB_OBSERVER(SearchStats, "search_stats",
                 "Rounds and questions of the Kademlia searches that ended since the last row");

/// Those that a crawler would find.
std::vector<Peer> reachable_peers(const Network& network) {
  std::vector<Peer> peers = network.ring();
  std::erase_if(peers, [&](Peer peer) { return !network.is_reachable(peer.node); });
  return peers;
}

class BucketSizes : public KademliaObserver {
 public:
  std::vector<Column> columns() const override {
    return {Column::label("protocol"),
            Column::bin("bucket").meaning("Leading bits that its contacts share with the node"),
            Column::count("contacts_mean").meaning("Its contacts that are up")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const Network& network = simulation.network();
    const std::vector<Peer> peers = reachable_peers(network);
    std::vector<NodeId> scratch;
    for (const auto protocol : protocols_) {
      std::vector<double> totals;
      for (const Peer peer : peers) {
        for (const NodeId contact : protocol->neighbors(peer.node, scratch)) {
          if (!network.is_up(contact)) continue;
          const auto bucket = static_cast<std::size_t>(
              std::countl_zero(peer.id ^ network.id(contact)) - (64 - network.keys().bits()));
          if (bucket >= totals.size()) totals.resize(bucket + 1);
          ++totals[bucket];
        }
      }
      for (std::size_t bucket = 0; bucket < totals.size(); ++bucket) {
        rows.add({protocol->name(), bucket, totals[bucket] / static_cast<double>(peers.size())});
      }
    }
  }
};
PEERLAB_OBSERVER(BucketSizes, "bucket_sizes",
                 "Live contacts in each Kademlia bucket, over the reachable nodes");

class ClosestKnown : public KademliaObserver {
 public:
  std::vector<Column> columns() const override {
    return {Column::label("protocol"),
            Column::bin("known").meaning(
                "Of the k reachable nodes closest to a node; k is the least of any role"),
            Column::count("share")
                .pooled(Column::Pooling::share, {"nodes"})
                .as_share()
                .meaning("Of the nodes: they know just so many"),
            Column::measure("at_least").as_share().meaning("They know so many or more"),
            Column::count("nodes").meaning("Those that know just so many")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const std::vector<Peer> peers = reachable_peers(simulation.network());
    if (peers.empty()) return;
    const auto all = static_cast<double>(peers.size());
    std::vector<NodeId> scratch;
    for (const auto protocol : protocols_) {
      const std::size_t k = std::min(protocol->replica_limit(), peers.size() - 1);
      std::vector<double> nodes(k + 1);
      for (const Peer peer : peers) {
        const std::span<const NodeId> contacts = protocol->neighbors(peer.node, scratch);
        std::size_t known = 0;
        for (const Peer close : closest_among(peers, peer.id, k, peer.node, {})) {
          known += std::ranges::find(contacts, close.node) != contacts.end() ? 1U : 0U;
        }
        ++nodes[known];
      }
      double at_least = all;
      for (std::size_t known = 0; known <= k; at_least -= nodes[known++]) {
        rows.add({protocol->name(), known, nodes[known] / all, at_least / all, nodes[known]});
      }
    }
  }
};
PEERLAB_OBSERVER(ClosestKnown, "closest_known",
                 "How many of its k closest a Kademlia node knows, over the reachable nodes");

}  // namespace
}  // namespace peerlab::kademlia
