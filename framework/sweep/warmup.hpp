#pragma once

#include <string>
#include <vector>

#include "peerlab/run.hpp"

namespace peerlab::sweep {

/// What the `time` column counts. It needs no plugin and no data file. Throws InputError.
Time time_unit(const Scenario& scenario);

/// Makes the observers that cover intervals, and have no `every`, report when the warm-up ends.
void report_at_warmup(Scenario& scenario);

/// How the warm-up bears on one observer.
struct Warmup {
  bool covers_intervals = false;
  /// In the unit of the `time` column. Rows before it are left out, and an interval that ends at
  /// it.
  double ends = 0;
  /// As in `ObserverEntry`.
  std::vector<std::string> own_keys{};
};

/// One for each observer. Warns of an observer with no row left.
std::vector<Warmup> find_warmups(const Scenario& scenario, std::vector<Remark>& remarks);

}  // namespace peerlab::sweep
