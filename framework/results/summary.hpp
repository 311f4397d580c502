#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "results/pooling.hpp"
#include "scenario/variables.hpp"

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
  /// How many runs count here: those that had not ended before.
  std::size_t runs = 0;
  bool has_all_runs = true;
};

/// A value that is worked out for each run from its other values.
struct Derived {
  detail::Formula formula;
  /// The column of each of its names.
  std::vector<std::size_t> inputs;

  /// Nothing if an input is blank, or the result is no number.
  std::optional<double> value(const std::function<std::optional<double>(std::size_t)>& input) const;
};

struct SummaryQuery {
  std::size_t observer = 0;
  RowFilter filter{};
  /// As for `Query`.
  std::optional<Pooling> over_time{};
  /// Their samples follow those of the columns.
  std::vector<Derived> derived{};
};

/// `n`, `mean`, `sd`, `ci95_low` and `ci95_high`, as in summary.csv.
Fields statistics_of(const Sample& sample);

/// By point and then by time. Throws InputError.
void summarize(const Folder& folder, const SummaryQuery& query,
               const std::function<void(const Summary&)>& emit);

/// The lines of summary.csv.
Fields summary_header(const Folder& folder);
void visit_summary(const Folder& folder, const std::function<void(Fields)>& take);
void write_summary(const Folder& folder);

}  // namespace peerlab::results
