#include "results/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace peerlab::results {
namespace {

constexpr double blank_value = std::numeric_limits<double>::quiet_NaN();

/// Runs with a row come first. The order decides the last bits, which releases must not change.
template <class HasRow, class ValueOf>
Sample sample_runs(const std::vector<Sheet::Run>& runs, HasRow has_row, ValueOf value_of) {
  Sample sample;
  for (const bool wants_row : {true, false}) {
    for (const Sheet::Run& run : runs) {
      if (has_row(run.number) != wants_row) continue;
      if (const std::optional<double> value = value_of(run.number)) sample.add(*value);
    }
  }
  return sample;
}

}  // namespace

std::optional<double> Series::at(std::size_t run, std::size_t value) const {
  const double number = values[run * (values.size() / has_row.size()) + value];
  return std::isnan(number) ? std::nullopt : std::optional(number);
}

double& Series::cell(std::size_t run, std::size_t value) {
  return values[run * (values.size() / has_row.size()) + value];
}

Sample Sheet::sample(const Series& one, std::size_t value) const {
  return sample_runs(
      runs, [&](std::size_t run) -> bool { return one.has_row[run]; },
      [&](std::size_t run) { return one.at(run, value); });
}

std::optional<Sample> Sheet::difference(const Series& minuend, const Series& subtrahend,
                                        std::size_t value, bool takes_either) const {
  const auto is_paired = [&](std::size_t run) {
    return int{minuend.has_row[run]} + int{subtrahend.has_row[run]} >= (takes_either ? 1 : 2);
  };
  if (std::ranges::none_of(runs, is_paired, &Run::number)) return std::nullopt;
  return sample_runs(runs, is_paired, [&](std::size_t run) {
    const auto ours = minuend.at(run, value);
    const auto theirs = subtrahend.at(run, value);
    return ours && theirs ? std::optional(*ours - *theirs) : std::nullopt;
  });
}

SheetMaker::SheetMaker(const Folder& folder, const Query& query)
    : query_(query),
      layout_(pooled_layout(folder, query.observer)),
      bin_(find_bin(layout_)),
      filter_(keep_histograms_whole(layout_, query.filter)) {
  for (std::size_t i = 1; i < layout_.columns.size(); ++i) {
    const bool is_label =
        layout_.columns[i].role == Column::Role::label || std::ranges::count(query.labels, i) > 0;
    if (is_label && i != folder.time_column()) labels_.push_back(i);
  }
  key_.resize(labels_.size());
  for (const std::size_t column : query.values) {
    rules_.push_back(query.over_time ? PoolRule(layout_, column, *query.over_time)
                                     : PoolRule(column));
    rules_.back().skips_gaps = picks_by_value(layout_, filter_);
  }
}

void SheetMaker::add(const RowReader& row) {
  const Fields& fields = row.fields();
  if (!filter_.keeps(fields)) return;
  for (std::size_t i = 0; i < labels_.size(); ++i) key_[i] = fields[labels_[i]];
  const auto [place, is_new] = places_.try_emplace(key_, series_.size());
  if (is_new) {
    Fields& labels = series_.emplace_back(Series{Fields(fields.size()), {}, {}}).labels;
    for (const std::size_t column : labels_) labels[column] = fields[column];
  }
  if (!bin_ || query_.filter.keeps(fields)) series_[place->second].is_shown = true;
  std::vector<Pool>& pools = in_this_run_[place->second];
  pools.resize(rules_.size());
  for (std::size_t i = 0; i < rules_.size(); ++i) pools[i].add(rules_[i], fields, row.time());
}

void SheetMaker::end_run(std::size_t number, std::size_t runs, ReportTimes times) {
  for (const auto& [place, pools] : std::exchange(in_this_run_, {})) {
    Series& series = series_[place];
    series.has_row.resize(runs);
    series.values.resize(runs * rules_.size(), blank_value);
    series.has_row[number] = true;
    for (std::size_t i = 0; i < rules_.size(); ++i) {
      series.cell(number, i) = pools[i].value(rules_[i], times).value_or(blank_value);
    }
    joins_times_ = joins_times_ || times.count > 1;
  }
}

void SheetMaker::finish(Sheet& sheet) {
  const std::vector<std::size_t> starts = sort_bins();
  for (std::size_t i = 0; i < rules_.size(); ++i) {
    const Column& column = layout_.columns[rules_[i].column];
    if (column.pooling == Pooling::share || column.pooling == Pooling::cumulative) {
      for (std::size_t next = 1; next < starts.size(); ++next) {
        for (const Sheet::Run& run : sheet.runs) {
          fill_shares(starts[next - 1], starts[next], i, run.number);
        }
      }
    } else if (column.role == Column::Role::count && !rules_[i].skips_gaps) {
      for (Series& series : series_) fill_counts(series, i);
    }
  }
  std::erase_if(series_, [](const Series& series) { return !series.is_shown; });
  sheet.series = std::exchange(series_, {});
  sheet.joins_times = std::exchange(joins_times_, false);
  places_.clear();
}

std::vector<std::size_t> SheetMaker::sort_bins() {
  if (!bin_) return {};
  std::map<Fields, std::size_t> histograms;
  std::vector<std::tuple<std::size_t, double, std::size_t>> order;
  for (std::size_t i = 0; i < series_.size(); ++i) {
    Fields others = series_[i].labels;
    const double bin = to_measure(std::exchange(others[*bin_], {})).value_or(0);
    order.emplace_back(histograms.try_emplace(others, histograms.size()).first->second, bin, i);
  }
  std::ranges::sort(order);
  std::vector<std::size_t> starts;
  std::vector<Series> sorted;
  for (const auto& [histogram, bin, place] : order) {
    if (histogram == starts.size()) starts.push_back(sorted.size());
    sorted.push_back(std::move(series_[place]));
  }
  starts.push_back(sorted.size());
  series_ = std::move(sorted);
  return starts;
}

void SheetMaker::fill_counts(Series& series, std::size_t value) {
  bool is_measured = false;
  for (std::size_t run = 0; run < series.has_row.size(); ++run) {
    is_measured = is_measured || series.at(run, value);
  }
  // A column that stays blank was not measured, which no zero may hide.
  for (std::size_t run = 0; is_measured && run < series.has_row.size(); ++run) {
    if (!series.has_row[run]) series.cell(run, value) = 0;
  }
}

void SheetMaker::fill_shares(std::size_t first, std::size_t last, std::size_t value,
                             std::size_t run) {
  const PoolRule& rule = rules_[value];
  const bool is_cumulative = layout_.columns[rule.column].pooling == Pooling::cumulative;
  double total = 0;
  for (std::size_t i = first; i < last; ++i) total += series_[i].at(run, value).value_or(0);
  double so_far = 0;
  for (std::size_t i = first; i < last; ++i) {
    const std::optional<double> own = series_[i].at(run, value);
    double& cell = series_[i].cell(run, value);
    if (total == 0) {
      // Of nothing there are no shares, and zeros would make the runs' mean add up to less than 1.
      cell = blank_value;
    } else if (rule.counts_bins()) {
      so_far += own.value_or(0);
      cell = (is_cumulative ? so_far : own.value_or(0)) / total;
    } else {
      so_far = std::max(so_far, own.value_or(0));
      cell = is_cumulative ? so_far : own.value_or(0);
    }
  }
}

}  // namespace peerlab::results
