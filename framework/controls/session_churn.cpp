#include "controls/departure.hpp"

namespace peerlab {
namespace {

class SessionChurn : public Control {
 public:
  void declare(Params& p) override {
    p.add("mean_lifetime", mean_lifetime_, "Mean length of a session").required().above(0);
    detail::declare_departure(p, departure_);
  }

  void prepare(Setup& setup) override {
    for (const char* name : {"every", "at"}) {
      if (setup.given(name)) setup.fail(name, "sessions run all the time: use `from` and `until`");
    }
  }

  void run(Simulation& simulation) override {
    is_running_ = true;
    for (const NodeId node : simulation.network().machines()) begin_session(simulation, node);
  }

  void on_join(Simulation& simulation, NodeId node) override {
    if (is_running_ && simulation.network().machine_of(node) == node) {
      begin_session(simulation, node);
    }
  }

  void on_wake(Simulation& simulation, std::uint64_t token) override {
    const NodeId node = NodeId::from_bits(static_cast<std::uint32_t>(token));
    if (!simulation.network().exists(node)) return;
    simulation.remove_node(node, departure_);
    simulation.add_node();
  }

 private:
  void begin_session(Simulation& simulation, NodeId node) const {
    const Time end = simulation.now() + simulation.random().exponential(mean_lifetime_);
    if (end < schedule.last(simulation.end())) simulation.wake_at(end, node.bits());
  }

  Time mean_lifetime_{};
  Departure departure_ = Departure::crash;
  bool is_running_ = false;
};
PEERLAB_CONTROL(SessionChurn, "session_churn",
                "Each node lives for a random time, and a newcomer takes its place");

}  // namespace
}  // namespace peerlab
