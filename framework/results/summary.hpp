#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "results/folder.hpp"
#include "results/statistics.hpp"

namespace peerlab::results {

/// The rows that agree in all but their seed, or the seed-by-seed differences of two protocols'.
struct Summary {
  std::size_t point = 0;
  /// By column of `Folder::layout`. Only labels are filled in, and not the seed.
  std::vector<std::string> labels;
  /// The protocol that was subtracted, or "". The `protocol` label then reads "this - baseline".
  std::string baseline;
  /// By column too. Only measures and counts hold values.
  std::vector<Sample> samples;
};

bool is_metric(const Column& column);
/// A metric's field. Infinity is a value: leaving it out would bias a mean.
std::optional<double> to_measure(const std::string& field);

/// By point and then by time. It holds one point's summaries at a time.
void summarize(const Folder& folder, std::size_t observer, const RowFilter& filter,
               const std::function<void(const Summary&)>& emit);

void write_summary(const Folder& folder);

}  // namespace peerlab::results
