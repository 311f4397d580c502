#pragma once

#include "peerlab/control.hpp"

namespace peerlab::detail {

/// A control that sets nodes up: those that are there when it fires, and from then on each that
/// joins.
class Initializer : public Control {
 public:
  void run(Simulation& simulation) final {
    has_fired_ = true;
    if (audience_ != Audience::joiners) set_up_all(simulation);
  }
  void on_join(Simulation& simulation, NodeId node) final {
    if (has_fired_ && audience_ != Audience::present) set_up_joiner(simulation, node);
  }

 protected:
  void declare_audience(Params& params) {
    params.choice(
        "nodes", audience_,
        {{"all", Audience::all}, {"present", Audience::present}, {"joiners", Audience::joiners}},
        "Whom it sets up: the nodes that are up when it fires, those that join later, or all");
  }

 private:
  enum class Audience : std::uint8_t { all, present, joiners };

  virtual void set_up_all(Simulation& simulation) = 0;
  virtual void set_up_joiner(Simulation& simulation, NodeId node) = 0;

  Audience audience_ = Audience::all;
  bool has_fired_ = false;
};

}  // namespace peerlab::detail
