#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <map>
#include <set>
#include <utility>

#include "report/chart.hpp"
#include "report/splitter.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

/// Weights by value, in bounded memory: when there are too many values, neighbours merge. A group
/// goes by its greatest value, so the weight up to there stays exact.
class Distribution {
 public:
  struct Group {
    double greatest = 0;
    double weight = 0;
  };

  void add(double value, double weight) {
    constexpr std::size_t most_groups = 16384;
    join(groups_, rank_of(value) >> dropped_bits_, {value, weight});
    total_ += weight;
    for (; groups_.size() > most_groups; ++dropped_bits_) {
      for (const auto& [rank, group] : std::exchange(groups_, {})) join(groups_, rank >> 1, group);
    }
  }

  bool is_merged() const { return dropped_bits_ > 0; }

  void add_word(const std::string& word, double weight) {
    words_[word] += weight;
    total_ += weight;
  }

  std::vector<Chart::Point> shares() const {
    std::vector<Chart::Point> points;
    points.reserve(groups_.size() + words_.size());
    for (const auto& [rank, group] : groups_) {
      points.push_back({Cell(group.greatest).text(), 0, group.weight / total_});
    }
    for (const auto& [word, weight] : words_) points.push_back({word, 0, weight / total_});
    return points;
  }

  /// A step that is too small to see joins the next one.
  std::vector<Chart::Point> cumulative_shares() const {
    std::vector<Chart::Point> points{{Cell(groups_.begin()->second.greatest).text(), 0, 0}};
    double so_far = 0;
    for (const auto& [rank, group] : groups_) {
      so_far += group.weight;
      const bool is_last = rank == groups_.rbegin()->first;
      const double share = is_last ? 1 : so_far / total_;
      const double visible = std::min(share, 1 - share) < 0.01 ? 1e-4 : 1e-3;
      if (share - points.back().y >= visible || is_last) {
        points.push_back({Cell(group.greatest).text(), 0, share});
      }
    }
    return points;
  }

 private:
  using Groups = std::map<std::uint64_t, Group>;

  /// Rises with the value.
  static std::uint64_t rank_of(double value) {
    constexpr std::uint64_t sign = std::uint64_t{1} << 63;
    const auto bits = std::bit_cast<std::uint64_t>(value);
    return value < 0 ? ~bits : bits | sign;
  }

  static void join(Groups& groups, std::uint64_t rank, Group group) {
    const auto [known, is_new] = groups.try_emplace(rank, group);
    if (is_new) return;
    known->second = {std::max(known->second.greatest, group.greatest),
                     known->second.weight + group.weight};
  }

  Groups groups_;
  std::map<std::string, double> words_;
  double total_ = 0;
  unsigned dropped_bits_ = 0;
};

/// The first words get bars of their own, which all curves share.
std::string name_bar(const std::string& word, std::set<std::string>& words) {
  constexpr std::size_t most_words = 64;
  if (words.size() < most_words) words.insert(word);
  return words.contains(word) ? word : "(others)";
}

/// The column that weighs a row, for each curve of a series. A histogram's row stands for its
/// count, and a share of one window would weigh as much as that of any other.
std::vector<std::optional<std::size_t>> find_weights(const FigureSpec& spec) {
  const Table& layout = spec.selection.layout;
  std::vector<std::optional<std::size_t>> weights;
  for (const std::size_t y : spec.y) {
    const results::PoolRule rule(layout, y, results::Pooling::by_name);
    weights.emplace_back(rule.counts_bins() ? rule.basis[0] : y);
  }
  if (!weights.empty()) return weights;
  const auto count = std::ranges::find_if(layout.columns, [](const Column& column) {
    return column.role == Column::Role::count && column.pooling != results::Pooling::share;
  });
  const bool is_histogram = results::find_bin(layout) == spec.x && count != layout.columns.end();
  return {is_histogram ? layout.find(count->name) : std::nullopt};
}

}  // namespace

Chart measure_distribution(const results::Folder& folder, const FigureSpec& spec) {
  Splitter splitter(folder, spec, spec.x);
  const std::vector<std::optional<std::size_t>> weights = find_weights(spec);
  std::map<std::size_t, Distribution> curves;
  std::set<std::string> seeds;
  const Selection& selection = spec.selection;
  const bool is_histogram = results::find_bin(selection.layout) == spec.x;
  const results::RowFilter filter =
      is_histogram ? keep_histograms_whole(selection.layout, selection.filter) : selection.filter;
  const bool is_cdf = spec.type == FigureSpec::Type::cdf;
  bool has_words = false;
  std::set<std::string> words;
  std::set<std::string> shown_bins;
  for (results::RowReader rows(folder, selection.observer, filter); rows.next();) {
    const results::Fields& fields = rows.fields();
    seeds.insert(rows.seed());
    const auto x = sweep::to_number(fields[spec.x]);
    if (x && is_histogram && selection.filter.keeps(fields)) shown_bins.insert(Cell(*x).text());
    const bool is_word = !x && !fields[spec.x].empty();
    has_words = has_words || is_word;
    for (std::size_t i = 0; (x || (is_word && !is_cdf)) && i < weights.size(); ++i) {
      const double weight = weights[i] ? sweep::to_number(fields[*weights[i]]).value_or(0) : 1;
      if (weight <= 0) continue;
      Distribution& curve = curves[splitter.series_of(fields) * weights.size() + i];
      x ? curve.add(*x, weight) : curve.add_word(name_bar(fields[spec.x], words), weight);
    }
  }
  Chart chart = splitter.name_curves();
  const Table& layout = selection.layout;
  if (!weights[0] && spec.x > selection.time &&
      layout.columns[spec.x].role == Column::Role::label &&
      std::ranges::any_of(layout.columns, results::is_metric)) {
    chart.warnings.emplace_back("every row counts alike; name the column that weighs it as `y`");
  }
  if (spec.over_time && spec.over_time != results::Pooling::by_name &&
      spec.over_time != results::Pooling::sum) {
    chart.warnings.emplace_back(
        "`over_time` has no effect on a distribution, which pools all times: pick one by `where`");
  }
  if (is_cdf && has_words)
    chart.warnings.emplace_back("rows in which `x` is no number are left out");
  bool is_merged = false;
  for (const auto& [curve, distribution] : curves) {
    std::vector<Chart::Point>& points = chart.curves[curve].points;
    points = is_cdf ? distribution.cumulative_shares() : distribution.shares();
    std::erase_if(points, [&](const Chart::Point& point) {
      return is_histogram && !shown_bins.contains(point.place);
    });
    is_merged = is_merged || distribution.is_merged();
  }
  // A log has them in the order in which their first rows fell.
  if (!chart.curves.empty() && chart.curves[0].others.empty()) {
    std::ranges::stable_sort(chart.curves, {}, [&folder](const Chart::Curve& curve) {
      return std::ranges::find(folder.manifest.protocols, curve.protocol);
    });
  }
  if (is_merged && !is_cdf) chart.caption += "neighbouring values are merged; ";
  chart.caption += seeds.size() < 2 ? "one seed." : fmt::format("{} seeds pooled.", seeds.size());
  return chart;
}

}  // namespace peerlab::report
