#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "peerlab/observer.hpp"

namespace peerlab::graph {

/// A position in `Network::nodes()`.
using Vertex = std::uint32_t;

/// A protocol's links among the nodes that are up, without loops or repeats.
class Graph {
 public:
  Graph(const Network& network, const Protocol& protocol);

  /// With the reverse of every link added.
  Graph undirected() const;

  Vertex size() const { return static_cast<Vertex>(starts_.size() - 1); }
  std::size_t links() const { return targets_.size(); }
  /// In rising order.
  std::span<const Vertex> neighbors(Vertex vertex) const {
    return std::span(targets_).subspan(starts_[vertex], starts_[vertex + 1] - starts_[vertex]);
  }

  /// `count` different vertices at random, or all of them.
  std::vector<Vertex> sample(std::size_t count, Random& random) const;

 private:
  Graph() = default;

  std::vector<std::size_t> starts_{0};
  std::vector<Vertex> targets_;
};

/// The base of an observer of one protocol's graph.
class GraphObserver : public Observer {
 protected:
  void declare_protocol(Params& p) { p.add("protocol", protocol_, "The protocol with the links"); }
  void declare_direction(Params& p) {
    p.add("undirected", is_undirected_, "Take every link to go both ways");
  }
  Graph snapshot(const SimulationView& simulation) const;

  Uses<Links> protocol_;
  bool is_undirected_ = true;
};

}  // namespace peerlab::graph
