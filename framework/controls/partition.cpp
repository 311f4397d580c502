#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "peerlab/control.hpp"

namespace peerlab {
namespace {

class Partition : public Control {
 public:
  void declare(Params& p) override {
    p.add("fraction", fraction_, "Share of the nodes that are cut off").range(0, 1);
    p.add("regions", region_names_, "Instead of a share: the regions that are cut off");
    p.add("duration", duration_, "How long the split lasts (default: to the end)").above(0);
  }

  void prepare(Setup& setup) override {
    if (setup.given("regions") && setup.given("fraction")) {
      setup.fail("fraction", "cannot be combined with `regions`");
    }
    if (region_names_.empty()) return;
    is_cut_off_.resize(setup.regions().size());
    for (const std::string& name : region_names_) is_cut_off_[setup.region("regions", name)] = true;
  }

  void run(Simulation& simulation) override {
    rejoin(simulation);
    is_split_ = true;
    ++splits_;
    const std::span<const NodeId> up = simulation.network().machines();
    std::vector<NodeId> machines(up.begin(), up.end());
    if (is_cut_off_.empty()) {
      simulation.random().shuffle(machines);
      machines.resize(
          static_cast<std::size_t>(std::llround(fraction_ * static_cast<double>(up.size()))));
    }
    for (const NodeId node : machines) {
      if (is_cut_off_.empty() || is_in_region(simulation, node)) cut_off(simulation, node);
    }
    for (const NodeId node : simulation.network().machines_down()) on_join(simulation, node);
    if (duration_) simulation.wake_at(simulation.now() + *duration_, splits_);
  }

  void on_join(Simulation& simulation, NodeId node) override {
    if (!is_split_ || simulation.network().machine_of(node) != node) return;
    if (is_cut_off_.empty() ? simulation.random().chance(fraction_)
                            : is_in_region(simulation, node)) {
      cut_off(simulation, node);
    }
  }

  void on_wake(Simulation& simulation, std::uint64_t split) override {
    if (split == splits_) rejoin(simulation);
  }

 private:
  bool is_in_region(const Simulation& simulation, NodeId node) const {
    return is_cut_off_[simulation.network().region(node)];
  }
  void cut_off(Simulation& simulation, NodeId node) {
    simulation.set_side(node, 1);
    far_side_.push_back(node);
  }
  void rejoin(Simulation& simulation) {
    for (const NodeId node : far_side_) simulation.set_side(node, 0);
    far_side_.clear();
    is_split_ = false;
  }

  double fraction_ = 0.5;
  std::vector<std::string> region_names_;
  std::optional<Time> duration_;
  /// By region; empty for a random split.
  std::vector<bool> is_cut_off_;
  std::vector<NodeId> far_side_;
  bool is_split_ = false;
  std::uint64_t splits_ = 0;
};
PEERLAB_CONTROL(Partition, "partition",
                "Splits the network in two, losing all messages between the sides, and rejoins it");

}  // namespace
}  // namespace peerlab
