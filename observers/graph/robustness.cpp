#include <algorithm>
#include <cmath>

#include "algorithms.hpp"

namespace peerlab::graph {
namespace {

class Robustness : public GraphObserver {
 public:
  void declare(Params& p) override {
    declare_protocol(p);
    p.add("removed", removed_, "Shares of the nodes to take away").range(0, 1);
    p.add("trials", trials_, "Random orders of removal to average over").at_least(1);
  }
  void prepare(Setup& setup) override {
    if (std::ranges::all_of(removed_, [](double share) { return share == 0 || share == 1; })) {
      setup.no_effect({"trials"}, "where no node is removed, or all are");
    }
    std::ranges::sort(removed_);
    removed_.erase(std::unique(removed_.begin(), removed_.end()), removed_.end());
  }

  std::vector<Column> columns() const override {
    return {
        Column::label("protocol"),
        Column::label("removed").meaning("The fraction of the nodes that is taken out at random"),
        Column::measure("nodes").meaning("Nodes that are left"),
        Column::measure("largest_component")
            .meaning("Nodes in the largest component, as a mean over the trials"),
        Column::measure("components").meaning("Components, as a mean over the trials")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const Graph graph = snapshot(simulation);
    std::vector<Stage> stages;
    stages.reserve(removed_.size());
    for (const double share : removed_) {
      stages.push_back({graph.size() - static_cast<Vertex>(std::llround(share * graph.size()))});
    }
    for (std::uint32_t trial = 0; trial < trials_; ++trial) {
      rebuild(graph, simulation.random(), stages);
    }
    for (std::size_t i = 0; i < stages.size(); ++i) {
      rows.add({protocol_->name(), removed_[i], stages[i].nodes, stages[i].largest / trials_,
                stages[i].components / trials_});
    }
  }

 private:
  struct Stage {
    Vertex nodes = 0;
    double largest = 0;
    double components = 0;
  };

  /// Removal run backwards: nodes return in a random order, so one pass meets every stage.
  static void rebuild(const Graph& graph, Random& random, std::vector<Stage>& stages) {
    std::vector<Vertex> order = graph.sample(graph.size(), random);
    random.shuffle(order);
    std::vector<bool> is_back(graph.size());
    Components components(graph.size());
    Vertex returned = 0;
    Vertex count = 0;
    Vertex largest = 0;
    for (auto stage = stages.rbegin(); stage != stages.rend(); ++stage) {
      while (returned < stage->nodes) {
        const Vertex vertex = order[returned++];
        is_back[vertex] = true;
        ++count;
        for (const Vertex neighbor : graph.neighbors(vertex)) {
          if (is_back[neighbor] && components.join(vertex, neighbor)) --count;
        }
        largest = std::max(largest, components.size_of(vertex));
      }
      stage->largest += largest;
      stage->components += count;
    }
  }

  std::vector<double> removed_{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99};
  std::uint32_t trials_ = 1;
};
PEERLAB_OBSERVER(Robustness, "robustness",
                 "How a protocol's graph would fall apart if random nodes were removed");

}  // namespace
}  // namespace peerlab::graph
