#include <algorithm>

#include "peerlab/number_choice.hpp"
#include "peerlab/observer.hpp"

namespace peerlab {
namespace {

class ValueStats : public Observer {
 public:
  void declare(Params& p) override { number_.declare(p); }
  void prepare(Setup& setup) override { number_.prepare(setup, false); }

  std::vector<Column> columns() const override {
    return {Column::label("protocol"), Column::measure("min"), Column::measure("max"),
            Column::measure("mean"), Column::measure("variance")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const std::string& name = number_.protocol().name();
    const std::vector<double> values = number_.read(simulation.network().nodes());
    if (values.empty()) return rows.add({name, {}, {}, {}, {}});
    const auto count = static_cast<double>(values.size());
    double min = values[0];
    double max = values[0];
    double sum = 0;
    for (const double value : values) {
      min = std::min(min, value);
      max = std::max(max, value);
      sum += value;
    }
    // Two passes, because averaging leaves a variance far below the mean's square.
    const double mean = sum / count;
    double squares = 0;
    for (const double value : values) squares += (value - mean) * (value - mean);
    rows.add({name, min, max, mean, values.size() > 1 ? Cell(squares / (count - 1)) : Cell()});
  }

 private:
  NumberChoice number_;
};
PEERLAB_OBSERVER(ValueStats, "value_stats",
                 "Least, greatest, mean and sample variance of a protocol's number");

}  // namespace
}  // namespace peerlab
