#include <cmath>
#include <vector>

#include "controls/departure.hpp"

namespace peerlab {
namespace {

class MassFailure : public Control {
 public:
  void declare(Params& p) override {
    p.add("fraction", fraction_, "Share of the nodes that are up").required().range(0, 1);
    detail::declare_departure(p, departure_);
  }

  void run(Simulation& simulation) override {
    const std::span<const NodeId> up = simulation.network().machines();
    std::vector<NodeId> victims(up.begin(), up.end());
    simulation.random().shuffle(victims);
    victims.resize(
        static_cast<std::size_t>(std::llround(fraction_ * static_cast<double>(victims.size()))));
    for (const NodeId victim : victims) simulation.remove_node(victim, departure_);
  }

 private:
  double fraction_ = 0;
  Departure departure_ = Departure::crash;
};
PEERLAB_CONTROL(MassFailure, "mass_failure", "A random share of the nodes fails at once");

}  // namespace
}  // namespace peerlab
