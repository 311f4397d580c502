#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/reading.hpp"
#include "peerlab/time.hpp"
#include "peerlab/transport_bounds.hpp"

namespace peerlab::detail {

struct MatrixFile;

/// A table entry holds 35 minutes of microseconds.
inline constexpr Time max_table_latency = 2000s;
/// Half the round trip of a local network.
inline constexpr Time default_local_latency = 250us;

/// What the numbers in a latency file mean.
struct LatencyScale {
  Time unit = 1ms;
  bool is_round_trip = true;
  /// One way between two nodes on one host.
  std::optional<Time> local;

  /// Never 0. The two directions share an odd microsecond, so a round trip is as measured.
  Time one_way(double value, bool rounds_up) const;
  /// For the data cache.
  std::string key() const;
};

/// Of the measured pairs of different hosts, in ms, as the file gives them.
struct LatencySummary {
  double median = 0;
  double mean = 0;
  double least = 0;
  double most = 0;
};

/// `values` are in the file's unit, and are reordered.
LatencySummary summarize(std::vector<float>& values, Time unit);

/// A matrix with every pair filled in.
struct LatencyTable {
  Reading reading;
  std::vector<std::string> names;
  /// One-way microseconds at `[from * hosts + to]`.
  std::vector<std::int32_t> entries;
  LatencyBounds bounds;
  LatencySummary summary;
  /// Counted as the layout gives them: each direction apart, or each pair once.
  std::size_t missing = 0;
  bool is_asymmetric = false;
  bool uses_diagonal = false;
};

/// Throws InputError.
LatencyTable complete(MatrixFile matrix, const LatencyScale& scale, const std::string& file);

}  // namespace peerlab::detail
