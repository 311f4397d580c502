#include "results/pooling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <string_view>

#include "peerlab/error.hpp"

namespace peerlab::results {
namespace {

struct ReleasedColumns {
  std::string_view type;
  std::vector<std::string_view> names;
  Pooling how;
  std::vector<std::string> basis{};
};

/// The observers of 0.1.0, where a column's name does not tell. This list does not grow.
const std::vector<ReleasedColumns> released_columns{
    {"lookup_stats", {"lookups", "correct", "wrong", "failed"}, Pooling::sum},
    {"lookup_stats", {"pending"}, Pooling::last},
    {"lookup_stats",
     {"hops_mean", "timeouts_mean", "path_delay_mean", "delay_mean", "route_length_mean",
      "stretch_mean"},
     Pooling::mean,
     {"correct"}},
    {"lookup_stats", {"correct_share"}, Pooling::mean, {"lookups"}},
    {"lookup_stats", {"hop_delay_mean", "*_share"}, Pooling::mean, {"correct", "hops_mean"}},
    {"lookup_histogram", {"bin"}, Pooling::bin},
    {"lookup_histogram", {"share"}, Pooling::share, {"lookups"}},
    {"lookup_histogram", {"cumulative"}, Pooling::cumulative, {"lookups"}},
    {"message_load", {"received_mean"}, Pooling::sum},
    {"message_load", {"messages_per_lookup", "received_max", "busiest_per_lookup"}, Pooling::none},
    {"storage_stats",
     {"puts", "puts_failed", "gets", "found", "stale", "missing", "unwritten", "gets_failed"},
     Pooling::sum},
    {"storage_stats", {"values", "lost", "copies_mean"}, Pooling::last},
    {"storage_stats", {"get_delay_mean"}, Pooling::mean, {"found"}},
    {"table_size", {"entries"}, Pooling::bin},
    {"table_size", {"share"}, Pooling::share, {"nodes"}},
    {"zone_volumes", {"volume"}, Pooling::bin},
    {"zone_volumes", {"share"}, Pooling::share, {"zones"}},
    {"degree_stats", {"degree"}, Pooling::bin},
    {"connectivity", {"size"}, Pooling::bin},
    {"ball_expansion", {"distance"}, Pooling::bin}};

void declare_released(const std::string& type, Column& column) {
  const auto matches = [&column](std::string_view name) {
    return name.starts_with('*') ? column.name.ends_with(name.substr(1)) : column.name == name;
  };
  for (const ReleasedColumns& known : released_columns) {
    if (known.type != type || std::ranges::none_of(known.names, matches)) continue;
    column = column.pooled(known.how, known.basis);
    return;
  }
}

Pooling pooling_by_name(const Column& column, bool covers_intervals) {
  const std::string word = column.name.substr(column.name.rfind('_') + 1);
  if (column.role == Column::Role::label) return Pooling::mean;
  if (word == "max" || word == "min") return word == "max" ? Pooling::max : Pooling::min;
  const bool is_percentile = word.size() > 1 && word[0] == 'p' &&
                             word.find_first_not_of("0123456789", 1) == std::string::npos;
  if (is_percentile || word == "median") return Pooling::none;
  const bool adds_up = covers_intervals && column.role == Column::Role::count && word != "share";
  return adds_up ? Pooling::sum : Pooling::mean;
}

/// What is wrong with a column's declaration, or "".
std::string find_fault(const Table& layout, const Column& column) {
  for (const std::string& name : column.basis) {
    if (!layout.find(name)) return fmt::format("pools by '{}', which is no column", name);
  }
  if (column.pooling == Pooling::ratio && column.basis.size() != 2) {
    return "is a ratio, and needs two columns: the dividend and the divisor";
  }
  if (column.pooling == Pooling::bin && column.role != Column::Role::label) {
    return "is a bin, and must be a label";
  }
  const bool is_share = column.pooling == Pooling::share || column.pooling == Pooling::cumulative;
  if (is_share && (column.basis.size() != 1 || !find_bin(layout))) {
    return "is a share, and needs a `Column::bin` and the one column that it is a share of";
  }
  return {};
}

}  // namespace

bool is_metric(const Column& column) {
  return column.role == Column::Role::measure || column.role == Column::Role::count;
}

Table pooled_layout(const Folder& folder, std::size_t observer) {
  Table layout = folder.layout(observer);
  const bool is_released = folder.manifest.version == "0.1.0" &&
                           std::ranges::all_of(layout.columns, [](const Column& column) {
                             return column.pooling == Pooling::by_name;
                           });
  for (Column& column : layout.columns) {
    if (is_released) declare_released(layout.type, column);
    if (column.pooling != Pooling::by_name) continue;
    column.pooling = pooling_by_name(column, folder.manifest.observers[observer].covers_intervals);
  }
  for (const Column& column : layout.columns) {
    if (const std::string fault = find_fault(layout, column); !fault.empty()) {
      throw InputError(
          fmt::format("observers.{}: the column '{}' {}", layout.name, column.name, fault));
    }
  }
  return layout;
}

std::optional<std::size_t> find_bin(const Table& layout) {
  const auto bin = std::ranges::find(layout.columns, Pooling::bin, &Column::pooling);
  if (bin == layout.columns.end()) return std::nullopt;
  return static_cast<std::size_t>(bin - layout.columns.begin());
}

RowFilter keep_histograms_whole(const Table& layout, RowFilter filter) {
  const std::optional<std::size_t> bin = find_bin(layout);
  std::erase_if(filter.rules, [&](const auto& rule) {
    return bin && (rule.first == bin || is_metric(layout.columns[rule.first]));
  });
  return filter;
}

bool picks_by_value(const Table& layout, const RowFilter& filter) {
  return std::ranges::any_of(filter.rules, [&layout](const auto& rule) {
    return layout.columns[rule.first].role != Column::Role::label;
  });
}

PoolRule::PoolRule(const Table& layout, std::size_t its_column, Pooling asked)
    : column(its_column),
      how(layout.columns[column].pooling),
      is_count(layout.columns[column].role == Column::Role::count),
      is_share(counts_bins()) {
  const bool is_mean =
      how == Pooling::mean || how == Pooling::ratio || how == Pooling::none || counts_bins();
  is_refused = how == Pooling::cumulative && (asked == Pooling::sum || asked == Pooling::min);
  if (asked != Pooling::by_name && (asked != Pooling::mean || !is_mean) && !is_refused) {
    how = asked;
    return;
  }
  for (const std::string& name : layout.columns[column].basis) basis.push_back(*layout.find(name));
}

void ReportTimes::add(double time) {
  if (count == 0 || time != last) ++count;
  last = time;
}

void Pool::add(const PoolRule& rule, const Fields& fields, double time) {
  const auto basis = [&](std::size_t i) { return to_measure(fields[rule.basis[i]]).value_or(0); };
  if (rule.how == Pooling::ratio) {
    dividend_ += basis(0);
    divisor_ += basis(1);
    return;
  }
  const auto value = to_measure(fields[rule.counts_bins() ? rule.basis[0] : rule.column]);
  if (!value) return;
  min_ = all_.size() == 0 ? *value : std::min(min_, *value);
  max_ = all_.size() == 0 ? *value : std::max(max_, *value);
  all_.add(*value);
  if (time != last_time_) at_last_time_ = {};
  last_time_ = time;
  at_last_time_.add(*value);
  if (rule.how != Pooling::mean || rule.basis.empty()) return;
  double weight = 1;
  for (std::size_t i = 0; i < rule.basis.size(); ++i) weight *= basis(i);
  if (weight > 0) {
    dividend_ += weight * *value;
    divisor_ += weight;
  }
}

std::optional<double> Pool::value(const PoolRule& rule, ReportTimes times) const {
  if (divisor_ != 0) return dividend_ / divisor_;
  if (all_.size() == 0) return std::nullopt;
  if (rule.is_share) times.count -= times.empty;
  const bool has_gaps = rule.is_count && !rule.skips_gaps && times.count > all_.size();
  if (rule.how == Pooling::sum || rule.counts_bins()) return all_.sum();
  if (rule.how == Pooling::min) return has_gaps ? std::min(min_, 0.0) : min_;
  if (rule.how == Pooling::max) return max_;
  if (rule.how == Pooling::last) {
    if (last_time_ == times.last || rule.skips_gaps) return at_last_time_.mean();
    return rule.is_count ? std::optional(0.0) : std::nullopt;
  }
  return has_gaps ? all_.sum() / static_cast<double>(times.count) : all_.mean();
}

}  // namespace peerlab::results
