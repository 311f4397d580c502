#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "scenario/assembly.hpp"
#include "search/generator.hpp"
#include "search/laws.hpp"
#include "search/trial.hpp"

namespace peerlab::search {
namespace {

const Value* transport_of(const Value& protocol, const Value& scenario) {
  return (protocol.find("transport") != nullptr ? protocol : scenario).find("transport");
}

/// Whether a latency can pass an adaptive time-out: one that is drawn, or a new peer's, for which
/// it may wait only a second.
bool can_surprise(const Value& transport, const detail::Assembly& assembly) {
  const std::string& type = transport.find("type")->text;
  return type == "exponential" || type == "uniform" || transport.find("jitter") != nullptr ||
         std::ranges::any_of(assembly.channels,
                             [](const auto& channel) { return channel->bounds().worst >= 500ms; });
}

void take_out_failing_settings(Value& protocol, bool can_be_surprised) {
  for (const char* key : {"resends", "lookup_timeout", "hop_limit", "ttl", "degree", "detours",
                          "quorum", "maintenance", "failover"}) {
    protocol.erase(key);
  }
  const Value* timeout = protocol.find("timeout");
  if (timeout != nullptr && (timeout->text != "adaptive" || can_be_surprised))
    protocol.erase("timeout");
  // Buckets of one contact can close round a part of the tree.
  if (number_of(protocol, "k") == 1) protocol.erase("k");
  if (Value* roles = protocol.find("by_role")) {
    for (Value& role : roles->items) take_out_failing_settings(role, can_be_surprised);
  }
}

void take_out_retries(Value& settings) {
  settings.erase("retries");
  std::ranges::for_each(settings.items, take_out_retries);
}

/// A NAT never goes away, a bound on a queue drops bursts, and a link may be too slow for upkeep.
void take_out_failing_links(Value& machines) {
  for (const char* key : {"reachable", "nat_timeout", "queue"}) machines.erase(key);
  for (Value& setting : machines.items) {
    if (setting.text.ends_with("kbit/s")) setting.text = "100kbit/s";
    if (setting.key == "roles") std::ranges::for_each(setting.items, take_out_failing_links);
  }
}

/// Takes out the settings by which a scenario asks for an overlay that fails, or does not heal.
Value able_to_heal(const Value& given) {
  Value scenario = given;
  const auto is = [](const Value& item, const char* type) {
    return item.find("type")->text == type;
  };
  take_out_failing_links(*scenario.find("network"));
  bool is_ever_split = false;
  for (Value& control : list_of(scenario, "controls")) {
    // Nodes that ignore upkeep are cut off as by a partition.
    is_ever_split = is_ever_split || is(control, "partition") || control.find("kinds") != nullptr;
    if (!is(control, "misbehave") || control.find("at") == nullptr) continue;
    control.set("from", Value(*control.find("at")));
    control.set("until", value_of(end_of(scenario)));
    control.erase("at");
  }
  const auto assembly = detail::assemble(scenario_of(given), false);
  for (Value& protocol : list_of(scenario, "protocols")) {
    const Value* transport = transport_of(protocol, scenario);
    take_out_failing_settings(protocol,
                              transport != nullptr && can_surprise(*transport, *assembly));
    // With one attempt, a long route loses more than a tenth of the lookups.
    if (transport != nullptr && number_of(*transport, "loss") > 0) take_out_retries(protocol);
    // As published, Chord may stay split.
    if (is_ever_split && is(protocol, "chord") && number_of(protocol, "remember") == 0) {
      protocol.set("remember", Value::of_integer(2));
    }
  }
  return scenario;
}

/// When the last control is over.
Time start_of_calm(const Value& scenario) {
  Time calm{};
  for (const Value& control : items_of(scenario, "controls")) {
    const Value* last = control.find(control.find("at") != nullptr ? "at" : "until");
    const Value* duration = control.find("duration");
    calm = std::max(calm, duration_of(*last) + (duration ? duration_of(*duration) : Time{}));
  }
  return calm;
}

/// The longest time among the settings of the overlays, or of the protocols that stand on them.
Time longest_period(const Value& resolved, bool of_overlays) {
  Time longest = 1s;
  for (const Value& protocol : items_of(resolved, "protocols")) {
    const Type& type = type_of(protocol, Category::protocol);
    if (of_overlays ? !is_overlay(type) : !declares(type, "overlay")) continue;
    const auto look_at = [&](const Value& settings) {
      for (const Param& param : type.params.all()) {
        const Value* time = settings.find(param.name);
        if (param.type.kind == ParamType::Kind::duration && time && time->text != "adaptive")
          longest = std::max(longest, duration_of(*time));
      }
    };
    look_at(protocol);
    std::ranges::for_each(items_of(protocol, "by_role"), look_at);
  }
  return longest;
}

/// So that the sides forget each other, however slow their upkeep is.
void prolong_cuts(Value& scenario, Time least) {
  for (Value& control : list_of(scenario, "controls")) {
    const Value* duration = control.find("duration");
    if (duration && duration_of(*duration) < least) control.set("duration", value_of(least));
  }
}

/// Replaces the controls: all nodes go down with their state, others come, and the first return.
void add_blackout(Value& scenario) {
  Value dark = scenario;
  for (const char* key : {"size", "roles"}) dark.find("network")->erase(key);
  dark.erase("controls");
  if (try_append(dark, "controls",
                 R"({"type": "trace_churn", "name": "blackout", "state": "kept", )"
                 R"("until": "10min", "file": ")" PEERLAB_SOURCE_DIR
                 R"(/tests/search/blackout.avt"})")) {
    scenario = std::move(dark);
  }
}

/// Replaces the controls. Under heavy blows, the many time-outs clean the tables anyway.
void add_mild_crash(Value& scenario) {
  scenario.erase("controls");
  append(scenario, "controls",
         R"({"type": "mass_failure", "name": "mild", "at": "1min", "fraction": 0.2})");
}

struct Fault {
  std::string what;
  /// More time is no excuse for it.
  bool is_overdue = false;
};

constexpr int final_lookups = 100;
constexpr int filled_items = 40;

/// Adds lookups after this long, a count of the replicas ten of the storage's periods later, and
/// then a get of each value. Neither come at once, which on slow links would be a disturbance.
Value with_examination(Value scenario, Time quiet, const Value& resolved) {
  const Time calm = start_of_calm(scenario);
  const Time test = calm + quiet;
  const Time rest = std::max({Time{5min}, quiet / 6, 100s + 10 * longest_period(resolved, false)});
  scenario.find("engine")->set("until", value_of(test + rest + 1min));
  // Values that live through all of the disturbance, and some that are put in the middle of it.
  try_append(scenario, "controls",
             fmt::format(R"({{"type": "put_get", "name": "fill", "count": 20, "items": {0}, )"
                         R"("keys": "in_turn", "put_share": 1, "at": ["0s", "{1}"]}})",
                         filled_items, to_string(calm / 3 + 1ms)));
  try_append(scenario, "controls",
             fmt::format(R"({{"type": "put_get", "name": "read", "items": {}, "keys": "in_turn", )"
                         R"("put_share": 0, "every": "1s", "from": "{}", "until": "{}"}})",
                         filled_items, to_string(test + rest + 1ms),
                         to_string(test + rest + filled_items * 1s)));
  try_append(scenario, "observers",
             fmt::format(R"({{"type": "storage_stats", "name": "final", "at": ["{}", "end"]}})",
                         to_string(test + rest)));
  append(scenario, "controls",
         fmt::format(R"({{"type": "lookups", "name": "final", "every": "1s", )"
                     R"("from": "{}", "until": "{}"}})",
                     to_string(test), to_string(test + final_lookups * 1s)));
  return scenario;
}

bool is_lossy(const Value& protocol, const Value& resolved) {
  const Value* transport = transport_of(protocol, resolved);
  return transport != nullptr && number_of(*transport, "loss") > 0;
}

std::optional<Fault> fault_in_lookups(const Trial& trial, Time test, const Value& resolved) {
  for (const Value& protocol : items_of(resolved, "protocols")) {
    if (protocol.find("lookup_timeout") == nullptr) continue;
    const std::string& name = protocol.find("name")->text;
    const auto correct = std::ranges::count_if(trial.lookups, [&](const Ended& ended) {
      return ended.protocol == name && ended.result.started >= test &&
             ended.result.outcome == Outcome::correct;
    });
    // Loss never ends, and costs a lookup now and then.
    if (correct < final_lookups - (is_lossy(protocol, resolved) ? 10 : 0)) {
      return Fault{
          fmt::format("{} answers {} of {} lookups rightly", name, correct, final_lookups)};
    }
  }
  return {};
}

/// Each store has a row before the gets, and one after them.
std::optional<Fault> fault_in_storage(const Trial& trial, const Value& resolved) {
  const bool is_lossless =
      std::ranges::none_of(items_of(resolved, "protocols"),
                           [&](const Value& protocol) { return is_lossy(protocol, resolved); });
  const Table& stats = trial.result.table("final");
  const std::size_t stores = stats.rows.size() / 2;
  for (std::size_t row = 0; row < stores; ++row) {
    const std::string name = stats.at(row, "protocol").text();
    const Value& store = named(resolved, "protocols", name);
    const double due = std::min(number_of(store, "replicas"), static_cast<double>(trial.machines));
    const double copies = stats.at(row, "copies_min").number().value_or(due);
    // Under loss, lookups may pass while the overlay is not yet whole.
    if (copies < due)
      return Fault{fmt::format("a value of {} has {} of {} copies", name, copies, due),
                   is_lossless};
    const double missing = *stats.at(stores + row, "missing").number();
    const double lost = *stats.at(stores + row, "lost").number();
    if (missing > lost && is_lossless) {
      return Fault{
          fmt::format("{} gets of {} find nothing, but {} values are lost", missing, name, lost)};
    }
  }
  return {};
}

/// Throws Broken if the overlays stay amiss for too long. Gives the events that it took.
std::uint64_t await_recovery(const Value& scenario, const Value& resolved) {
  // A correction may have to pass from neighbour to neighbour, one in each period.
  const auto time_allowed = [period = longest_period(resolved, true)](std::size_t nodes) {
    return std::min<Time>(9h, period * static_cast<int>(10 + nodes / 4));
  };
  // Most need far less.
  Time quiet = std::min<Time>(10min, time_allowed(0));
  for (std::uint64_t most_events = 1'000'000;; most_events = 10'000'000) {
    Value examined = with_examination(scenario, quiet, resolved);
    const Trial trial = run_trial(examined, most_events);
    if (trial.was_stopped || trial.machines == 0) return trial.result.events;
    std::optional<Fault> fault = fault_in_lookups(trial, start_of_calm(scenario) + quiet, resolved);
    if (!fault && !items_of(examined, "observers").empty()) {
      // The lookups show up dead contacts, which storage must find without their help.
      list_of(examined, "controls").pop_back();
      fault = fault_in_storage(run_trial(examined, most_events), resolved);
    }
    if (!fault) return trial.result.events;
    if (fault->is_overdue || quiet >= time_allowed(trial.most_nodes)) {
      throw Broken{fmt::format("after a quiet {}, {}", to_string(quiet), fault->what), examined};
    }
    quiet = std::min(9 * quiet, time_allowed(trial.most_nodes));
  }
}

}  // namespace

void check_recovery(const Value& scenario) {
  Value able = able_to_heal(scenario);
  const auto has_lookups = [](const Value& protocol) {
    return is_overlay(type_of(protocol, Category::protocol));
  };
  if (std::ranges::none_of(items_of(able, "protocols"), has_lookups) || !warnings_of(able)) return;
  const Value resolved = check(scenario_of(able)).resolved;
  const std::uint64_t seed = seed_of(scenario);
  if (seed % 7 == 0) add_blackout(able);
  if (seed % 7 == 1) add_mild_crash(able);
  if (seed % 3 != 0) prolong_cuts(able, 5 * longest_period(resolved, true));
  // Most faults need bad luck, so a short run gets more seeds.
  for (std::uint64_t run = 0, events = 0; run < 25 && events < 100'000; ++run) {
    list_of(able, "seeds") = {Value::of_unsigned(seed + run)};
    events += await_recovery(able, resolved);
  }
}

}  // namespace peerlab::search
