#include <algorithm>
#include <cmath>

#include "peerlab/histogram.hpp"
#include "peerlab/observer.hpp"

namespace peerlab {
namespace {

/// Stretch is counted in millionths.
constexpr double stretch_scale = 1e6;

struct Window {
  std::uint64_t wrong = 0;
  std::uint64_t failed = 0;
  // The rest are over correct lookups.
  Histogram hops;
  Histogram delay;
  Histogram stretch;
  std::uint64_t total_hops = 0;
  std::uint64_t marked_hops = 0;
  std::uint64_t route_length = 0;
  std::uint64_t timeouts = 0;
  double path_delay_us = 0;
  Time path_delay_max{};

  void add(const LookupResult& result) {
    if (result.outcome != Outcome::correct) {
      ++(result.outcome == Outcome::wrong ? wrong : failed);
      return;
    }
    const Lookup& lookup = result.lookup;
    const Time taken = result.ended - result.started;
    hops.add(lookup.hops);
    delay.add(static_cast<std::uint64_t>(taken.count()));
    if (lookup.owner_round_trip > Time{}) {
      const double ratio = to_ms(taken) / to_ms(lookup.owner_round_trip);
      stretch.add(static_cast<std::uint64_t>(std::llround(ratio * stretch_scale)));
    }
    total_hops += lookup.hops;
    marked_hops += lookup.marked_hops;
    route_length += lookup.route_length;
    timeouts += lookup.timeouts;
    path_delay_us += static_cast<double>(lookup.path_delay.count());
    path_delay_max = std::max(path_delay_max, lookup.path_delay);
  }
};

template <class Part>
std::optional<double> ratio(Part part, std::uint64_t whole) {
  if (whole == 0) return std::nullopt;
  return static_cast<double>(part) / static_cast<double>(whole);
}

class LookupStats : public Observer {
 public:
  void prepare(Setup& setup) override {
    has_delays_ = !setup.on_cycle_engine();
    for (const Protocol* protocol : setup.protocols()) {
      if (!protocol->is_overlay()) continue;
      windows_.emplace_back(protocol, Window{});
      const std::string_view mark = protocol->marked_hops();
      if (!mark.empty() && std::ranges::find(marks_, mark) == marks_.end()) marks_.push_back(mark);
    }
    if (windows_.empty()) setup.fail("", "no protocol of the scenario answers lookups");
  }
  bool covers_intervals() const override { return true; }

  std::vector<Column> columns() const override {
    std::vector<Column> all{Column::label("protocol")};
    const auto add = [&all](std::initializer_list<const char*> names, const char* unit) {
      for (const char* name : names) all.push_back(Column::measure(name, unit));
    };
    add({"lookups", "correct", "wrong", "failed", "pending"}, "");
    add({"hops_mean", "hops_min", "hops_max"}, "hops");
    add({"timeouts_mean"}, "");
    add({"path_delay_mean", "path_delay_max", "delay_mean", "delay_max"}, "ms");
    add({"route_length_mean", "hops_p1", "hops_p50", "hops_p90", "hops_p99"}, "hops");
    add({"delay_p50", "delay_p90", "delay_p99"}, "ms");
    add({"stretch_mean", "stretch_p50", "stretch_p90", "correct_share"}, "");
    add({"hop_delay_mean"}, "ms");
    for (const std::string_view mark : marks_) {
      all.push_back(Column::measure(std::string(mark) + "_share"));
    }
    return all;
  }

  void on_lookup(const LookupResult& result, Rows& /*rows*/) override {
    for (auto& [protocol, window] : windows_) {
      if (protocol == result.protocol) window.add(result);
    }
  }

  void report(const SimulationView& /*simulation*/, Rows& rows) override {
    for (auto& [protocol, window] : windows_) rows.add(row(*protocol, std::exchange(window, {})));
  }

 private:
  std::vector<Cell> row(const Protocol& protocol, const Window& w) const {
    const std::uint64_t correct = w.hops.count();
    const std::uint64_t lookups = correct + w.wrong + w.failed;
    const auto ms = [&](std::optional<double> us) {
      return has_delays_ && us && correct > 0 ? Cell(*us / 1000) : Cell();
    };
    const auto stretch = [](std::optional<double> scaled) {
      return scaled ? Cell(*scaled / stretch_scale) : Cell();
    };
    std::vector<Cell> cells{protocol.name(),
                            lookups,
                            correct,
                            w.wrong,
                            w.failed,
                            protocol.pending_lookups(),
                            w.hops.mean(),
                            w.hops.min(),
                            w.hops.max(),
                            ratio(w.timeouts, correct),
                            ms(ratio(w.path_delay_us, correct)),
                            ms(static_cast<double>(w.path_delay_max.count())),
                            ms(w.delay.mean()),
                            ms(w.delay.max()),
                            ratio(w.route_length, correct),
                            w.hops.percentile(1),
                            w.hops.percentile(50),
                            w.hops.percentile(90),
                            w.hops.percentile(99),
                            ms(w.delay.percentile(50)),
                            ms(w.delay.percentile(90)),
                            ms(w.delay.percentile(99)),
                            stretch(w.stretch.mean()),
                            stretch(w.stretch.percentile(50)),
                            stretch(w.stretch.percentile(90)),
                            ratio(correct, lookups),
                            ms(ratio(w.path_delay_us, w.total_hops))};
    for (const std::string_view mark : marks_) {
      cells.emplace_back(mark == protocol.marked_hops() ? ratio(w.marked_hops, w.total_hops)
                                                        : std::nullopt);
    }
    return cells;
  }

  bool has_delays_ = true;
  std::vector<std::pair<const Protocol*, Window>> windows_;
  std::vector<std::string_view> marks_;
};
PEERLAB_OBSERVER(LookupStats, "lookup_stats",
                 "Outcomes, hops and delays of the lookups that ended since the last row");

}  // namespace
}  // namespace peerlab
