#include "engine/components.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace peerlab::detail {
namespace {

void declare_schedule(Params& params, Schedule& schedule, const char* until_help) {
  params.add("at", schedule.at, "A time, or a list of times, to fire at; \"end\" is one");
  params.add("every", schedule.every, "Time between firings").above(0);
  params.add("from", schedule.from, "The first firing");
  params.add("until", schedule.until, until_help);
}

std::ptrdiff_t role_position(const std::vector<Column>& columns) {
  return !columns.empty() && columns[0].name == "protocol" ? 1 : 0;
}

/// `first` is when the schedule would first fire, if it has no `at`.
void check_schedule(const Schedule& schedule, Time first, bool fires_at_until, Setup& setup) {
  if (!schedule.at.empty() && (schedule.from || schedule.until || schedule.every)) {
    setup.fail("at", "cannot be combined with `from`, `until` or `every`");
  }
  const auto warn = [&setup](std::string_view parameter, Time time, Time last) {
    setup.warn(parameter,
               fmt::format("this never fires: it is due at {}, and {} at {}", to_string(time),
                           last < setup.end() ? "it stops" : "the run ends", to_string(last)));
  };
  for (const Moment moment : schedule.at) {
    if (moment.time > setup.end()) warn("at", moment.time, setup.end());
  }
  const Time last = schedule.last(setup.end());
  if (first > last || (first == last && !fires_at_until)) {
    warn(schedule.from ? "from" : "every", first, last);
  }
}

}  // namespace

void ProtocolEntry::declare(Params& params) {
  host->declare(params);
  params.add("transport", transport, "A transport for this protocol alone");
  const Params::Yielding yielding(params);
  params.add("by_role", by_role,
             "Other parameters for some roles: {\"server\": {\"successors\": 32}}");
}

void ControlEntry::declare(Params& params) {
  control->declare(params);
  if (is_init) return;
  const Params::Yielding yielding(params);
  declare_schedule(params, control->schedule, "It does not fire at or after this");
  params.add("poisson", is_poisson, "Fire at random: gaps are exponential, with mean `every`");
}

void ControlEntry::prepare(Setup& setup) const {
  const Schedule& schedule = control->schedule;
  if (is_poisson && !schedule.every) setup.fail("poisson", "needs `every`, the mean gap");
  check_schedule(schedule, schedule.first(), !schedule.every && !schedule.until, setup);
  control->prepare(setup);
}

void ObserverEntry::declare(Params& params) {
  observer->declare(params);
  own_keys.clear();
  for (const char* key : {"at", "from", "until", "every"}) {
    if (std::ranges::count(params.all(), key, &Param::name) > 0) own_keys.emplace_back(key);
  }
  const Params::Yielding yielding(params);
  declare_schedule(params, observer->schedule, "It does not report after this");
  params.add("before", before,
             "Report only at the start: before the item of `init` with this name, or with "
             "\"controls\" after them all");
  if (observer->splits_by_role()) params.add("by_role", is_by_role, "Rows for each role");
}

void ObserverEntry::prepare(Setup& setup) const {
  const Schedule& schedule = observer->schedule;
  if (before && (!schedule.at.empty() || schedule.from || schedule.until || schedule.every)) {
    setup.fail("before", "cannot be combined with `at`, `from`, `until` or `every`");
  }
  observer->prepare(setup);
  if (observer->covers_intervals() && schedule.first() > Time{}) {
    setup.notice("from", "the first row covers all the time before this; `warmup` leaves that out");
  }
  check_schedule(schedule, schedule.first(), true, setup);
  if (schedule.first() == schedule.last(setup.end())) {
    setup.no_effect({"every"}, "here: the first report is also the last");
  }
  // A log, which has no metric, takes the two as the bounds of its rows.
  const auto is_metric = [](const Column& column) {
    return column.role == Column::Role::measure || column.role == Column::Role::count;
  };
  if (schedule.from && !schedule.every && !observer->covers_intervals() &&
      std::ranges::any_of(observer->columns(), is_metric)) {
    setup.no_effect({"until"}, "without `every`: this reports only once, at `from`");
  }
}

Table ObserverEntry::empty_table(bool on_cycle_engine) const {
  Table table{name, type, observer->columns(), {}};
  std::erase_if(table.columns, [](const Column& column) { return !column.is_present; });
  if (!by_role.empty()) {
    const bool is_log = std::ranges::count(table.columns, Column::Role::detail, &Column::role) ==
                        std::ssize(table.columns);
    table.columns.insert(table.columns.begin() + role_position(table.columns),
                         is_log ? Column::detail("role") : Column::label("role"));
  }
  table.columns.insert(table.columns.begin(),
                       Column::label("time", on_cycle_engine ? "cycles" : "ms"));
  return table;
}

std::vector<Column> declared_columns(const ComponentType& type) {
  ObserverEntry entry{make_component<Observer>(type)};
  Params params;
  entry.declare(params);
  std::vector<Column> columns = entry.observer->columns();
  if (entry.observer->splits_by_role()) {
    columns.insert(columns.begin() + role_position(columns),
                   Column::label("role").meaning("With `by_role`: the role's name"));
  }
  for (Column& column : columns) {
    if (column.name == "protocol" && column.help.empty()) column.help = "The protocol's name";
  }
  columns.insert(columns.begin(), Column::label("time", "ms or cycles")
                                      .meaning(entry.observer->covers_intervals()
                                                   ? "The end of the interval that the row covers"
                                                   : "When the row was written"));
  return columns;
}

Params declared_params(const ComponentType& type) {
  Params params;
  switch (type.category()) {
    case Category::protocol: ProtocolEntry{make_component<HostBase>(type)}.declare(params); break;
    case Category::control: ControlEntry{make_component<Control>(type)}.declare(params); break;
    case Category::observer: ObserverEntry{make_component<Observer>(type)}.declare(params); break;
    case Category::transport:
      Channel(make_component<Transport>(type), false).declare(params);
      break;
  }
  return params;
}

}  // namespace peerlab::detail
