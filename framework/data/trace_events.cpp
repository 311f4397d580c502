#include "data/trace_events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>

#include "data/latency_words.hpp"
#include "data/words.hpp"

namespace peerlab::detail {
namespace {

constexpr double least_unix_time = 5e8;

std::string time_unit_name(double microseconds) {
  for (const char* name : {"ns", "us", "ms", "s", "min", "h", "d"}) {
    if (microseconds_in(name) == microseconds) return name;
  }
  return "week";
}

bool speaks_of_times(const Words& words) { return words.has({"time", "timestamp", "timestamps"}); }

/// Each node is up from the start, but for its outages.
void invert(TraceFile& trace) {
  std::vector<bool> starts_up(trace.nodes, true);
  std::vector<TraceFile::Change> later;
  for (const TraceFile::Change& change : trace.changes) {
    if (change.time == Time{}) {
      starts_up[change.node] = !change.is_up;
    } else {
      later.push_back({change.time, change.node, !change.is_up});
    }
  }
  trace.changes.clear();
  for (std::uint32_t node = 0; node < trace.nodes; ++node) {
    if (starts_up[node]) trace.changes.push_back({Time{}, node, true});
  }
  trace.changes.insert(trace.changes.end(), later.begin(), later.end());
}

void count_sessions(TraceFile& trace) {
  std::vector<Time> up_since(trace.nodes);
  std::vector<Time> lengths;
  for (const TraceFile::Change& change : trace.changes) {
    if (change.is_up) {
      up_since[change.node] = change.time;
      ++trace.sessions;
    } else {
      lengths.push_back(change.time - up_since[change.node]);
    }
  }
  if (lengths.empty()) return;
  const auto middle = lengths.begin() + std::ssize(lengths) / 2;
  std::ranges::nth_element(lengths, middle);
  trace.median_session = *middle;
}

}  // namespace

void TraceClock::read_titles(int heading_line) {
  int line = 0;
  for (const std::string_view title : rows_.lines_above()) {
    if (++line == heading_line) continue;
    const bool has_other_times =
        speaks_of_latency(title) || Words(title).has({"response", "timeout"});
    for (const TitleUnit& unit : units_in_title(title, speaks_of_times)) {
      if (unit.is_stated && !title_unit_ && !has_other_times) {
        title_unit_ = unit.microseconds;
        title_line_ = line;
      }
      mentions_.push_back({line, title, unit.microseconds});
    }
  }
}

std::optional<double> TraceClock::unit_of(const Row& heading, std::size_t column) {
  const std::string_view name = heading.cells[column];
  const Words words(name);
  if (words.has({"months", "years"})) {
    rows_.fail(heading.line, "months and years have no fixed length: give the times in days");
  }
  if (!words.unit() && name.find_first_of("([") != std::string_view::npos &&
      !words.has({"unix", "epoch", "utc", "gmt"})) {
    mentions_.push_back({heading.line, name, std::nullopt});
  }
  return words.unit();
}

void TraceClock::adopt(const Row& heading, std::size_t column) {
  const auto stated = unit_of(heading, column);
  if (!stated) return;
  if (unit_ && unit_ != stated) {
    rows_.fail(heading.line,
               "this heading's unit is not the given `unit`, or that of the other times");
  }
  unit_ = stated;
}

double TraceClock::time(std::string_view cell, int line, std::size_t column) {
  const auto number = number_in(cell);
  if (const auto date = number ? std::nullopt : date_in(cell)) return date_time(*date, cell, line);
  if (number && !unit_ && number_line_ == 0) settle_unit(*number, cell, line);
  if (!number && kind_of(cell) == CellKind::text && !split_unit(cell) && !elapsed_in(cell)) {
    rows_.fail(
        line,
        fmt::format("column {}: {} is not a number, or a date such as 2024-03-01 10:00:00+01:00",
                    column + 1, in_quotes(cell)));
  }
  const double microseconds = microseconds_of(cell, line, column, {});
  if (date_line_ > 0)
    rows_.fail(
        line, fmt::format("{} is no date, as the time on line {} is", in_quotes(cell), date_line_));
  if (number_line_ == 0) number_line_ = line;
  return microseconds;
}

double TraceClock::length(std::string_view cell, int line, std::size_t column,
                          std::optional<double> unit) {
  length_unit_ = unit;
  if (!unit && bare_length_line_ == 0 && number_in(cell)) bare_length_line_ = line;
  return microseconds_of(cell, line, column, unit);
}

double TraceClock::microseconds_of(std::string_view cell, int line, std::size_t column,
                                   std::optional<double> unit) {
  if (const auto elapsed = elapsed_in(cell)) return *elapsed;
  const auto own = split_unit(cell);
  if (own) unit = own->microseconds;
  const double number = rows_.number(own ? own->number : cell, line, column);
  if (!(number >= 0)) {
    rows_.fail(line, fmt::format("column {}: expected a time that is not negative, found {}",
                                 column + 1, in_quotes(cell)));
  }
  if (number > 1e19) {
    rows_.fail(line, fmt::format("column {}: {} overflows the clock", column + 1, in_quotes(cell)));
  }
  uses_unit_ = uses_unit_ || !unit;
  if (!unit && !unit_) {
    unit_ = title_unit_.value_or(1e6);
    guess_line_ = title_unit_ ? title_line_ : line;
  }
  return std::round(number * (unit ? *unit : *unit_));
}

/// Unix times from 1985 to 2128 show their unit by their size.
void TraceClock::settle_unit(double number, std::string_view cell, int line) {
  // A title's minutes may be those of the sessions' lengths.
  if (title_unit_ > 1e6 && number >= least_unix_time) title_unit_.reset();
  if (title_unit_) return;
  first_number_ = number;
  // The days from 1900 to some time between 1995 and 2064.
  if (number > 35'000 && number < 60'000 && number != std::floor(number)) serial_line_ = line;
  if (number < 1e11 || number > 1e19) return;
  for (const double unit : {1e3, 1.0, 1e-3}) {
    if (number * unit >= 5e14 && number * unit < 5e15) unit_ = unit;
  }
  if (!unit_)
    rows_.fail(line, in_quotes(cell) +
                         " is too large for seconds, and is no Unix time: set `unit`, or write a "
                         "date as 2024-03-01 10:00:00");
  guess_line_ = line;
}

double TraceClock::date_time(const Date& date, std::string_view cell, int line) {
  if (number_line_ > 0) {
    rows_.fail(line, fmt::format("{} is a date, but the time on line {} is not", in_quotes(cell),
                                 number_line_));
  }
  if (date_line_ == 0) {
    date_line_ = line;
    has_zones_ = date.has_zone;
  } else if (date.has_zone != has_zones_) {
    rows_.fail(line, fmt::format("of {} and the date on line {}, only one has a time zone",
                                 in_quotes(cell), date_line_));
  }
  if (date.is_unordered && date.day != date.month && !is_day_first_) settle_day_order(cell, line);
  const auto time = date.since_epoch(is_day_first_.value_or(false));
  if (!time) {
    rows_.fail(
        line, fmt::format(
                  "there is no such day as {}{}", in_quotes(cell),
                  date.is_unordered ? ", with day and month in the order of the other dates" : ""));
  }
  return *time;
}

void TraceClock::settle_day_order(std::string_view cell, int line) {
  all_rows_.set_separator(rows_.separator());
  for (Row row; !is_day_first_ && all_rows_.next(row);) {
    for (const std::string_view each : row.cells) {
      const auto date = date_in(each);
      if (date && date->is_unordered && std::max(date->day, date->month) > 12)
        is_day_first_ = date->month > 12;
    }
  }
  if (is_day_first_) return;
  rows_.fail(
      line,
      fmt::format("the day and the month of {} could be swapped: write the dates as 2024-03-01",
                  in_quotes(cell)));
}

void TraceClock::doubt_units(TraceFile& trace) const {
  const auto warn = [&](int line, const std::string& message) {
    trace.reading.warnings.push_back(rows_.locate(line, message));
  };
  if (options_.unit || !uses_unit_ || !unit_) return;
  const std::string unit = time_unit_name(*unit_);
  const auto unused = std::ranges::find_if(mentions_, [this](const Mention& mention) {
    return mention.unit ? mention.unit != unit_ && mention.unit != length_unit_
                        : !options_.duration_unit;
  });
  const double first = first_number_.value_or(-1);
  if (unused != mentions_.end()) {
    warn(unused->line,
         fmt::format("{} may name another unit, but numbers are read in {}: set `unit`{}",
                     in_quotes(trimmed(unused->text)), unit,
                     bare_length_line_ > 0 ? " or `duration_unit`" : ""));
  } else if (first >= least_unix_time && unit_ != 1e6 && bare_length_line_ > 0) {
    warn(bare_length_line_,
         fmt::format(
             "the sessions' lengths are read in {}, as the Unix times are: set `duration_unit`",
             unit));
  } else if (first >= 0 && first < least_unix_time && length_unit_.value_or(*unit_) != unit_) {
    warn(number_line_,
         fmt::format("the sessions' lengths are in {}, but their starts are read in {}: set `unit`",
                     time_unit_name(*length_unit_), unit));
  } else if (first > 1990e4 && first < 2100e4 && first == std::floor(first) &&
             date_in(fmt::format("{:.0f}T00:00", first))->since_epoch(false)) {
    warn(number_line_,
         R"(this could be a date: write it as 2024-03-01 if so, or else set `unit` to "s")");
  }
}

void TraceClock::finish(TraceFile& trace, bool is_in_seconds) const {
  trace.times = !has_dates() ? "unit " + time_unit_name(unit_.value_or(1e6))
                : has_zones_ ? "dates with time zones"
                             : "dates without time zones";
  trace.uses_unit = uses_unit_;
  if (is_day_first_) trace.times += *is_day_first_ ? ", day first" : ", month first";
  if (serial_line_ > 0 && !is_in_seconds) {
    trace.reading.warnings.push_back(rows_.locate(
        serial_line_,
        R"(this could be a spreadsheet's date: set `unit` to "d" if so, or else to "s")"));
  }
  doubt_units(trace);
  if (guess_line_ == 0 || (is_in_seconds && unit_ == 1e6)) return;
  const std::string unit = unit_ == 1e6  ? "seconds"
                           : title_unit_ ? time_unit_name(*unit_) + ", as this line says"
                                         : "Unix times in " + time_unit_name(*unit_);
  trace.reading.notice(
      rows_.locate(guess_line_, fmt::format("times are taken as {}; `unit` says otherwise", unit)));
}

std::uint32_t TraceEvents::node(std::string_view name) {
  const auto [entry, is_new] = nodes_.try_emplace(name, static_cast<std::uint32_t>(names_.size()));
  if (is_new) names_.push_back(name);
  return entry->second;
}

std::uint32_t TraceEvents::new_node(std::optional<std::string_view> name, int line) {
  if (name && knows(*name))
    rows_.fail(line, fmt::format("the node {} has an earlier row too", in_quotes(*name)));
  if (name) return node(*name);
  names_.emplace_back();
  return static_cast<std::uint32_t>(names_.size() - 1);
}

void TraceEvents::add_session(double start, std::optional<double> end, std::uint32_t node,
                              int line) {
  if (end == start) return;
  add(start, node, line, true);
  if (end) add(*end, node, line, false);
}

void TraceEvents::sort(bool are_sessions) {
  std::ranges::sort(events_, {}, [are_sessions](const Event& event) {
    return std::tuple(event.microseconds, are_sessions && event.is_up, event.line, event.node);
  });
}

std::size_t TraceEvents::repeats() const {
  std::vector<bool> is_up(names_.size());
  std::size_t count = 0;
  for (const Event& event : events_) {
    count += is_up[event.node] == event.is_up ? 1 : 0;
    is_up[event.node] = event.is_up;
  }
  return count;
}

void TraceEvents::add_absences() {
  std::vector<Event> all;
  std::vector<std::optional<double>> last_seen(names_.size());
  for (auto before = events_.begin(), poll = before; poll != events_.end();) {
    const auto end =
        std::ranges::upper_bound(events_, poll->microseconds, {}, &Event::microseconds);
    for (const Event& event : std::span(poll, end)) last_seen[event.node] = event.microseconds;
    for (const Event& event : std::span(before, poll)) {
      if (last_seen[event.node] == poll->microseconds) continue;
      all.push_back({poll->microseconds, event.node, poll->line, false});
    }
    all.insert(all.end(), poll, end);
    before = std::exchange(poll, end);
  }
  events_ = std::move(all);
}

void TraceEvents::finish(TraceFile& trace, bool has_dates, Kind kind) const {
  trace.nodes = names_.size();
  if (events_.empty()) return;
  if (names_a_total(names_.back())) {
    const auto row = std::ranges::find(events_, names_.size() - 1, &Event::node);
    trace.reading.warnings.push_back(rows_.locate(
        row == events_.end() ? 1 : row->line, in_quotes(names_.back()) + " is taken for a node"));
  }
  const char* advice = kind == Kind::changes ? R"(; for polled states, set `layout` to "states")"
                                             : "; are `columns` and `unit` right?";
  const auto limit = static_cast<double>(max_time.count());
  // Only a Unix time is beyond the clock from the first event on.
  const bool is_dated = has_dates || events_.front().microseconds >= limit;
  const double origin = is_dated ? events_.front().microseconds : 0;
  if (is_dated && !has_dates) {
    trace.reading.notice(rows_.locate(
        events_.front().line, "these times look like dates, so they count from this first event"));
  }
  std::vector<bool> is_up(names_.size());
  for (const Event& event : events_) {
    if (!(event.microseconds - origin < limit)) {
      rows_.fail(event.line,
                 "this overflows the clock, which runs for 1,628 days; is `unit` right?");
    }
    const Time time{static_cast<Time::rep>(event.microseconds - origin)};
    if (event.is_up == is_up[event.node]) {
      if (kind == Kind::states) continue;
      if (kind == Kind::outages) {
        rows_.fail(event.line,
                   fmt::format("two outages of {} overlap", in_quotes(names_[event.node])));
      }
      rows_.fail(
          event.line,
          fmt::format("at {} the node {} {}{}", to_string(time), in_quotes(names_[event.node]),
                      event.is_up ? "comes up while it is up: its sessions overlap"
                                  : "goes down while it is not up: a session ends before "
                                    "it starts",
                      advice));
    }
    is_up[event.node] = event.is_up;
    trace.changes.push_back({time, event.node, event.is_up});
  }
  if (kind == Kind::outages) invert(trace);
  count_sessions(trace);
}

}  // namespace peerlab::detail
