// How a run's rows become one value.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "peerlab/table.hpp"
#include "results/rows.hpp"
#include "results/statistics.hpp"

namespace peerlab::results {

using Pooling = Column::Pooling;

bool is_metric(const Column& column);

/// An observer's layout in which no column is left `by_name`, and with what the manifests of 0.1.0
/// do not say of its built-in observers. Throws InputError if a declaration makes no sense.
Table pooled_layout(const Folder& folder, std::size_t observer);

/// The label of a histogram's bins.
std::optional<std::size_t> find_bin(const Table& layout);

/// The rules that take rows out of a histogram. Those on its bins and metrics only choose the bins
/// that are shown, so that a share stays one of the whole.
RowFilter keep_histograms_whole(const Table& layout, RowFilter filter);

/// Whether it has a rule on a metric, or on a log's field.
bool picks_by_value(const Table& layout, const RowFilter& filter);

/// What is done with one column's values.
struct PoolRule {
  /// `asked` is `by_name` for the column's own way; a `mean` keeps the column's weights.
  PoolRule(const Table& layout, std::size_t its_column, Pooling asked);
  /// For the rows of one time: their plain mean.
  explicit PoolRule(std::size_t its_column) : column(its_column) {}

  /// The pool then gives a bin's count, as a share needs the whole histogram.
  bool counts_bins() const { return how == Pooling::share || how == Pooling::cumulative; }

  std::size_t column;
  Pooling how = Pooling::mean;
  std::vector<std::size_t> basis{};
  /// It is 0 at a time at which it has no row.
  bool is_count = false;
  /// Of a histogram, which an empty one does not have.
  bool is_share = false;
  /// What was asked would need a value for each bin that a window lacks.
  bool is_refused = false;
  /// A row that is missing may have been left out for its values, and so says nothing.
  bool skips_gaps = false;
};

/// The times at which a run reported.
struct ReportTimes {
  void add(double time);
  std::size_t count = 0;
  double last = 0;
  /// Of `count`, those at which it had no row at all.
  std::size_t empty = 0;
};

/// One column of one run's rows that have the same labels.
class Pool {
 public:
  void add(const PoolRule& rule, const Fields& fields, double time);
  std::optional<double> value(const PoolRule& rule, ReportTimes times) const;

 private:
  Sample all_;
  Sample at_last_time_;
  double last_time_ = 0;
  double min_ = 0;
  double max_ = 0;
  double dividend_ = 0;
  double divisor_ = 0;
};

}  // namespace peerlab::results
