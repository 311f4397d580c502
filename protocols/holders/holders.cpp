// Protocols that do nothing but hold something for others to read.
#include "peerlab/protocol.hpp"

namespace peerlab {
namespace {

struct SingleValue {
  using Node = Context<NoConfig>;
  double value = 0;
};
PEERLAB_PROTOCOL(SingleValue, "single_value", "Holds one number on each node");

struct Position {
  using Node = Context<NoConfig>;
  static void expose(Exposed<Position>& exposed) {
    exposed.number("x", &Position::x);
    exposed.number("y", &Position::y);
  }
  double x = 0;
  double y = 0;
};
PEERLAB_PROTOCOL(Position, "position", "Holds each node's place in a plane, as x and y");

struct FullView {
  using Node = Context<NoConfig>;
  void on_start(Node& node) { network = &node.server_view(); }
  std::span<const NodeId> neighbors() const {
    return network != nullptr ? network->nodes() : std::span<const NodeId>();
  }
  const Network* network = nullptr;
};
PEERLAB_PROTOCOL(FullView, "full_view",
                 "Ideal peer sampling: a node's neighbours are all that are up, itself included");

}  // namespace
}  // namespace peerlab
