#include <algorithm>
#include <vector>

#include "peerlab/control.hpp"

namespace peerlab {
namespace {

struct Wirable {
  static constexpr std::string_view wanted = "a protocol that takes neighbours";
  static bool accepts(const Protocol& protocol) { return protocol.can_be_wired(); }
};

class Wire : public Control {
  enum class Graph : std::uint8_t { k_out };

 public:
  void declare(Params& p) override {
    p.add("protocol", protocol_, "The protocol that gets the links");
    p.choice("graph", graph_, {{"k_out", Graph::k_out}}, "The shape of the graph");
    p.add("k", k_, "Links from each node").required();
  }

  void run(Simulation& simulation) override {
    for (const NodeId node : simulation.network().nodes()) on_join(simulation, node);
  }

  void on_join(Simulation& simulation, NodeId node) override {
    const std::span<const NodeId> nodes = simulation.network().nodes();
    peers_.clear();
    while (peers_.size() < std::min<std::size_t>(k_, nodes.size() - 1)) {
      const NodeId peer = simulation.random().pick(nodes);
      if (peer != node && std::ranges::find(peers_, peer) == peers_.end()) peers_.push_back(peer);
    }
    protocol_->add_neighbors(node, peers_);
  }

 private:
  Uses<Wirable> protocol_;
  Graph graph_ = Graph::k_out;
  std::uint32_t k_ = 0;
  std::vector<NodeId> peers_;
};
PEERLAB_CONTROL(Wire, "wire", "Links the nodes into a graph");

}  // namespace
}  // namespace peerlab
