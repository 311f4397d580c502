#pragma once

#include <optional>
#include <string>
#include <vector>

#include "peerlab/run.hpp"
#include "sweep/plan.hpp"

namespace peerlab::sweep {

/// An observer over the whole sweep.
struct Observed {
  /// Has the columns of every point, and no rows.
  Table table;
  bool covers_intervals = false;
  /// `Warmup::ends` at each point. Empty without a warm-up.
  std::vector<double> warmup{};
  /// As in `ObserverEntry`.
  std::vector<std::string> own_keys{};

  bool is_warming_up(std::size_t point, double time) const;
};

/// What checking every point of a plan finds.
struct Survey {
  /// Defaults are filled in and expressions worked out, wherever all points agree.
  Value resolved;
  std::vector<Remark> remarks;
  std::vector<File> files;
  std::vector<Observed> observers;
  std::vector<std::string> protocols;
  /// Of each swept path's bare numbers; empty where there is none or it is not known.
  std::vector<std::string> units;
  /// A guess at each point's work: nodes times simulated time.
  std::vector<double> costs;
  /// When each point's runs end.
  std::vector<Time> ends;
};

/// Throws InputError, naming the point. `plan` was made from `scenario`.
Survey survey(const Scenario& scenario, const Plan& plan);

/// For each column of the whole sweep, its place in one run's table. A run may lack it.
std::vector<std::optional<std::size_t>> find_columns(const Table& table, const Table& wanted);

}  // namespace peerlab::sweep
