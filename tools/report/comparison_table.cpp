#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "report/numbers.hpp"
#include "report/outcomes.hpp"
#include "report/tables.hpp"
#include "report/wording.hpp"
#include "results/gather.hpp"

namespace peerlab::report {
namespace {

using results::Fields;

/// A, B, … Z, AA, AB
std::string group_letters(std::size_t group) {
  return (group < 26 ? "" : group_letters(group / 26 - 1)) + static_cast<char>('A' + group % 26);
}

/// One column: what one run reported at one time.
struct Window {
  std::size_t group = 0;
  std::string seed;
  std::string time;
  /// By position among the subjects.
  std::map<std::size_t, Fields> rows{};
};

/// What a row is about: a protocol, and any further labels.
struct Subject {
  std::string protocol;
  std::string others;
  std::string name() const {
    return protocol + (protocol.empty() || others.empty() ? "" : ", ") + others;
  }
  bool operator==(const Subject&) const = default;
};

class Comparison {
 public:
  Comparison(const results::Folder& folder, const TableSpec& spec, Format format)
      : folder_(folder), spec_(spec), layout_(spec.selection.layout), is_data_(is_data(format)) {}

  std::vector<Grid> make() && {
    const Selection& selection = spec_.selection;
    if (!spec_.gains.empty()) {
      results::gather(
          folder_,
          {selection.observer, selection.filter, spec_.gains, {}, results::Pooling::by_name},
          [this](const results::Sheet& sheet) { whole_runs_[sheet.point] = sheet; });
    }
    std::size_t point = 0;
    for (results::RowReader rows(folder_, selection.observer, selection.filter); rows.next();) {
      if (rows.point() != point) end_point(std::exchange(point, rows.point()));
      add_row(rows.fields());
    }
    end_point(point);
    return std::move(grids_);
  }

 private:
  Subject subject_of(const Fields& fields) const {
    Subject subject;
    for (const std::size_t label : spec_.selection.labels()) {
      std::string& part =
          layout_.columns[label].name == "protocol" ? subject.protocol : subject.others;
      part += (part.empty() ? "" : ", ") + fields[label];
    }
    return subject;
  }

  void add_row(const Fields& fields) {
    const std::string& time = fields[spec_.selection.time];
    if (windows_.empty() || windows_.back().seed != fields[0]) {
      windows_.push_back({windows_.empty() ? 0 : windows_.back().group + 1, fields[0], time});
    } else if (windows_.back().time != time) {
      windows_.push_back({windows_.back().group, fields[0], time});
    }
    const Subject subject = subject_of(fields);
    if (std::ranges::count(subjects_, subject) == 0) subjects_.push_back(subject);
    windows_.back().rows[position(subject)] = fields;
  }

  void end_point(std::size_t point) {
    if (windows_.empty()) return;
    grid_ = {spec_.title};
    if (folder_.plan.points() > 1) {
      point_ = folder_.plan.name_point(point);
      grid_.title += fmt::format(" ({})", point_);
    }
    add_headings();
    for (const TableSpec::Measure& measure : spec_.measures) {
      if (!is_data_) add_rows(measure, measure.metrics);
      for (std::size_t i = 0; is_data_ && i < measure.metrics.size(); ++i) {
        add_rows(measure, {measure.metrics[i]});
      }
    }
    for (std::size_t gain = 0; gain < spec_.gains.size(); ++gain) {
      for (std::size_t subject = 0; subject < subjects_.size(); ++subject)
        add_gain(whole_runs_[point], gain, subject);
    }
    for (std::size_t subject = 0; has_outcomes(layout_) && subject < subjects_.size(); ++subject) {
      add_outcomes(subject);
    }
    spec_.selection.note_filter(grid_.notes);
    grids_.push_back(std::move(grid_));
    windows_.clear();
    subjects_.clear();
  }

  std::size_t position(const Subject& subject) const {
    return static_cast<std::size_t>(std::ranges::find(subjects_, subject) - subjects_.begin());
  }

  std::optional<double> value(const Window& window, std::size_t subject, std::size_t metric) const {
    const std::size_t columns = layout_.columns.size();
    if (metric >= columns) {
      return spec_.derived[metric - columns].value(
          [&](std::size_t input) { return value(window, subject, input); });
    }
    const auto row = window.rows.find(subject);
    if (row != window.rows.end()) return folder_.number_in(metric, row->second[metric]);
    const bool is_zero = layout_.columns[metric].role == Column::Role::count &&
                         !results::picks_by_value(layout_, spec_.selection.filter);
    return is_zero ? std::optional(0.0) : std::nullopt;
  }

  void add_headings() {
    if (is_data_) {
      if (!point_.empty()) grid_.columns.push_back({"point"});
      grid_.columns.insert(grid_.columns.end(), {{"measure"}, {"metric"}, {"protocol"}});
    } else {
      grid_.columns.push_back({"Window"});
    }
    grid_.stubs = grid_.columns.size();
    for (std::size_t i = 0; i < windows_.size(); ++i) {
      const std::string letters = group_letters(windows_[i].group);
      const std::string& seed = windows_[i].seed;
      grid_.columns.push_back(
          is_data_ ? Grid::Heading{fmt::format("{}{} (seed {})", letters, i + 1, seed)}
                   : Grid::Heading{std::to_string(i + 1),
                                   fmt::format("Group {} (seed {})", letters, seed)});
    }
    if (is_data_) grid_.columns.push_back({"all"});
  }

  /// Where cells hold one number each, the figures over all columns get rows of their own.
  void add_data_row(const std::string& label, const std::string& metric, std::size_t subject,
                    Fields cells, const std::string& overall) {
    cells.resize(windows_.size());
    cells.insert(cells.begin(), {label, metric, subjects_[subject].name()});
    if (!point_.empty()) cells.insert(cells.begin(), point_);
    cells.push_back(overall);
    grid_.rows.push_back({std::move(cells)});
  }

  /// By subject, then by window. One that only takes whole values, such as the most hops, has no
  /// decimal places.
  Fields format_metric(const TableSpec::Shown& metric) const {
    NumberStyle style{metric.digits, metric.is_share && !is_data_, metric.is_share};
    std::vector<results::Sample> samples;
    Fields exact;
    bool is_whole = !style.in_percent;
    for (std::size_t subject = 0; subject < subjects_.size(); ++subject) {
      for (const Window& window : windows_) {
        const std::optional<double> number = value(window, subject, metric.column);
        samples.emplace_back();
        exact.push_back(number ? format_number(*number) : "");
        if (number) samples.back().add(*number);
        is_whole = is_whole && number.value_or(0) == std::floor(number.value_or(0));
      }
    }
    if (is_whole) style.digits = 0;
    return is_data_ && !style.digits ? exact : format_column(samples, style).cells;
  }

  void add_rows(const TableSpec::Measure& measure, const std::vector<TableSpec::Shown>& metrics) {
    std::vector<Fields> texts;
    texts.reserve(metrics.size());
    for (const TableSpec::Shown& metric : metrics) texts.push_back(format_metric(metric));
    for (std::size_t subject = 0; subject < subjects_.size(); ++subject) {
      Fields cells;
      for (std::size_t window = 0; window < windows_.size(); ++window) {
        Fields parts;
        for (const Fields& all : texts) {
          const std::string& text = all[subject * windows_.size() + window];
          parts.push_back(text.empty() && !is_data_ ? "-" : text);
        }
        cells.push_back(fmt::to_string(fmt::join(parts, "/")));
      }
      if (is_data_) {
        add_data_row(measure.label, metrics[0].name, subject, cells, "");
      } else {
        cells.insert(cells.begin(), subjects_[subject].name());
        grid_.rows.push_back({std::move(cells), measure.label});
      }
    }
  }

  /// Each run's windows are pooled, and the runs in which both have a value are averaged.
  void add_gain(const results::Sheet& runs, std::size_t gain, std::size_t subject) {
    const Subject baseline{spec_.baseline.empty() ? subjects_[0].protocol : spec_.baseline,
                           subjects_[subject].others};
    const auto series_of = [&](const Subject& wanted) {
      return std::ranges::find_if(runs.series, [&](const results::Series& series) {
        return subject_of(series.labels) == wanted;
      });
    };
    const auto our_series = series_of(subjects_[subject]);
    const auto their_series = series_of(baseline);
    if (their_series == runs.series.end()) {
      const std::string note = fmt::format("No gain where {} has no row.", baseline.protocol);
      if (std::ranges::count(grid_.notes, note) == 0) grid_.notes.push_back(note);
      return;
    }
    if (our_series == their_series) return;
    results::Sample ours;
    results::Sample theirs;
    for (const results::Sheet::Run& run : runs.runs) {
      const auto our_value = our_series->at(run.number, gain);
      const auto their_value = their_series->at(run.number, gain);
      if (!our_value || !their_value) continue;
      ours.add(*our_value);
      theirs.add(*their_value);
    }
    if (theirs.size() == 0 || !std::isfinite(*ours.mean() / *theirs.mean())) return;
    const std::string percent = format_number(100 * (1 - *ours.mean() / *theirs.mean()), 1);
    const Column& column = layout_.columns[spec_.gains[gain]];
    const bool is_unpooled = runs.joins_times && column.pooling == results::Pooling::none;
    std::string mark = is_unpooled ? fmt::format("; {}", unpooled_mark) : "";
    // Elsewhere the last of such rows stands for the run.
    if (runs.joins_times && !is_unpooled &&
        spec_.selection.own_pooling() == results::Pooling::last) {
      mark = "; " +
             spec_.selection.describe_pooling({spec_.gains[gain]}, results::Pooling::by_name)[0];
    }
    if (is_data_) {
      return add_data_row(fmt::format("Gain over {} (%{})", baseline.protocol, mark), column.name,
                          subject, {}, percent);
    }
    grid_.notes.push_back(fmt::format(
        "Gain of {} over {}: {}% ({} {} vs {}{}{}{})", subjects_[subject].name(), baseline.protocol,
        percent, column.name, format_number(*ours.mean()), format_number(*theirs.mean()),
        column.unit.empty() ? "" : " ", column.unit, mark));
  }

  void add_outcomes(std::size_t subject) {
    Outcomes outcomes;
    std::optional<std::size_t> later_group;
    for (auto window = windows_.rbegin(); window != windows_.rend(); ++window) {
      const auto row = window->rows.find(subject);
      if (row == window->rows.end()) continue;
      outcomes.add(layout_, row->second,
                   std::exchange(later_group, window->group) != window->group);
    }
    if (outcomes.ended + outcomes.pending == 0) return;
    // Rounded down, so that 100% means all.
    const std::string share =
        outcomes.ended > 0
            ? format_number(std::floor(1e4 * outcomes.correct / outcomes.ended) / 100, 2)
            : "";
    if (is_data_) {
      add_data_row("Correct lookups (%)", "correct", subject, {}, share);
      for (const auto& [cause, count] : outcomes.causes) {
        add_data_row("Failed lookups", "failed_" + cause, subject, {}, format_number(count));
      }
      if (outcomes.pending > 0) {
        add_data_row("Pending lookups", "pending", subject, {}, format_number(outcomes.pending));
      }
      return;
    }
    std::string& note = grid_.notes.emplace_back(
        fmt::format("Correct lookups of {}: {} ({:.0f} of {:.0f})", subjects_[subject].name(),
                    share.empty() ? "none" : share + '%', outcomes.correct, outcomes.ended));
    if (outcomes.pending > 0) note += fmt::format("; {:.0f} more pending", outcomes.pending);
    if (!outcomes.causes.empty()) note += "; failed: " + outcomes.list_causes();
  }

  const results::Folder& folder_;
  const TableSpec& spec_;
  const Table& layout_;
  bool is_data_;
  /// By point.
  std::map<std::size_t, results::Sheet> whole_runs_;
  std::vector<Grid> grids_;

  std::vector<Window> windows_;
  std::vector<Subject> subjects_;
  std::string point_;
  Grid grid_;
};

}  // namespace

std::vector<Grid> make_comparison(const results::Folder& folder, const TableSpec& spec,
                                  Format format) {
  std::vector<Grid> grids = Comparison(folder, spec, format).make();
  if (grids.empty()) grids.push_back({spec.title, {{"Window"}}, 1, {}, {"There are no rows."}});
  return grids;
}

}  // namespace peerlab::report
