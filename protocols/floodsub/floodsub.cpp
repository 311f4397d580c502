// Flooding: a node passes each new message on to its other neighbours.
#include <algorithm>
#include <optional>
#include <vector>

#include "peerlab/pubsub.hpp"

namespace peerlab::pubsub {
namespace {

struct Floodsub : Relay {
  struct Config {
    Uses<Links> links;
    std::optional<std::uint32_t> fanout;
    Time validation{};
    bool acknowledge = false;

    void declare(Params& p) {
      p.add("links", links, "Protocol that supplies the neighbours").shared();
      p.add("fanout", fanout, "Send to this many random neighbours (default: to all)").at_least(1);
      p.add("validation", validation, "Time to check a message, before it is delivered or sent on");
      p.add("acknowledge", acknowledge,
            "Have each copy acknowledged, and report a silent neighbour to `links`");
    }
    void prepare(Setup& setup) const {
      if (!acknowledge) setup.no_effect({"timeout", "resends"}, "without `acknowledge`");
    }
    Pauses pauses() const { return {validation}; }
  };
  struct AckedPublication : Publication {
    using Reply = Ack;
  };
  struct Validated {
    Publication message;
    NodeId from;
  };
  using Node = Context<Config, Publication, AckedPublication, Validated>;

  void on_publish(Node& node, const Publication& message) const { forward(node, message, {}); }

  void on_message(Node& node, NodeId from, const Publication& message) {
    if (!receive(node, message)) return;
    if (node.config().validation == Time{}) return on_timer(node, {message, from});
    node.after(node.config().validation, Validated{message, from});
  }
  void on_timer(Node& node, const Validated& valid) const {
    deliver(node, valid.message);
    forward(node, valid.message, valid.from);
  }

  Ack on_request(Node& node, NodeId from, const AckedPublication& message) {
    on_message(node, from, message);
    return {};
  }
  static void on_timeout(Node& node, NodeId peer, const AckedPublication& /*message*/) {
    node.report_failure(node.config().links, peer);
  }

  void forward(Node& node, const Publication& message, NodeId from) const {
    const Config& config = node.config();
    std::vector<NodeId> peers;
    std::ranges::copy_if(node.neighbors(config.links), std::back_inserter(peers),
                         [&](NodeId peer) { return peer != from && peer != node.self(); });
    if (config.fanout) node.want_peers("fanout", *config.fanout, peers.size());
    // In a random order, as the last in a queue waits longest.
    const std::size_t count = std::min<std::size_t>(config.fanout.value_or(~0U), peers.size());
    for (std::size_t i = 0; i < count; ++i) {
      std::swap(peers[i], peers[i + node.random().below(peers.size() - i)]);
      if (config.acknowledge) {
        node.request(peers[i], AckedPublication{copy(node, message)});
      } else {
        node.send(peers[i], copy(node, message));
      }
    }
  }
};
PEERLAB_PROTOCOL(Floodsub, "floodsub", "Publications by flooding, or by gossip with a fan-out");

}  // namespace
}  // namespace peerlab::pubsub
