#include "graph.hpp"

#include <algorithm>
#include <numeric>

namespace peerlab::graph {

Graph::Graph(const Network& network, const Protocol& protocol) {
  const std::span<const NodeId> nodes = network.nodes();
  std::vector<Vertex> vertex_of(network.slots());
  for (Vertex vertex = 0; vertex < nodes.size(); ++vertex)
    vertex_of[nodes[vertex].index()] = vertex;
  std::vector<NodeId> scratch;
  for (const NodeId node : nodes) {
    for (const NodeId peer : protocol.neighbors(node, scratch)) {
      if (peer != node && network.is_up(peer)) targets_.push_back(vertex_of[peer.index()]);
    }
    const auto list = targets_.begin() + static_cast<std::ptrdiff_t>(starts_.back());
    std::sort(list, targets_.end());
    targets_.erase(std::unique(list, targets_.end()), targets_.end());
    starts_.push_back(targets_.size());
  }
}

Graph Graph::undirected() const {
  Graph reversed;
  reversed.starts_.assign(starts_.size(), 0);
  for (const Vertex to : targets_) ++reversed.starts_[to];
  std::partial_sum(reversed.starts_.begin(), reversed.starts_.end(), reversed.starts_.begin());
  reversed.targets_.resize(links());
  // Backwards, so that each list ends up sorted and each entry of `starts_` at its list's start.
  for (Vertex from = size(); from-- > 0;) {
    for (const Vertex to : neighbors(from)) reversed.targets_[--reversed.starts_[to]] = from;
  }

  Graph both;
  both.targets_.reserve(2 * links());
  for (Vertex vertex = 0; vertex < size(); ++vertex) {
    std::ranges::set_union(neighbors(vertex), reversed.neighbors(vertex),
                           std::back_inserter(both.targets_));
    both.starts_.push_back(both.targets_.size());
  }
  return both;
}

std::vector<Vertex> Graph::sample(std::size_t count, Random& random) const {
  std::vector<Vertex> vertices(size());
  std::iota(vertices.begin(), vertices.end(), 0);
  if (count >= size()) return vertices;
  for (std::size_t i = 0; i < count; ++i) {
    std::swap(vertices[i], vertices[i + random.below(size() - i)]);
  }
  vertices.resize(count);
  return vertices;
}

Graph GraphObserver::snapshot(const SimulationView& simulation) const {
  Graph graph(simulation.network(), *protocol_);
  if (is_undirected_) return graph.undirected();
  return graph;
}

}  // namespace peerlab::graph
