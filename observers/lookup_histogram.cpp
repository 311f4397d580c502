#include <utility>
#include <vector>

#include "histogram_rows.hpp"
#include "peerlab/choose_protocols.hpp"
#include "peerlab/observer.hpp"

namespace peerlab {
namespace {

class LookupHistogram : public Observer {
  enum class Measure : std::uint8_t { hops, delay, both };
  using Counts = observers::BinCounts;

 public:
  void declare(Params& p) override {
    p.add("protocols", overlays_, "Which to look at (default: all overlays)");
    p.choice("measure", measure_,
             {{"hops", Measure::hops}, {"delay", Measure::delay}, {"both", Measure::both}},
             "What is counted, over correct lookups");
    p.add("delay_bin", delay_bin_, "Width of a bin of delay. A bin is named by its upper end")
        .above(0);
  }
  void prepare(Setup& setup) override {
    choose_protocols(overlays_, setup);
    counts_.resize(overlays_.size());
    if (measure_ == Measure::hops || setup.on_cycle_engine()) {
      setup.no_effect({"delay_bin"}, "where only hops are counted");
    }
    if (!setup.on_cycle_engine()) return;
    if (measure_ == Measure::delay) setup.fail("measure", "the cycle engine has no delays");
    if (measure_ == Measure::both) {
      setup.no_effect({"measure"}, "on the cycle engine, where only hops are counted");
    }
    measure_ = Measure::hops;
  }
  bool covers_intervals() const override { return true; }
  bool splits_by_role() const override { return true; }

  std::vector<Column> columns() const override {
    using Pooling = Column::Pooling;
    return {Column::label("protocol"),
            Column::label("measure").meaning("`hops` or `delay`"),
            Column::bin("bin").meaning("The hops, or the upper end of a bin of delay in ms"),
            Column::count("lookups").meaning("Correct lookups in the bin"),
            Column::count("share")
                .pooled(Pooling::share, {"lookups"})
                .as_share()
                .meaning("Those, of all correct lookups"),
            Column::measure("cumulative")
                .pooled(Pooling::cumulative, {"lookups"})
                .as_share()
                .meaning("The same with all lower bins")};
  }

  void on_lookup(const LookupResult& result, Rows& /*rows*/) override {
    if (result.outcome != Outcome::correct) return;
    for (std::size_t i = 0; i < overlays_.size(); ++i) {
      if (&*overlays_[i] != result.protocol) continue;
      auto& [hops, delays] = counts_[i];
      if (measure_ != Measure::delay) ++hops[result.lookup.hops];
      if (measure_ == Measure::hops) continue;
      ++delays[observers::bin_of(result.ended - result.started, delay_bin_)];
    }
  }

  void report(const SimulationView& /*simulation*/, Rows& rows) override {
    for (std::size_t i = 0; i < overlays_.size(); ++i) {
      const auto [hops, delays] = std::exchange(counts_[i], {});
      observers::add_bin_rows(rows, overlays_[i]->name(), "hops", hops, 1ms);
      observers::add_bin_rows(rows, overlays_[i]->name(), "delay", delays, delay_bin_);
    }
  }

 private:
  std::vector<Uses<Overlay>> overlays_;
  Measure measure_ = Measure::both;
  Time delay_bin_ = 10ms;
  std::vector<std::pair<Counts, Counts>> counts_;
};
PEERLAB_OBSERVER(LookupHistogram, "lookup_histogram",
                 "Histograms of the hops and delays of the lookups since the last rows");

}  // namespace
}  // namespace peerlab
