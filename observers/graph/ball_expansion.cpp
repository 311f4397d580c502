#include "algorithms.hpp"

namespace peerlab::graph {
namespace {

class BallExpansion : public GraphObserver {
 public:
  void declare(Params& p) override {
    declare_protocol(p);
    declare_direction(p);
    p.add("sources", sources_, "Random nodes to start from").at_least(1);
    p.add("max_distance", max_distance_, "The last distance to report (default: no limit)");
  }
  void prepare(Setup& setup) override {
    if (max_distance_ == 0U) setup.warn("max_distance", "is 0, so there are no rows");
  }

  std::vector<Column> columns() const override {
    return {Column::label("protocol"),
            Column::bin("distance", "hops").meaning("Length of the shortest path from a source"),
            Column::count("nodes").meaning("Nodes at that distance, as a mean over the sources")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const Graph graph = snapshot(simulation);
    const std::vector<Vertex> sources = graph.sample(sources_, simulation.random());
    std::size_t distance = 0;
    for (const std::uint64_t pairs : count_distances(graph, sources, simulation.threads())) {
      if (max_distance_ == distance++) break;
      rows.add({protocol_->name(), distance,
                static_cast<double>(pairs) / static_cast<double>(sources.size())});
    }
  }

 private:
  Vertex sources_ = 1000;
  std::optional<Vertex> max_distance_;
};
PEERLAB_OBSERVER(BallExpansion, "ball_expansion",
                 "The mean number of nodes at each distance from a node");

}  // namespace
}  // namespace peerlab::graph
