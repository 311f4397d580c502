#include "results/summary.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <optional>
#include <tuple>
#include <utility>

#include "results/csv.hpp"
#include "results/files.hpp"
#include "results/gather.hpp"

namespace peerlab::results {
namespace {

/// The series that differ in nothing but their protocol, by its number.
using Rivals = std::map<std::size_t, const Series*>;

class Summarizer {
 public:
  Summarizer(const Folder& folder, const SummaryQuery& query,
             const std::function<void(const Summary&)>& emit)
      : folder_(folder),
        query_{query.observer, query.filter, {}, {}, query.over_time},
        derived_(query.derived),
        layout_(pooled_layout(folder, query.observer)),
        protocols_(folder.manifest.protocols),
        emit_(emit) {
    for (std::size_t i = 1; i < layout_.columns.size(); ++i) {
      const Column& column = layout_.columns[i];
      if (is_metric(column)) query_.values.push_back(i);
      fills_rows_ = fills_rows_ || column.role == Column::Role::count || find_bin(layout_);
      if (column.role == Column::Role::label && column.name == "protocol") protocol_column_ = i;
    }
    columns_ = query_.values;
    for (std::size_t i = 0; i < derived_.size(); ++i)
      columns_.push_back(layout_.columns.size() + i);
  }

  void summarize() {
    if (query_.values.empty()) return;
    gather(folder_, query_, [this](const Sheet& sheet) {
      if (derived_.empty()) return emit_all(sheet);
      Sheet extended = sheet;
      for (Series& series : extended.series) derive(series, sheet);
      emit_all(extended);
    });
  }

 private:
  void derive(Series& series, const Sheet& sheet) const {
    constexpr double blank = std::numeric_limits<double>::quiet_NaN();
    std::vector<std::optional<double>> times(series.has_row.size(), to_measure(sheet.time));
    for (const Sheet::Run& run : sheet.runs) {
      if (sheet.time == Sheet::end) times[run.number] = run.end;
    }
    std::vector<double> values;
    for (std::size_t run = 0; run < series.has_row.size(); ++run) {
      const auto input = [&](std::size_t column) {
        const auto place = std::ranges::find(columns_, column);
        if (place != columns_.end())
          return series.at(run, static_cast<std::size_t>(place - columns_.begin()));
        return column == folder_.time_column() ? times[run]
                                               : folder_.number_in(column, series.labels[column]);
      };
      for (std::size_t i = 0; i < query_.values.size(); ++i) values.push_back(series.cell(run, i));
      for (const Derived& one : derived_) values.push_back(one.value(input).value_or(blank));
    }
    series.values = std::move(values);
  }

  void emit_all(const Sheet& sheet) {
    for (const Rivals& rivals : match_up(sheet)) {
      for (const auto& entry : rivals) emit(sheet, *entry.second, nullptr);
      for (const auto& [baseline, theirs] : rivals) {
        for (const auto& [protocol, ours] : rivals) {
          if (baseline < protocol) emit(sheet, *ours, theirs);
        }
      }
    }
  }

  std::size_t number_of(const std::string& protocol) {
    if (std::ranges::count(protocols_, protocol) == 0) protocols_.push_back(protocol);
    return static_cast<std::size_t>(std::ranges::find(protocols_, protocol) - protocols_.begin());
  }

  /// As they first come, but a histogram's by rising bin.
  std::vector<Rivals> match_up(const Sheet& sheet) {
    const std::optional<std::size_t> bin = find_bin(layout_);
    std::map<Fields, std::size_t> groups;
    std::map<std::tuple<std::size_t, double, std::string>, Rivals> sorted;
    for (const Series& series : sheet.series) {
      Fields others = series.labels;
      const std::size_t protocol =
          protocol_column_ ? number_of(std::exchange(others[*protocol_column_], {})) : 0;
      const std::string its_bin = bin ? std::exchange(others[*bin], {}) : "";
      const std::size_t group = groups.try_emplace(std::move(others), groups.size()).first->second;
      sorted[{group, to_measure(its_bin).value_or(0), its_bin}][protocol] = &series;
    }
    std::vector<Rivals> all;
    all.reserve(sorted.size());
    for (auto& entry : sorted) all.push_back(std::move(entry.second));
    return all;
  }

  void emit(const Sheet& sheet, const Series& series, const Series* baseline) const {
    Summary summary{sheet.point,
                    series.labels,
                    "",
                    std::vector<Sample>(layout_.columns.size() + derived_.size()),
                    sheet.runs.size(),
                    sheet.has_all_runs};
    summary.labels[folder_.time_column()] = sheet.time;
    if (baseline != nullptr) {
      summary.baseline = baseline->labels[*protocol_column_];
      summary.labels[*protocol_column_] += " - " + summary.baseline;
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::optional<Sample> sample = baseline != nullptr
                                               ? sheet.difference(series, *baseline, i, fills_rows_)
                                               : sheet.sample(series, i);
      if (!sample) return;
      summary.samples[columns_[i]] = *sample;
    }
    emit_(summary);
  }

  const Folder& folder_;
  Query query_;
  const std::vector<Derived>& derived_;
  /// The column of each value of a series, the derived ones too.
  std::vector<std::size_t> columns_;
  Table layout_;
  std::vector<std::string> protocols_;
  const std::function<void(const Summary&)>& emit_;
  std::optional<std::size_t> protocol_column_;
  /// Whether a missing row stands for any value.
  bool fills_rows_ = false;
};

/// Labels besides `time` and `protocol`. They follow the fixed columns of summary.csv.
std::vector<std::string> further_labels(const Manifest& manifest) {
  std::vector<std::string> names;
  for (const sweep::Observed& observed : manifest.observers) {
    if (std::ranges::none_of(observed.table.columns, is_metric)) continue;
    for (const Column& column : observed.table.columns) {
      if (column.role == Column::Role::label && column.name != "time" &&
          column.name != "protocol" && std::ranges::count(names, column.name) == 0) {
        names.push_back(column.name);
      }
    }
  }
  return names;
}

}  // namespace

std::optional<double> Derived::value(
    const std::function<std::optional<double>(std::size_t)>& input) const {
  std::vector<double> values;
  for (const std::size_t column : inputs) {
    const std::optional<double> number = input(column);
    if (!number) return std::nullopt;
    values.push_back(*number);
  }
  return Cell(formula(values)).number();
}

Fields statistics_of(const Sample& sample) {
  const auto margin = sample.margin();
  const auto bound = [&](double side) {
    return margin ? Cell(*sample.mean() + side * *margin).text() : "";
  };
  return {std::to_string(sample.size()), Cell(sample.mean()).text(),
          Cell(sample.deviation()).text(), bound(-1), bound(1)};
}

void summarize(const Folder& folder, const SummaryQuery& query,
               const std::function<void(const Summary&)>& emit) {
  Summarizer(folder, query, emit).summarize();
}

Fields summary_header(const Folder& folder) {
  std::vector<std::string> header = folder.plan.paths();
  header.insert(header.end(), {"observer", "protocol", "time", "metric", "n", "mean", "sd",
                               "ci95_low", "ci95_high"});
  for (const std::string& name : further_labels(folder.manifest)) {
    header.push_back(std::ranges::count(header, name) == 0 ? name : "label_" + name);
  }
  return header;
}

void visit_summary(const Folder& folder, const std::function<void(Fields)>& take) {
  const std::vector<std::string> further = further_labels(folder.manifest);
  for (std::size_t observer = 0; observer < folder.manifest.observers.size(); ++observer) {
    const Table layout = folder.layout(observer);
    summarize(folder, {observer}, [&](const Summary& summary) {
      const auto label = [&](const std::string& name) {
        const auto column = layout.find(name);
        return column ? summary.labels[*column] : "";
      };
      std::vector<std::string> front = folder.plan.labels(summary.point);
      front.insert(front.end(), {layout.name, label("protocol"), label("time")});
      for (std::size_t i = 0; i < layout.columns.size(); ++i) {
        if (!is_metric(layout.columns[i])) continue;
        std::vector<std::string> row = front;
        row.push_back(layout.columns[i].name);
        std::ranges::move(statistics_of(summary.samples[i]), back_inserter(row));
        std::ranges::transform(further, back_inserter(row), label);
        take(std::move(row));
      }
    });
  }
}

void write_summary(const Folder& folder) {
  AtomicFile file(folder.path + "/summary.csv");
  file.write(csv_line(summary_header(folder)));
  visit_summary(folder, [&file](const Fields& row) { file.write(csv_line(row)); });
  file.commit();
}

}  // namespace peerlab::results
