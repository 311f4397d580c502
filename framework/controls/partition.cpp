#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "engine/firings.hpp"
#include "peerlab/control.hpp"
#include "peerlab/role_choice.hpp"

namespace peerlab {
namespace {

class Partition : public Control {
 public:
  void declare(Params& p) override {
    p.add("fraction", fraction_, "Share of the nodes that are cut off").range(0, 1);
    p.add("regions", region_names_, "Instead of a share: the regions that are cut off");
    roles_.declare(
        p, "the nodes that can be cut off; without `fraction` or `regions`, all of them are");
    p.add("duration", duration_,
          "How long each split lasts (default: until this control's next, or the end)")
        .above(0);
  }

  void prepare(Setup& setup) override {
    roles_.prepare(setup);
    detail::warn_of_idle_until(schedule, setup);
    const bool by_region = setup.given("regions");
    if (by_region) {
      if (setup.given("fraction")) setup.fail("fraction", "cannot be combined with `regions`");
      is_cut_off_.resize(setup.regions().size());
      for (const std::string& name : region_names_)
        is_cut_off_[setup.region("regions", name)] = true;
    } else if (!roles_.is_all() && !setup.given("fraction")) {
      fraction_ = 1;
    }
    const bool takes_none = by_region ? region_names_.empty() : fraction_ == 0;
    const bool takes_all =
        by_region ? std::count(is_cut_off_.begin(), is_cut_off_.end(), false) == 0 : fraction_ == 1;
    is_never_split_ = takes_none || (takes_all && roles_.is_all());
    if (is_never_split_) {
      setup.no_effect({by_region ? "regions" : "fraction"}, "here: one side of the split is empty");
    }
    const Time first = schedule.at.empty() ? schedule.first()
                                           : std::ranges::min(schedule.at, {}, &Moment::time).time;
    if (duration_ && first <= setup.end() && first + *duration_ > setup.end()) {
      setup.warn("duration", "the run ends before any split does");
    }
  }

  void run(Simulation& simulation) override {
    if (!duration_ && first_open_ < splits_) simulation.mend(first_open_++);
    const std::uint64_t split = splits_++;
    const Network& network = simulation.network();
    std::vector<NodeId> machines = roles_.machines(network).list();
    if (is_cut_off_.empty()) {
      const auto up = static_cast<double>(machines.size());
      simulation.random().shuffle(machines);
      machines.resize(static_cast<std::size_t>(std::llround(fraction_ * up)));
    } else {
      std::erase_if(machines, [&](NodeId node) { return !is_cut_off_[network.region(node)]; });
    }
    if ((machines.empty() || machines.size() == network.machines().size()) && !is_never_split_) {
      simulation.warn("partition: a split began with one side empty");
    }
    for (const NodeId node : machines) simulation.cut_off(node, split);
    for (const NodeId node : network.machines_down()) place(simulation, node, split);
    if (duration_) simulation.wake_at(simulation.now() + *duration_, split);
  }

  void on_join(Simulation& simulation, NodeId node) override {
    if (simulation.network().machine_of(node) != node) return;
    for (std::uint64_t split = first_open_; split < splits_; ++split)
      place(simulation, node, split);
  }

  void on_wake(Simulation& simulation, std::uint64_t split) override {
    simulation.mend(split);
    first_open_ = split + 1;
  }

 private:
  void place(Simulation& simulation, NodeId node, std::uint64_t split) const {
    if (!roles_.has(simulation.network(), node)) return;
    if (is_cut_off_.empty() ? simulation.random().chance(fraction_)
                            : is_cut_off_[simulation.network().region(node)]) {
      simulation.cut_off(node, split);
    }
  }

  double fraction_ = 0.5;
  underlay::RoleChoice roles_;
  std::vector<std::string> region_names_;
  std::optional<Time> duration_;
  /// By region; empty for a random split.
  std::vector<bool> is_cut_off_;
  /// The file alone shows it, and so `check` has warned of it.
  bool is_never_split_ = false;
  /// Splits end in the order in which they began, so those that hold are [first_open_, splits_).
  std::uint64_t first_open_ = 0;
  std::uint64_t splits_ = 0;
};
PEERLAB_CONTROL(Partition, "partition",
                "Splits the network in two, losing all messages between the sides, and rejoins it");

}  // namespace
}  // namespace peerlab
