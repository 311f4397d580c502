#include "results/gather.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <set>
#include <utility>

#include "results/timetable.hpp"
#include "sweep/warmup.hpp"

namespace peerlab::results {
namespace {

constexpr double no_time = std::numeric_limits<double>::infinity();

/// A run, and how far its rows have been read.
struct RunCursor : Sheet::Run {
  bool is_kept = false;
  /// Nothing for a run that is not listed.
  std::optional<Time> ended{};
  /// Of all its rows, and of those at the times that the filter keeps.
  ReportTimes times{};
  ReportTimes kept_times{};
  /// Where its next time starts, and where its last one does.
  RowReader::Place next{};
  double next_time = no_time;
  RowReader::Place last{};

  bool has_final_rows() const { return times.count > 0 && times.last == end; }
};

/// The runs of one point, as the manifest lists them.
std::vector<RunCursor> runs_of(const Folder& folder, std::size_t point, const RowFilter& filter) {
  const auto& finished = folder.manifest.finished;
  const std::vector<std::uint64_t>& seeds = folder.plan.seeds();
  const auto first = finished.lower_bound(point * seeds.size());
  const auto last = finished.lower_bound((point + 1) * seeds.size());
  const bool end_together = std::all_of(
      first, last, [&](const auto& run) { return run.second.time == first->second.time; });
  const Time unit = end_together ? 1ms : sweep::time_unit(folder.plan.as_written_at(point));
  std::vector<RunCursor> runs;
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    RunCursor& run = runs.emplace_back(RunCursor{{i, std::to_string(seeds[i]), no_time}});
    const auto ending = finished.find(point * seeds.size() + i);
    if (ending == finished.end()) continue;
    run.is_kept = filter.allows(0, run.seed);
    run.ended = ending->second.time;
    if (end_together) continue;
    run.end = static_cast<double>(ending->second.time.count()) / static_cast<double>(unit.count());
  }
  return runs;
}

class PointGatherer {
 public:
  PointGatherer(const Folder& folder, const Query& query, SheetMaker& maker, std::size_t point,
                const std::function<void(const Sheet&)>& emit)
      : observed_(folder.manifest.observers[query.observer]),
        query_(query),
        time_column_(folder.time_column()),
        has_counts_(
            observed_.covers_intervals &&
            std::ranges::count(observed_.table.columns, Column::Role::count, &Column::role) > 0),
        maker_(maker),
        point_(point),
        emit_(emit),
        timetable_(folder, point, query.observer),
        runs_(runs_of(folder, point, query.filter)) {
    for (const RunCursor& run : runs_) {
      numbers_[run.seed] = run.number;
      if (run.end != no_time) ends_.insert(run.end);
    }
  }

  /// Reads the point's rows, of which `rows` stands at the first. False if no others follow.
  bool gather(RowReader& rows) {
    bool has_more = true;
    while (has_more && rows.point() == point_) has_more = read_run(rows);
    reports_at_end_ = find_whether_it_reports_at_end();
    if (query_.over_time) {
      // A run that goes on past another's final rows has missed no report.
      const double first_due =
          std::min(first_kept_time_, reports_at_end_ ? no_time : first_kept_end_);
      emit_sheet("", [&](const RunCursor& run) {
        return run.kept_times.count > 0 || run.end >= first_due || counts_at_end(run);
      });
      return has_more;
    }
    const RowReader::Place next_point = rows.place();
    emit_times(rows);
    if (reports_at_end_) emit_end(rows);
    rows.return_to(next_point);
    return has_more && rows.next();
  }

 private:
  bool is_at(const RowReader& rows, const RunCursor& run) const {
    return rows.point() == point_ && rows.seed() == run.seed;
  }

  bool read_run(RowReader& rows) {
    const auto number = numbers_.find(rows.seed());
    if (number == numbers_.end() || runs_[number->second].times.count > 0) rows.fail_misplaced();
    RunCursor& run = runs_[number->second];
    run.is_kept = query_.filter.allows(0, run.seed);
    run.next = rows.place();
    run.next_time = rows.time();
    bool has_more = true;
    for (; has_more && is_at(rows, run); has_more = rows.next()) {
      const double time = rows.time();
      if (time < run.times.last) rows.fail_misplaced();
      if (run.times.count == 0 || time != run.times.last) run.last = rows.place();
      run.times.add(time);
      if (time != run.end && ends_.contains(time)) scheduled_ends_.insert(time);
      if (!query_.over_time || !query_.filter.allows(time_column_, rows.fields()[time_column_])) {
        continue;
      }
      run.kept_times.add(time);
      double& first = time == run.end ? first_kept_end_ : first_kept_time_;
      first = std::min(first, time);
      maker_.add(rows);
    }
    maker_.end_run(run.number, runs_.size(), with_empty_windows(run));
    return has_more;
  }

  /// A histogram has no rows for a window in which nothing happened, and its counts are 0 there.
  ReportTimes with_empty_windows(const RunCursor& run) const {
    if (!query_.over_time || !has_counts_ || !run.ended) return run.kept_times;
    ReportTimes windows;
    timetable_.visit_windows(*run.ended, [&](double time) {
      if (!observed_.is_warming_up(point_, time) &&
          query_.filter.allows(time_column_, Cell(time).text())) {
        windows.add(time);
      }
    });
    if (windows.count <= run.kept_times.count) return run.kept_times;
    windows.empty = windows.count - run.kept_times.count;
    return windows;
  }

  /// A run may also stop just when a periodic report is due. So it takes final rows in all runs, or
  /// some at a time at which the longer runs have none.
  bool find_whether_it_reports_at_end() const {
    if (ends_.size() < 2) return false;
    const auto is_listed_without = [](const RunCursor& run) {
      return run.end != no_time && !run.has_final_rows();
    };
    return std::ranges::none_of(runs_, is_listed_without) ||
           std::ranges::any_of(runs_, [this](const RunCursor& run) {
             return run.has_final_rows() && run.end < *ends_.rbegin() &&
                    !scheduled_ends_.contains(run.end);
           });
  }

  bool counts_at_end(const RunCursor& run) const {
    if (timetable_.has_own_end() && !run.has_final_rows()) return false;
    return reports_at_end_ && !observed_.is_warming_up(point_, run.end) &&
           query_.filter.allows(time_column_, Cell(run.end).text());
  }

  /// Reads the rows of the run's next time, and gives that time as it is written.
  std::string read_time(RowReader& rows, RunCursor& run, bool is_wanted) {
    rows.return_to(run.next);
    rows.next();
    std::string text = rows.fields()[time_column_];
    const double time = rows.time();
    run.next_time = no_time;
    do {
      if (rows.time() != time) {
        run.next = rows.place();
        run.next_time = rows.time();
        break;
      }
      if (is_wanted) maker_.add(rows);
    } while (rows.next() && is_at(rows, run));
    maker_.end_run(run.number, runs_.size(), {1, time});
    return text;
  }

  void emit_times(RowReader& rows) {
    for (bool has_emitted = false;;) {
      const double time = std::ranges::min_element(runs_, {}, &RunCursor::next_time)->next_time;
      if (time == no_time) return;
      const bool is_wanted = !reports_at_end_ || !ends_.contains(time) ||
                             scheduled_ends_.contains(time) ||
                             (has_emitted && time == *ends_.rbegin());
      std::string text;
      for (RunCursor& run : runs_) {
        if (run.next_time == time) text = read_time(rows, run, is_wanted);
      }
      emit_sheet(text, [time](const RunCursor& run) { return run.end >= time; });
      has_emitted = has_emitted || is_wanted;
    }
  }

  void emit_end(RowReader& rows) {
    for (RunCursor& run : runs_) {
      run.next = run.last;
      if (run.has_final_rows()) read_time(rows, run, true);
    }
    emit_sheet(Sheet::end, [this](const RunCursor& run) { return counts_at_end(run); });
  }

  template <class Counts>
  void emit_sheet(std::string time, Counts counts) {
    Sheet sheet{point_, std::move(time)};
    for (const RunCursor& run : runs_) {
      if (!run.is_kept) continue;
      if (counts(run)) {
        sheet.runs.push_back(static_cast<const Sheet::Run&>(run));
      } else {
        sheet.has_all_runs = false;
      }
    }
    maker_.finish(sheet);
    if (!sheet.series.empty()) emit_(sheet);
  }

  const sweep::Observed& observed_;
  const Query& query_;
  std::size_t time_column_;
  /// Over intervals.
  bool has_counts_;
  SheetMaker& maker_;
  std::size_t point_;
  const std::function<void(const Sheet&)>& emit_;

  Timetable timetable_;
  std::vector<RunCursor> runs_;
  std::map<std::string, std::size_t> numbers_;
  /// Empty if all runs end together.
  std::set<double> ends_;
  /// Those at which a run that goes on has rows.
  std::set<double> scheduled_ends_;
  bool reports_at_end_ = false;
  /// Of the rows of runs that go on, and of final rows.
  double first_kept_time_ = no_time;
  double first_kept_end_ = no_time;
};

}  // namespace

void gather(const Folder& folder, const Query& query,
            const std::function<void(const Sheet&)>& emit) {
  SheetMaker maker(folder, query);
  RowReader rows(folder, query.observer);
  for (bool has_more = rows.next(); has_more;) {
    has_more = PointGatherer(folder, query, maker, rows.point(), emit).gather(rows);
  }
}

}  // namespace peerlab::results
