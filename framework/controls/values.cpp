#include "peerlab/control.hpp"
#include "peerlab/number_choice.hpp"

namespace peerlab {
namespace {

class Values : public Control {
  enum class Distribution : std::uint8_t { linear };

 public:
  void declare(Params& p) override {
    number_.declare(p);
    p.choice("distribution", distribution_, {{"linear", Distribution::linear}},
             "How the values are spread over the nodes");
    p.add("min", min_, "The least value");
    p.add("max", max_, "The greatest value");
  }
  void prepare(Setup& setup) override { number_.prepare(setup, true); }

  void run(Simulation& simulation) override {
    const std::span<const NodeId> nodes = simulation.network().nodes();
    const double steps = nodes.size() > 1 ? static_cast<double>(nodes.size() - 1) : 1;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      number_.write(nodes[i], min_ + (max_ - min_) * static_cast<double>(i) / steps);
    }
  }

 private:
  NumberChoice number_;
  Distribution distribution_ = Distribution::linear;
  double min_ = 0;
  double max_ = 1;
};
PEERLAB_CONTROL(Values, "values", "Sets a protocol's number on every node");

}  // namespace
}  // namespace peerlab
