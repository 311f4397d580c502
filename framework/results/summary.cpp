#include "results/summary.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "results/csv.hpp"
#include "results/files.hpp"
#include "sweep/values.hpp"

namespace peerlab::results {
namespace {

/// One protocol's rows with one set of labels.
struct Series {
  std::vector<Sample> over_seeds;
  /// An observer may give several such rows in a run; their mean stands for the run.
  std::vector<Sample> in_this_run;
};

/// The rows that differ in nothing but seed and protocol.
struct Slot {
  double time = 0;
  std::vector<std::string> labels;
  std::map<std::size_t, Series> by_protocol;
  /// By baseline, and then by the protocol compared with it.
  std::map<std::pair<std::size_t, std::size_t>, std::vector<Sample>> differences;
  bool is_in_this_run = false;
};

class Summarizer : public RowVisitor {
 public:
  Summarizer(const Folder& folder, std::size_t observer, const RowFilter& filter,
             std::function<void(const Summary&)> emit)
      : folder_(folder),
        filter_(filter),
        layout_(folder.layout(observer)),
        protocols_(folder.manifest.protocols),
        emit_(std::move(emit)) {
    for (std::size_t i = 1; i < layout_.columns.size(); ++i) {
      const Column& column = layout_.columns[i];
      if (is_metric(column)) metrics_.push_back(i);
      has_counts_ = has_counts_ || is_count(i);
      if (column.role != Column::Role::label) continue;
      if (column.name == "protocol") {
        protocol_column_ = i;
      } else {
        labels_.push_back(i);
      }
    }
  }

  bool has_metrics() const { return !metrics_.empty(); }

  void on_row(const std::vector<std::string>& fields) override {
    std::vector<std::string> labels(fields.size());
    for (const std::size_t i : labels_) labels[i] = fields[i];
    const auto [place, is_new] = places_.try_emplace(csv_line(labels), slots_.size());
    if (is_new) {
      slots_.push_back(
          {*sweep::to_number(fields[folder_.time_column()]), std::move(labels), {}, {}});
    }
    Slot& slot = slots_[place->second];
    if (!std::exchange(slot.is_in_this_run, true)) in_this_run_.push_back(place->second);
    Series& series = slot.by_protocol[protocol_column_ ? number_of(fields[*protocol_column_]) : 0];
    series.in_this_run.resize(fields.size());
    for (const std::size_t i : metrics_) {
      if (const auto value = to_measure(fields[i])) series.in_this_run[i].add(*value);
    }
  }

  void end_run(const std::vector<double>& /*times*/) override {
    for (const std::size_t place : std::exchange(in_this_run_, {})) {
      Slot& slot = slots_[place];
      if (protocol_column_) pair_up(slot);
      for (auto& [protocol, series] : slot.by_protocol) {
        const std::vector<Sample> values = std::exchange(series.in_this_run, {});
        series.over_seeds.resize(layout_.columns.size());
        for (std::size_t i = 0; i < values.size(); ++i) {
          if (const auto value = values[i].mean()) series.over_seeds[i].add(*value);
        }
      }
      slot.is_in_this_run = false;
    }
  }

  void end_point(std::size_t point) override {
    std::ranges::stable_sort(slots_, {}, &Slot::time);
    for (Slot& slot : slots_) {
      for (auto& [protocol, series] : slot.by_protocol) {
        emit(point, slot, protocol, std::nullopt, std::move(series.over_seeds));
      }
      for (auto& [pair, samples] : slot.differences) {
        if (!slot.by_protocol.contains(pair.first) || !slot.by_protocol.contains(pair.second))
          continue;
        emit(point, slot, pair.second, pair.first, std::move(samples));
      }
    }
    slots_.clear();
    places_.clear();
  }

 private:
  bool is_count(std::size_t column) const {
    return layout_.columns[column].role == Column::Role::count;
  }

  std::size_t number_of(const std::string& protocol) {
    if (std::ranges::count(protocols_, protocol) == 0) protocols_.push_back(protocol);
    return static_cast<std::size_t>(std::ranges::find(protocols_, protocol) - protocols_.begin());
  }

  void pair_up(Slot& slot) const {
    const auto row_of = [&slot](std::size_t protocol) -> const std::vector<Sample>* {
      const auto found = slot.by_protocol.find(protocol);
      if (found == slot.by_protocol.end() || found->second.in_this_run.empty()) return nullptr;
      return &found->second.in_this_run;
    };
    const auto value = [this](const std::vector<Sample>* row, std::size_t column) {
      if (row != nullptr) return (*row)[column].mean();
      return is_count(column) ? std::optional(0.0) : std::nullopt;
    };
    for (std::size_t protocol = 1; protocol < protocols_.size(); ++protocol) {
      for (std::size_t baseline = 0; baseline < protocol; ++baseline) {
        const auto* ours = row_of(protocol);
        const auto* theirs = row_of(baseline);
        const int present = int{ours != nullptr} + int{theirs != nullptr};
        if (present < (has_counts_ ? 1 : 2)) continue;
        std::vector<Sample>& samples = slot.differences[{baseline, protocol}];
        samples.resize(layout_.columns.size());
        for (const std::size_t i : metrics_) {
          const auto minuend = value(ours, i);
          const auto subtrahend = value(theirs, i);
          if (minuend && subtrahend) samples[i].add(*minuend - *subtrahend);
        }
      }
    }
  }

  void emit(std::size_t point, const Slot& slot, std::size_t protocol,
            std::optional<std::size_t> baseline, std::vector<Sample> samples) const {
    Summary summary{point, slot.labels, baseline ? protocols_[*baseline] : "", std::move(samples)};
    if (protocol_column_) {
      summary.labels[*protocol_column_] =
          protocols_[protocol] + (baseline ? " - " + summary.baseline : "");
    }
    for (const std::size_t i : metrics_) {
      // A column that stays blank was not measured, which no zero may hide.
      if (is_count(i) && summary.samples[i].size() > 0) {
        summary.samples[i].pad_to(count_runs(folder_, point, filter_));
      }
    }
    emit_(summary);
  }

  const Folder& folder_;
  const RowFilter& filter_;
  Table layout_;
  std::vector<std::string> protocols_;
  std::function<void(const Summary&)> emit_;
  std::optional<std::size_t> protocol_column_;
  std::vector<std::size_t> labels_;
  std::vector<std::size_t> metrics_;
  bool has_counts_ = false;

  std::vector<Slot> slots_;
  std::map<std::string, std::size_t> places_;
  std::vector<std::size_t> in_this_run_;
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

bool is_metric(const Column& column) {
  return column.role == Column::Role::measure || column.role == Column::Role::count;
}

std::optional<double> to_measure(const std::string& field) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (field == "inf" || field == "-inf") return field == "inf" ? infinity : -infinity;
  return sweep::to_number(field);
}

void summarize(const Folder& folder, std::size_t observer, const RowFilter& filter,
               const std::function<void(const Summary&)>& emit) {
  Summarizer summarizer(folder, observer, filter, emit);
  if (summarizer.has_metrics()) visit_rows(folder, observer, filter, summarizer);
}

void write_summary(const Folder& folder) {
  std::vector<std::string> header = folder.plan.paths();
  header.insert(header.end(), {"observer", "protocol", "time", "metric", "n", "mean", "sd",
                               "ci95_low", "ci95_high"});
  const std::vector<std::string> further = further_labels(folder.manifest);
  for (const std::string& name : further) {
    header.push_back(std::ranges::count(header, name) == 0 ? name : "label_" + name);
  }
  AtomicFile file(folder.path + "/summary.csv");
  file.write(csv_line(header));
  for (std::size_t observer = 0; observer < folder.manifest.observers.size(); ++observer) {
    const Table layout = folder.layout(observer);
    summarize(folder, observer, {}, [&](const Summary& summary) {
      const auto label = [&](const std::string& name) {
        const auto column = layout.find(name);
        return column ? summary.labels[*column] : "";
      };
      std::vector<std::string> front = folder.plan.labels(summary.point);
      front.insert(front.end(), {layout.name, label("protocol"), label("time")});
      for (std::size_t i = 0; i < layout.columns.size(); ++i) {
        if (!is_metric(layout.columns[i])) continue;
        const Sample& sample = summary.samples[i];
        const auto margin = sample.margin();
        const auto bound = [&](double side) {
          return margin ? Cell(*sample.mean() + side * *margin).text() : "";
        };
        std::vector<std::string> row = front;
        row.insert(row.end(), {layout.columns[i].name, std::to_string(sample.size()),
                               Cell(sample.mean()).text(), Cell(sample.deviation()).text(),
                               bound(-1), bound(1)});
        std::ranges::transform(further, back_inserter(row), label);
        file.write(csv_line(row));
      }
    });
  }
  file.commit();
}

}  // namespace peerlab::results
