#include "report/outcomes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>
#include <string_view>

#include "peerlab/pending.hpp"

namespace peerlab::report {
namespace {

constexpr std::string_view cause_prefix = "failed_";

/// From the runs' warnings, for an observer of storage, or of lookups without their outcomes.
std::string recall_pending(const results::Folder& folder, const Table& layout) {
  const auto is_of_lookups = [](const Column& column) {
    return column.name.find("lookup") != std::string::npos;
  };
  const bool is_of_storage = layout.find("gets_pending").has_value();
  if (!is_of_storage && !layout.type.starts_with("lookup") &&
      std::ranges::none_of(layout.columns, is_of_lookups)) {
    return {};
  }
  const std::string tasks = is_of_storage ? "puts and gets" : "lookups";
  const auto& runs = folder.manifest.finished;
  std::vector<std::string> parts;
  for (const std::string& protocol : folder.manifest.protocols) {
    const std::string warning = observers::pending_warning(tasks, protocol);
    const auto count = std::ranges::count_if(runs, [&warning](const auto& run) {
      return std::ranges::count(run.second.warnings, warning) > 0;
    });
    if (count > 0)
      parts.push_back(fmt::format("of {} in {} of {} runs", protocol, count, runs.size()));
  }
  if (parts.empty()) return {};
  return fmt::format("Still pending, and so not counted: over 1% of the {} {}.", tasks,
                     fmt::join(parts, ", "));
}

}  // namespace

void Outcomes::add(const Table& layout, const results::Fields& row, bool is_last) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    const std::string& name = layout.columns[i].name;
    const double count = results::to_measure(row[i]).value_or(0);
    if (name == "lookups") {
      ended += count;
    } else if (name == "correct") {
      correct += count;
    } else if (name == "pending" && is_last) {
      pending += count;
    } else if (name == "other_causes") {
      std::istringstream words(row[i]);
      for (std::string word; words >> word;) {
        const std::size_t sign = word.rfind('=');
        causes[word.substr(0, sign)] += results::to_measure(word.substr(sign + 1)).value_or(0);
      }
    } else if (count > 0 && is_cause(layout.columns[i]) && name != "failed_other") {
      causes[name.substr(cause_prefix.size())] += count;
    }
  }
}

std::string Outcomes::list_causes() const {
  std::vector<std::string> parts;
  parts.reserve(causes.size());
  for (const auto& [cause, count] : causes) parts.push_back(fmt::format("{:.0f} {}", count, cause));
  return fmt::to_string(fmt::join(parts, ", "));
}

bool has_outcomes(const Table& layout) {
  return layout.find("protocol") && layout.find("lookups") && layout.find("correct");
}

bool is_cause(const Column& column) {
  return column.name.starts_with(cause_prefix) && column.pooling == Column::Pooling::sum;
}

std::map<std::string, Outcomes> count_outcomes(const results::Folder& folder,
                                               const Selection& selection) {
  const Table& layout = selection.layout;
  std::map<std::string, Outcomes> by_protocol;
  if (!has_outcomes(layout)) return by_protocol;
  const std::size_t protocol = *layout.find("protocol");
  // A row is held back until the next one shows whether it was its run's last.
  std::map<results::Fields, results::Fields> held;
  const std::vector<std::size_t> labels = selection.labels();
  for (results::RowReader rows(folder, selection.observer, selection.filter); rows.next();) {
    const results::Fields& row = rows.fields();
    results::Fields subject;
    for (const std::size_t label : labels) subject.push_back(row[label]);
    results::Fields& before = held[subject];
    const bool ends_run =
        !before.empty() && !std::equal(row.data(), row.data() + selection.time, before.data());
    by_protocol[row[protocol]].add(layout, before, ends_run);
    before = row;
  }
  for (const auto& [subject, row] : held) by_protocol[row[protocol]].add(layout, row, true);
  return by_protocol;
}

std::string describe_pending(const results::Folder& folder, const Selection& selection) {
  if (!has_outcomes(selection.layout)) return recall_pending(folder, selection.layout);
  std::vector<std::string> parts;
  for (const auto& [protocol, outcomes] : count_outcomes(folder, selection)) {
    if (outcomes.pending == 0) continue;
    parts.push_back(fmt::format("{:.0f} of {:.0f} lookups of {}", outcomes.pending,
                                outcomes.pending + outcomes.ended, protocol));
  }
  if (parts.empty()) return {};
  return fmt::format("Still pending, and so not counted, over all runs: {}.",
                     fmt::join(parts, ", "));
}

}  // namespace peerlab::report
