#include "results/differences.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <functional>
#include <iterator>
#include <map>

#include "peerlab/error.hpp"
#include "results/csv.hpp"
#include "results/releases.hpp"

namespace peerlab::results {
namespace {

using Fields = std::vector<std::string>;

bool have_same_bytes(const std::string& one_path, const std::string& other_path) {
  std::ifstream one(one_path, std::ios::binary);
  std::ifstream other(other_path, std::ios::binary);
  std::string ours(std::size_t{1} << 16, '\0');
  std::string theirs = ours;
  if (!one || !other) return false;
  while (one) {
    one.read(ours.data(), std::ssize(ours));
    other.read(theirs.data(), std::ssize(theirs));
    if (one.gcount() != other.gcount() || ours != theirs) return false;
  }
  return true;
}

/// The rerun's rows, without what a later version has added to them.
class RerunRows {
 public:
  using Filter = std::function<bool(const Fields& header, const Fields& row)>;

  RerunRows(const std::string& path, Filter keeps) : reader_(path), keeps_(std::move(keeps)) {
    reader_.next(header_);
  }

  const Fields& header() const { return header_; }

  /// False if it lacks one of them.
  bool choose(const Fields& columns) {
    auto found = header_.begin();
    for (const std::string& column : columns) {
      found = std::find(found, header_.end(), column);
      if (found == header_.end()) return false;
      chosen_.push_back(static_cast<std::size_t>(found++ - header_.begin()));
    }
    return true;
  }

  bool next(Fields& fields) {
    do {
      if (!reader_.next(row_)) return false;
    } while (keeps_ && !keeps_(header_, row_));
    fields.clear();
    for (const std::size_t column : chosen_) fields.push_back(std::move(row_.at(column)));
    return true;
  }

 private:
  CsvReader reader_;
  Filter keeps_;
  Fields header_;
  Fields row_;
  std::vector<std::size_t> chosen_;
};

/// "seed 3, vars.k=4, between 200 and 400 ms", from the columns up to `time`.
std::string place_row(const Fields& header, const Fields& row, const std::string& span) {
  Fields parts;
  for (std::size_t i = 0; i < std::min(header.size(), row.size()) && header[i] != "time"; ++i) {
    if (!row[i].empty()) parts.push_back(header[i] + (header[i] == "seed" ? " " : "=") + row[i]);
  }
  parts.push_back(span);
  return fmt::to_string(fmt::join(parts, ", "));
}

[[noreturn]] void fail_on_field(const CsvReader& stored, const std::string& place,
                                const Fields& header, const Fields& ours, const Fields& theirs) {
  if (ours.size() != theirs.size())
    stored.fail(fmt::format("{}: the number of fields differs", place));
  const auto [our_field, their_field] = std::ranges::mismatch(ours, theirs);
  stored.fail(fmt::format("{}: {} is '{}', but the rerun gives '{}'", place,
                          header[static_cast<std::size_t>(our_field - ours.begin())], *their_field,
                          *our_field));
}

/// Throws an InputError that names the first row that differs. `header` is what the stored file
/// should have.
void compare_rows(const std::string& stored_path, RerunRows& rerun, const Fields& header,
                  const sweep::Observed* observed) {
  CsvReader stored(stored_path);
  Fields ours;
  Fields theirs;
  if (!stored.next(theirs) || theirs != header || !rerun.choose(header))
    stored.fail("the columns differ");
  const auto time = static_cast<std::size_t>(std::ranges::find(header, "time") - header.begin());
  Fields last;
  std::string since = "0";
  while (rerun.next(ours)) {
    if (last.empty() || !std::equal(ours.data(), ours.data() + time, last.data())) {
      since.assign(1, '0');
    } else if (ours[time] != last[time]) {
      since = last[time];
    }
    last = ours;
    const bool has_row = stored.next(theirs);
    if (has_row && ours == theirs) continue;
    std::string span = observed != nullptr && observed->covers_intervals
                           ? fmt::format("time {} to {}", since, ours[time])
                           : "time " + ours[time];
    if (observed != nullptr) span += ' ' + observed->table.columns[0].unit;
    const std::string place = place_row(header, ours, span);
    if (!has_row) stored.fail(fmt::format("{}: this row and the rest are missing", place));
    fail_on_field(stored, place, header, ours, theirs);
  }
  if (stored.next(theirs)) stored.fail("the rerun has no such row");
}

bool is_older(const Folder& folder) { return is_before(folder.manifest.version, version()); }

[[noreturn]] void fail_on_bytes(const std::string& path) {
  throw InputError(path + ": has the same values, but other line ends or quotes");
}

void compare_observer(const Folder& stored, const Folder& rerun, std::size_t observer) {
  const std::string name = '/' + rerun.csv_name(observer);
  RerunRows rows(rerun.path + name, {});
  Fields header = rows.header();
  if (is_older(stored) && observer < stored.manifest.observers.size()) {
    header.clear();
    for (const Column& column : stored.layout(observer).columns) header.push_back(column.name);
  }
  compare_rows(stored.path + name, rows, header, &rerun.manifest.observers[observer]);
  if (header == rows.header()) fail_on_bytes(stored.path + name);
}

/// For a summary of 0.1.0, which did not sort a histogram's bins. Throws as `compare_rows` does.
void compare_in_any_order(const std::string& stored_path, RerunRows& rerun, const Fields& header) {
  if (!rerun.choose(header)) throw InputError(stored_path + ": the columns differ");
  const auto name_of = [&header](Fields row) {
    constexpr std::array statistics{"n", "mean", "sd", "ci95_low", "ci95_high"};
    for (std::size_t i = 0; i < std::min(row.size(), header.size()); ++i) {
      if (std::ranges::count(statistics, header[i]) > 0) row[i].clear();
    }
    std::erase(row, "");
    return fmt::to_string(fmt::join(row, ", "));
  };
  std::multimap<std::string, Fields> ours;
  for (Fields row; rerun.next(row);) ours.emplace(name_of(row), row);
  CsvReader stored(stored_path);
  Fields theirs;
  for (stored.next(theirs); stored.next(theirs);) {
    const std::string name = name_of(theirs);
    const auto own = ours.lower_bound(name);
    if (own == ours.end() || own->first != name) stored.fail(name + ": the rerun has no such row");
    if (own->second != theirs) fail_on_field(stored, name, header, own->second, theirs);
    ours.erase(own);
  }
  if (!ours.empty()) stored.fail(ours.begin()->first + ": this row is missing");
}

void compare_summary(const Folder& stored, const Folder& rerun) {
  const std::string name = "/summary.csv";
  const auto has_metric = [&stored](const Fields& header, const Fields& row) {
    const auto field = [&](const char* column) -> const std::string& {
      return row.at(static_cast<std::size_t>(std::ranges::find(header, column) - header.begin()));
    };
    return std::ranges::any_of(stored.manifest.observers, [&](const sweep::Observed& observed) {
      return observed.table.name == field("observer") && observed.table.find(field("metric"));
    });
  };
  RerunRows rows(rerun.path + name, is_older(stored) ? RerunRows::Filter(has_metric) : nullptr);
  const Fields header = rows.header();
  if (Fields old; is_older(stored) && CsvReader(stored.path + name).next(old) &&
                  std::ranges::count(old, "time") > 0) {
    return compare_in_any_order(stored.path + name, rows, old);
  }
  compare_rows(stored.path + name, rows, header, nullptr);
  if (!is_older(stored)) fail_on_bytes(stored.path + name);
}

}  // namespace

std::optional<std::string> compare_runs(const Record& stored, const Record& rerun, Time end) {
  if (!rerun.error.empty()) return "the rerun failed: " + rerun.error;
  const auto agree = std::ranges::mismatch(stored.checkpoints, rerun.checkpoints);
  const auto steps = static_cast<Time::rep>(RunResult::checkpoint_count);
  const Time::rep step = agree.in1 - stored.checkpoints.begin();
  if (stored.checkpoints != rerun.checkpoints) {
    return fmt::format("the history first differs between {} and {} of simulated time",
                       to_string(end * step / steps), to_string(end * (step + 1) / steps));
  }
  if (stored.fingerprint != rerun.fingerprint) {
    return fmt::format(
        "the fingerprint is {:016x}, but the rerun gives {:016x}: the events agree until {}, so "
        "the difference is in the last events or the final values",
        stored.fingerprint, rerun.fingerprint, to_string(end * step / steps));
  }
  if (stored.events == rerun.events && stored.ended == rerun.ended) return std::nullopt;
  return fmt::format("it had {} events and ended at {}, but the rerun has {} and ends at {}",
                     stored.events, to_string(stored.ended), rerun.events, to_string(rerun.ended));
}

std::vector<std::string> compare_files(const Folder& stored, const Folder& rerun,
                                       const std::vector<std::string>& run_files) {
  std::vector<std::string> differences;
  const std::vector<sweep::Observed>& observers = rerun.manifest.observers;
  for (std::size_t i = 0; i <= observers.size(); ++i) {
    const std::string name = '/' + (i < observers.size() ? rerun.csv_name(i) : "summary.csv");
    if (have_same_bytes(stored.path + name, rerun.path + name)) continue;
    try {
      i < observers.size() ? compare_observer(stored, rerun, i) : compare_summary(stored, rerun);
    } catch (const InputError& difference) {
      differences.emplace_back(difference.what());
    }
  }
  for (const std::string& file : run_files) {
    const std::string name = "/files/" + file;
    if (!have_same_bytes(stored.path + name, rerun.path + name)) {
      differences.push_back(stored.path + name + ": is missing, or differs from the rerun's");
    }
  }
  return differences;
}

}  // namespace peerlab::results
