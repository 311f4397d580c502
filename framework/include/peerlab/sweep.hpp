#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/scenario.hpp"
#include "peerlab/table.hpp"

namespace peerlab {

struct SweepResult {
  struct RunInfo {
    std::uint64_t seed = 0;
    /// One value for each of `paths`.
    std::vector<Cell> point;
    std::uint64_t fingerprint = 0;
    std::vector<std::string> warnings;
  };

  std::vector<std::string> paths;
  /// By point, and then by seed.
  std::vector<RunInfo> runs;
  /// One for each observer, laid out as its CSV file: `seed`, the swept paths, `time`, the rest.
  std::vector<Table> tables;

  /// By observer name. Throws std::out_of_range.
  const Table& table(std::string_view name) const;
};

/// Runs every seed at every point of the scenario's sweep, in memory, on `jobs` threads (0: one for
/// each core). It loads the scenario's plugins, and checks every point first. Throws InputError, or
/// the RunError of the first run that failed.
SweepResult run_sweep(const Scenario& scenario, std::size_t jobs = 0);

}  // namespace peerlab
