#include "peerlab/observer.hpp"

namespace peerlab {
namespace {

struct NetworkSize : Observer {
  std::vector<Column> columns() const override {
    return {Column::measure("nodes"), Column::measure("joins"), Column::measure("leaves")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const Network& network = simulation.network();
    rows.add({network.size(), network.joins(), network.leaves()});
  }
};
PEERLAB_OBSERVER(NetworkSize, "network_size",
                 "Nodes that are up, and how many have come and gone since the start");

}  // namespace
}  // namespace peerlab
