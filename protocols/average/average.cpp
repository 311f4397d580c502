#include "peerlab/protocol.hpp"

namespace peerlab {
namespace {

// Push-pull averaging: every node converges on the network's mean.
struct Average {
  struct Config {
    Uses<Links> links;
    void declare(Params& p) { p.add("links", links, "Protocol that supplies the neighbours"); }
  };
  struct Push {
    double value;
  };
  struct Pull {
    double value;
  };
  using Node = Context<Config, Push, Pull>;

  void on_cycle(Node& node) const {
    if (auto peer = node.random_neighbor(node.config().links)) node.send(*peer, Push{value});
  }
  void on_message(Node& node, NodeId from, Push m) {
    node.send(from, Pull{value});
    blend(m.value);
  }
  void on_message(Node& /*node*/, NodeId /*from*/, Pull m) { blend(m.value); }
  void blend(double other) { value = (value + other) / 2; }

  double value = 0;
};
PEERLAB_PROTOCOL(Average, "average", "Push-pull averaging");

}  // namespace
}  // namespace peerlab
