// No result here depends on the number of threads.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "graph.hpp"

namespace peerlab::graph {

/// At [d - 1], the pairs of a source and a vertex that is d links from it.
std::vector<std::uint64_t> count_distances(const Graph& graph, std::span<const Vertex> sources,
                                           std::size_t threads);

/// The mean share of a vertex's pairs of neighbours that are linked, over those of `vertices` that
/// have such pairs. For an undirected graph.
std::optional<double> mean_clustering(const Graph& graph, std::span<const Vertex> vertices,
                                      std::size_t threads);

/// The size of each strongly connected component.
std::vector<Vertex> strong_component_sizes(const Graph& graph);
std::vector<Vertex> weak_component_sizes(const Graph& graph);

/// Union-find that knows the size of each set.
class Components {
 public:
  explicit Components(Vertex size);

  /// False if they were in one set already.
  bool join(Vertex a, Vertex b);
  Vertex root(Vertex vertex);
  Vertex size_of(Vertex vertex) { return sizes_[root(vertex)]; }

 private:
  std::vector<Vertex> parents_;
  std::vector<Vertex> sizes_;
};

}  // namespace peerlab::graph
