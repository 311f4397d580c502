#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <map>
#include <set>

#include "report/abridged.hpp"
#include "report/numbers.hpp"
#include "report/outcomes.hpp"
#include "report/tables.hpp"
#include "report/wording.hpp"
#include "results/sheet.hpp"
#include "results/summary.hpp"

namespace peerlab::report {
namespace {

using results::Sample;
using Shown = TableSpec::Shown;

/// A label that all rows share goes into the title, which leaves room for the numbers.
void lift_common_stubs(Grid& grid) {
  std::vector<std::string> common;
  for (std::size_t i = grid.stubs; i-- > 0 && grid.stubs > 1 && grid.rows.size() > 1;) {
    const std::string first = grid.rows[0].cells[i];
    if (std::ranges::any_of(grid.rows, [&](const Grid::Row& row) { return row.cells[i] != first; }))
      continue;
    common.insert(common.begin(), grid.columns[i].name + " = " + first);
    grid.erase_column(i);
    --grid.stubs;
  }
  if (!common.empty()) grid.title += fmt::format("; {}", fmt::join(common, ", "));
}

/// The swept paths that vary, time, and the observer's labels.
std::vector<std::size_t> find_stubs(const results::Folder& folder, const TableSpec& spec) {
  const Selection& selection = spec.selection;
  std::vector<std::size_t> stubs;
  for (std::size_t path = 0; path < folder.plan.paths().size(); ++path) {
    if (folder.plan.varies(path)) stubs.push_back(1 + path);
  }
  if (!spec.over_time) stubs.push_back(selection.time);
  std::ranges::copy(selection.labels(), back_inserter(stubs));
  return stubs;
}

/// With the differences from the first protocol only.
void visit_summaries(const results::Folder& folder, const TableSpec& spec,
                     const std::function<void(const results::Summary&)>& take) {
  std::string baseline;
  const results::SummaryQuery query{spec.selection.observer, spec.selection.filter, spec.over_time,
                                    spec.derived};
  results::summarize(folder, query, [&](const results::Summary& row) {
    // Each group of rivals has its own first, as a sweep may change the protocols.
    if (baseline.empty() || row.baseline.empty()) baseline = row.baseline;
    if (row.baseline.empty() || row.baseline == baseline) take(row);
  });
}

/// Puts the causes that occur after `failed`, and gives notes on what the metrics do not show.
std::vector<std::string> account_for_lookups(const results::Folder& folder, TableSpec& spec) {
  std::vector<Shown>& metrics = spec.measures[0].metrics;
  const Table& layout = spec.selection.layout;
  std::vector<std::string> notes;
  if (std::ranges::count(metrics, "pending", &Shown::name) == 0) {
    if (std::string note = describe_pending(folder, spec.selection); !note.empty())
      notes.push_back(std::move(note));
  }
  if (!spec.has_default_metrics) return notes;
  std::set<std::size_t> causes;
  for (const auto& [protocol, outcomes] : count_outcomes(folder, spec.selection)) {
    bool has_others = false;
    for (const auto& entry : outcomes.causes) {
      const auto own = layout.find("failed_" + entry.first);
      has_others = has_others || !own;
      const auto column = own ? own : layout.find("failed_other");
      if (column && std::ranges::count(metrics, *column, &Shown::column) == 0)
        causes.insert(*column);
    }
    if (has_others) {
      notes.push_back(fmt::format("Failed lookups of {}, over all runs: {}.", protocol,
                                  outcomes.list_causes()));
    }
  }
  auto place = std::ranges::find(metrics, "failed", &Shown::name);
  for (const std::size_t cause : causes) {
    place = metrics.insert(place == metrics.end() ? place : place + 1, spec.plain(cause));
  }
  return notes;
}

/// What `where` and `over_time` did, as the table does not show it.
void describe_choice(const TableSpec& spec, std::vector<std::string>& notes) {
  const Selection& selection = spec.selection;
  selection.note_filter(notes);
  if (!spec.over_time) return;
  std::vector<std::size_t> pooled;
  std::vector<std::string> unpooled;
  for (const std::size_t column : spec.inputs()) {
    if (results::PoolRule(selection.layout, column, *spec.over_time).how !=
        results::Pooling::none) {
      pooled.push_back(column);
    } else {
      unpooled.push_back(selection.layout.columns[column].name);
    }
  }
  std::vector<std::string> ways = selection.describe_pooling(pooled, *spec.over_time);
  if (!unpooled.empty())
    ways.push_back(fmt::format("for {}, the {}", list_in_words(unpooled), unpooled_mark));
  notes.push_back(fmt::format("Over time: {}.", fmt::join(ways, "; ")));
}

/// A row for each metric, as in summary.csv.
Grid make_statistics(const results::Folder& folder, const TableSpec& spec) {
  const std::vector<std::size_t> stubs = find_stubs(folder, spec);
  Grid grid{spec.title, {}, stubs.size()};
  for (const std::size_t stub : stubs) grid.columns.push_back({spec.selection.heading(stub)});
  for (const char* name : {"metric", "n", "mean", "sd", "ci95_low", "ci95_high"}) {
    grid.columns.push_back({name});
  }
  grid.more_rows = [&folder, spec, stubs](const Grid::RowSink& take) {
    visit_summaries(folder, spec, [&](const results::Summary& summary) {
      for (const Shown& metric : spec.measures[0].metrics) {
        Grid::Row row;
        for (const std::size_t stub : stubs) row.cells.push_back(summary.labels[stub]);
        row.cells.push_back(metric.name);
        std::ranges::move(results::statistics_of(summary.samples[metric.column]),
                          back_inserter(row.cells));
        take(row);
      }
    });
  };
  return grid;
}

/// The summaries and the paired differences, for a reader.
class SummaryTables {
 public:
  SummaryTables(const results::Folder& folder, const TableSpec& spec, Format format)
      : spec_(spec),
        metrics_(spec.measures[0].metrics),
        stubs_(find_stubs(folder, spec)),
        plain_(format, 64),
        paired_(format, 32) {
    visit_summaries(folder, spec, [this](const results::Summary& summary) { add(summary); });
  }

  std::vector<Grid> make() && {
    std::vector<Grid> grids{make_grid(plain_, false)};
    if (grids[0].rows.empty()) grids[0].notes.emplace_back("There are no rows.");
    if (has_end_)
      grids[0].notes.emplace_back(
          "The runs ended at different times; `end` has the last rows of each.");
    if (Grid differences = make_grid(paired_, true); most_ > 1 && !differences.rows.empty()) {
      grids.push_back(std::move(differences));
    }
    return grids;
  }

 private:
  struct Line {
    /// The stubs, and the number of runs.
    std::vector<std::string> front;
    std::vector<Sample> samples;
  };

  void add(const results::Summary& summary) {
    Line line;
    for (const std::size_t stub : stubs_)
      line.front.push_back(spec_.selection.brief(summary.labels[stub]));
    line.front.push_back(std::to_string(summary.runs));
    run_counts_.insert(summary.runs);
    has_all_runs_ = has_all_runs_ && summary.has_all_runs;
    has_end_ = has_end_ || summary.labels[spec_.selection.time] == results::Sheet::end;
    for (const Shown& metric : metrics_) {
      const std::size_t size = line.samples.emplace_back(summary.samples[metric.column]).size();
      if (size > 0) fewest_ = std::min(fewest_, size);
      most_ = std::max(most_, size);
    }
    (summary.baseline.empty() ? plain_ : paired_).add(std::move(line));
  }

  Grid make_grid(Abridged<Line>& kept, bool is_paired) const {
    const std::vector<Line> lines = kept.take_rows();
    Grid grid{spec_.title + (is_paired ? ": paired differences" : ""), {}, stubs_.size()};
    for (const std::size_t stub : stubs_) grid.columns.push_back({spec_.plain(stub).heading});
    grid.columns.push_back({"runs"});
    for (const Line& line : lines) grid.rows.push_back({line.front});
    NumberColumn any;
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
      const Shown& metric = metrics_[i];
      std::vector<Sample> samples;
      samples.reserve(lines.size());
      for (const Line& line : lines) samples.push_back(line.samples[i]);
      if (is_idle_cause(metric, samples)) continue;
      NumberColumn column = format_column(
          samples,
          {metric.digits, metric.is_share, metric.is_share && !is_paired, spec_.shows_deviation});
      grid.columns.push_back({metric.heading});
      for (std::size_t row = 0; row < lines.size(); ++row)
        grid.rows[row].cells.push_back(std::move(column.cells[row]));
      any.has_margins = any.has_margins || column.has_margins;
      any.has_ends = any.has_ends || column.has_ends;
    }
    if (run_counts_.size() < 2 && has_all_runs_) grid.erase_column(stubs_.size());
    if (spec_.has_default_metrics) grid.drop_blank_columns();
    if (most_ > 1) grid.notes.push_back(explain_cells(any));
    if (is_paired && std::ranges::any_of(metrics_, &Shown::is_share)) {
      grid.notes.emplace_back("Differences of shares are in percentage points.");
    }
    const bool is_in_file = spec_.derived.empty() && !spec_.over_time;
    kept.mark_gap(grid, is_in_file ? "all are in summary.csv" : "`--format csv` gives all");
    lift_common_stubs(grid);
    return grid;
  }

  /// Such as `gets_failed_timeout`, if it never occurs.
  bool is_idle_cause(const Shown& metric, const std::vector<Sample>& samples) const {
    const auto is_zero = [](const Sample& sample) {
      return sample.mean().value_or(0) == 0 && sample.deviation().value_or(0) == 0;
    };
    return spec_.has_default_metrics && metric.name.find("_failed_") != std::string::npos &&
           std::ranges::all_of(samples, is_zero);
  }

  std::string explain_cells(const NumberColumn& any) const {
    const std::string seeds =
        fewest_ == most_ ? std::to_string(most_) : fmt::format("{} to {}", fewest_, most_);
    if (!any.has_margins && !any.has_ends) return fmt::format("Over {} seeds, which agree.", seeds);
    return fmt::format("Mean {}{}, over {} seeds.{}",
                       any.has_margins ? "± half the 95% interval" : "[95% interval]",
                       spec_.shows_deviation ? " (standard deviation)" : "", seeds,
                       any.has_ends ? " An interval in [ ] is cut at 0% and 100%." : "");
  }

  const TableSpec& spec_;
  const std::vector<Shown>& metrics_;
  std::vector<std::size_t> stubs_;
  Abridged<Line> plain_;
  Abridged<Line> paired_;
  std::size_t fewest_ = std::numeric_limits<std::size_t>::max();
  std::size_t most_ = 0;
  std::set<std::size_t> run_counts_;
  bool has_all_runs_ = true;
  bool has_end_ = false;
};

}  // namespace

std::vector<Grid> make_summary(const results::Folder& folder, const TableSpec& spec,
                               Format format) {
  TableSpec with_causes = spec;
  std::vector<std::string> notes = account_for_lookups(folder, with_causes);
  describe_choice(with_causes, notes);
  std::vector<Grid> grids = is_data(format) ? std::vector{make_statistics(folder, with_causes)}
                                            : SummaryTables(folder, with_causes, format).make();
  std::ranges::move(notes, back_inserter(grids[0].notes));
  return grids;
}

}  // namespace peerlab::report
