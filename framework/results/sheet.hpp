#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "results/pooling.hpp"

namespace peerlab::results {

/// What to take from an observer's rows. Columns are positions in its layout.
struct Query {
  std::size_t observer = 0;
  RowFilter filter{};
  std::vector<std::size_t> values{};
  /// Columns that tell rows apart, besides the observer's labels.
  std::vector<std::size_t> labels{};
  /// As for `PoolRule`. Without it, each time has its own sheet.
  std::optional<Pooling> over_time{};
};

/// The rows that have the same labels: for each run of the point, one of each of `Query::values`.
struct Series {
  /// By column. Only labels are filled in, and not the seed.
  Fields labels;
  /// By run. Where it is false, values stand for the missing row, such as a count of 0.
  std::vector<bool> has_row;
  /// Run after run; NaN is a blank.
  std::vector<double> values;
  /// False for a bin that only counts towards the shares of the others.
  bool is_shown = false;

  std::optional<double> at(std::size_t run, std::size_t value) const;
  double& cell(std::size_t run, std::size_t value);
};

/// What the runs of one point show at one time, or over all times.
struct Sheet {
  /// The `time` of the rows at which runs of different lengths ended.
  static constexpr const char* end = "end";
  struct Run {
    /// In a `Series`.
    std::size_t number = 0;
    std::string seed;
    /// In the unit of the `time` column; infinite if all the point's runs end together.
    double end = 0;
  };

  std::size_t point = 0;
  /// Empty for all times.
  std::string time{};
  /// Those that count here, which a run does not after it has ended.
  std::vector<Run> runs{};
  /// Of those that are finished, and whose seeds the filter keeps.
  bool has_all_runs = true;
  /// As they first come, but a histogram's by rising bin.
  std::vector<Series> series{};
  /// Whether rows of different times were pooled.
  bool joins_times = false;

  Sample sample(const Series& one, std::size_t value) const;
  /// Run by run. Nothing if no run has both rows, or one of the two where `takes_either`.
  std::optional<Sample> difference(const Series& minuend, const Series& subtrahend,
                                   std::size_t value, bool takes_either) const;
};

/// Takes rows run by run, and fills in what a missing row stands for.
class SheetMaker {
 public:
  SheetMaker(const Folder& folder, const Query& query);

  /// Passes over a row that the filter does not keep.
  void add(const RowReader& row);
  /// `number` is below `runs`, the count of the point's runs.
  void end_run(std::size_t number, std::size_t runs, ReportTimes times);
  /// Gives `sheet` its series, and starts anew.
  void finish(Sheet& sheet);

 private:
  /// Leaves each histogram's bins side by side, and gives where each histogram starts.
  std::vector<std::size_t> sort_bins();
  static void fill_counts(Series& series, std::size_t value);
  void fill_shares(std::size_t first, std::size_t last, std::size_t value, std::size_t run);

  const Query& query_;
  Table layout_;
  std::optional<std::size_t> bin_;
  RowFilter filter_;
  std::vector<std::size_t> labels_;
  std::vector<PoolRule> rules_;

  Fields key_;
  std::map<Fields, std::size_t> places_;
  std::vector<Series> series_;
  std::map<std::size_t, std::vector<Pool>> in_this_run_;
  bool joins_times_ = false;
};

}  // namespace peerlab::results
