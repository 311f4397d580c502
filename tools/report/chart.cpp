#include "report/chart.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <map>
#include <set>
#include <utility>

#include "report/numbers.hpp"
#include "report/outcomes.hpp"
#include "report/splitter.hpp"
#include "report/wording.hpp"
#include "results/gather.hpp"

namespace peerlab::report {
namespace {

using results::Pooling;
using results::Sheet;

/// If x is itself measured, a curve follows a swept path, or else time.
std::size_t moving_column(const results::Folder& folder, const FigureSpec& spec) {
  if (!results::is_metric(spec.selection.layout.columns[spec.x])) return spec.x;
  for (std::size_t path = 0; path < folder.plan.paths().size(); ++path) {
    if (folder.plan.varies(path) && std::ranges::count(spec.series, path + 1) == 0) return path + 1;
  }
  return spec.selection.time;
}

/// Each run gives one value for each point of a curve; the point is their mean over the seeds.
class Averager {
 public:
  Averager(const results::Folder& folder, const FigureSpec& spec)
      : folder_(folder),
        spec_(spec),
        layout_(spec.selection.layout),
        along_(moving_column(folder, spec)),
        splitter_(folder, spec, along_),
        query_{spec.selection.observer, spec.selection.filter, spec.y, splitter_.columns()} {
    if (along_ != spec.x) query_.values.push_back(spec.x);
    query_.labels.push_back(along_);
    if (shows(spec.selection.time)) return;
    query_.over_time = spec.over_time.value_or(spec.selection.own_pooling());
  }

  Chart measure() && {
    results::gather(folder_, query_, [this](const Sheet& sheet) { add_sheet(sheet); });
    Chart chart = splitter_.name_curves();
    for (auto& [curve, points] : points_) chart.curves[curve].points = std::move(points);
    if (spec_.over_time && !query_.over_time) {
      chart.warnings.emplace_back("`over_time` has no effect where the figure shows the time");
    }
    if (joins_times_) explain_pooling(chart);
    if (omits_ends_) chart.caption += "without the rows of runs that stopped between reports; ";
    const std::string seeds = fewest_seeds_ == most_seeds_
                                  ? std::to_string(most_seeds_)
                                  : fmt::format("{} to {}", fewest_seeds_, most_seeds_);
    chart.caption += most_seeds_ < 2
                         ? "one seed."
                         : fmt::format("mean of {} seeds{}.", seeds,
                                       spec_.has_error_bars ? " with 95% intervals" : "");
    return chart;
  }

 private:
  bool shows(std::size_t column) const { return std::ranges::count(query_.labels, column) > 0; }

  void add_sheet(const Sheet& sheet) {
    joins_times_ = joins_times_ || sheet.joins_times;
    const bool is_on_axis = sheet.time == Sheet::end && along_ == spec_.selection.time;
    if (is_on_axis && last_point_ == sheet.point) {
      omits_ends_ = omits_ends_ || std::ranges::any_of(sheet.runs, [this](const Sheet::Run& run) {
                      return !times_.contains(run.end);
                    });
      return;
    }
    if (std::exchange(last_point_, sheet.point) != sheet.point) times_.clear();
    if (const auto time = results::to_measure(sheet.time)) times_.insert(*time);
    for (const results::Series& series : sheet.series) {
      results::Fields labels = series.labels;
      labels[spec_.selection.time] = sheet.time;
      for (std::size_t i = 0; i < (shows(0) ? sheet.runs.size() : 1); ++i) {
        const Sheet part{.runs = shows(0) ? std::vector{sheet.runs[i]} : sheet.runs};
        if (shows(0)) labels[0] = part.runs[0].seed;
        if (is_on_axis) labels[along_] = mean_end(part);
        add_points(part, series, labels);
      }
    }
  }

  static std::string mean_end(const Sheet& sheet) {
    results::Sample ends;
    for (const Sheet::Run& run : sheet.runs) ends.add(run.end);
    return Cell(ends.mean()).text();
  }

  void add_points(const Sheet& sheet, const results::Series& series,
                  const results::Fields& labels) {
    const std::size_t first_curve = splitter_.series_of(labels) * spec_.y.size();
    const std::string place = along_ == spec_.x
                                  ? spec_.selection.brief(labels[along_])
                                  : Cell(sheet.sample(series, spec_.y.size()).mean()).text();
    for (std::size_t i = 0; i < spec_.y.size() && (along_ == spec_.x || !place.empty()); ++i) {
      const results::Sample sample = sheet.sample(series, i);
      if (!sample.mean()) continue;
      fewest_seeds_ = std::min(fewest_seeds_, sample.size());
      most_seeds_ = std::max(most_seeds_, sample.size());
      const bool is_share = spec_.selection.is_share(spec_.y[i]);
      points_[first_curve + i].push_back(
          {place, 0, *sample.mean(),
           spec_.has_error_bars ? interval_of(sample, is_share) : std::nullopt});
    }
  }

  /// What cannot be pooled says so in the legend too, as a figure is copied without its caption.
  void explain_pooling(Chart& chart) const {
    for (std::size_t i = 0; i < query_.values.size(); ++i) {
      const results::PoolRule rule(layout_, query_.values[i], *query_.over_time);
      const std::string& name = layout_.columns[rule.column].name;
      if (rule.is_refused && spec_.over_time) {
        chart.warnings.push_back(
            fmt::format("this `over_time` has no effect on {}, which is pooled", name));
      }
      if (rule.how != Pooling::none) continue;
      for (std::size_t curve = 0; curve < chart.curves.size(); ++curve) {
        if (i < spec_.y.size() && curve % spec_.y.size() != i) continue;
        chart.curves[curve].parts.emplace_back(unpooled_mark);
      }
      if (spec_.over_time) continue;
      chart.warnings.push_back(fmt::format(
          "{0} cannot be pooled over time, so the mean of a run's windows is drawn; for the whole "
          "run's {0}, use an observer that reports once",
          name));
    }
    for (const std::string& way :
         spec_.selection.describe_pooling(query_.values, *query_.over_time)) {
      chart.caption += way + "; ";
    }
  }

  const results::Folder& folder_;
  const FigureSpec& spec_;
  const Table& layout_;
  std::size_t along_;
  Splitter splitter_;
  results::Query query_;

  std::map<std::size_t, std::vector<Chart::Point>> points_;
  std::optional<std::size_t> last_point_;
  /// Those drawn of the last point.
  std::set<double> times_;
  bool joins_times_ = false;
  bool omits_ends_ = false;
  std::size_t fewest_seeds_ = std::numeric_limits<std::size_t>::max();
  std::size_t most_seeds_ = 0;
};

}  // namespace

Chart measure_chart(const results::Folder& folder, const FigureSpec& spec) {
  const bool is_distribution = spec.type == FigureSpec::Type::cdf || spec.y.empty();
  Chart chart =
      is_distribution ? measure_distribution(folder, spec) : Averager(folder, spec).measure();
  std::erase_if(chart.curves, [](const Chart::Curve& curve) { return curve.points.empty(); });
  const Selection& selection = spec.selection;
  for (const std::string& rule : selection.describe_filter(false))
    chart.caption.insert(0, rule + "; ");
  chart.caption.insert(0, selection.layout.name + ": ");
  if (const std::string pending = describe_pending(folder, selection); !pending.empty()) {
    chart.caption += ' ' + pending;
  }
  return chart;
}

}  // namespace peerlab::report
