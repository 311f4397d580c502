#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "peerlab/text.hpp"
#include "results/files.hpp"
#include "scenario/json.hpp"
#include "search/generator.hpp"
#include "search/laws.hpp"
#include "search/trial.hpp"
#include "search/verdict.hpp"

namespace peerlab::search {
namespace {

/// One parameter of one component.
struct Setting {
  std::string list;
  std::string component;
  const Type* type = nullptr;
  const Param* param = nullptr;
  /// It is set under `by_role`.
  bool is_for_role = false;

  Value& component_in(Value& scenario) const {
    if (list == "transport") return *scenario.find(list);
    return *std::ranges::find(list_of(scenario, list), component,
                              [](const Value& item) { return item.find("name")->text; });
  }
};

std::vector<Setting> settings_of(const Value& scenario) {
  constexpr std::array<std::pair<const char*, Category>, 5> lists{
      {{"transport", Category::transport},
       {"protocols", Category::protocol},
       {"init", Category::control},
       {"controls", Category::control},
       {"observers", Category::observer}}};
  std::vector<Setting> settings;
  for (const auto& [list, category] : lists) {
    const Value* given = scenario.find(list);
    if (given == nullptr) continue;
    for (const Value& item :
         category == Category::transport ? std::span(given, 1) : std::span(given->items)) {
      const Type& type = type_of(item, category);
      const std::string name = category == Category::transport ? "" : item.find("name")->text;
      for (const Param& param : type.params.all()) {
        // It acts only on more than 10,000 nodes.
        if (type.name == "graph_stats" && param.name == "exact") continue;
        const bool is_protocol = category == Category::protocol;
        if (is_protocol && param.name == "by_role") continue;
        settings.push_back({list, name, &type, &param});
        if (is_protocol) settings.push_back({list, name, &type, &param, true});
      }
    }
  }
  return settings;
}

constexpr std::uint64_t most_events = 50'000;

enum class Evidence : std::uint8_t { none, same, changed };

bool is_warned_of(const Setting& setting, const Trial& trial) {
  return std::ranges::any_of(trial.result.warnings, [&setting](const std::string& warning) {
    return warning.starts_with(setting.list + '.' + setting.component + ' ') ||
           warning.starts_with("a `" + setting.type->name + "` had no effect");
  });
}

/// A choice that decides which of its neighbours count has an effect.
bool idles_another(const Setting& setting, const Value& scenario) {
  if (setting.param->type.kind != ParamType::Kind::choice || !warnings_of(scenario)) return false;
  return std::ranges::any_of(check(scenario_of(scenario)).remarks, [&](const Remark& remark) {
    const std::size_t verdict = remark.text.find(": has no effect");
    return verdict != std::string::npos &&
           !remark.text.substr(0, verdict).ends_with('.' + setting.param->name);
  });
}

/// A choice may be refused without one of its neighbours, as `"how": "delay"` is.
Value with_what_it_needs(const Setting& setting, Value scenario, Generator& generator) {
  if (setting.param->type.kind != ParamType::Kind::choice || warnings_of(scenario)) return scenario;
  for (const Param& param : setting.type->params.all()) {
    if (setting.component_in(scenario).find(param.name) != nullptr) continue;
    const std::optional<Value> drawn = generator.draw(param, *setting.type, scenario);
    if (!drawn) continue;
    Value whole = scenario;
    setting.component_in(whole).set(param.name, *drawn);
    if (warnings_of(whole) == 0) return whole;
  }
  return scenario;
}

/// Whether another value that gets no warning changes this run.
Evidence try_value(const Setting& setting, const Value& scenario, Generator& generator,
                   Value& changed) {
  if (warnings_of(scenario) != 0) return Evidence::none;
  std::optional<Value> value = generator.draw(*setting.param, *setting.type, scenario);
  if (!value) return Evidence::none;
  // The generator's limits are such as a user might set, and may never be reached.
  if (setting.param->name.ends_with("timeout") && seed_of(scenario) % 3 == 0) value = value_of(1ms);
  Value other = scenario;
  Value* owner = &setting.component_in(other);
  if (setting.is_for_role) {
    // Its present value is no change, though it would be written differently.
    const Value resolved = check(scenario_of(scenario)).resolved;
    const Value* usual = named(resolved, "protocols", setting.component).find(setting.param->name);
    if (usual != nullptr && detail::to_json(*usual) == detail::to_json(*value))
      return Evidence::none;
    for (const std::string& key : {std::string("by_role"), generator.draw_role(scenario)}) {
      owner = owner->find(key) != nullptr ? owner->find(key) : &owner->set(key, Value::object());
    }
  }
  owner->set(setting.param->name, *value);
  other = with_what_it_needs(setting, std::move(other), generator);
  if (warnings_of(other) != 0) {
    return idles_another(setting, other) ? Evidence::changed : Evidence::none;
  }
  if (detail::to_json(check(scenario_of(scenario)).resolved) ==
      detail::to_json(check(scenario_of(other)).resolved)) {
    return Evidence::none;
  }
  try {
    const Trial before = run_trial(scenario, most_events);
    const Trial after = run_trial(other, most_events);
    if (is_warned_of(setting, before) && is_warned_of(setting, after)) return Evidence::none;
    if (before.digest != after.digest || before.result.warnings != after.result.warnings)
      return Evidence::changed;
  } catch (const GivenUp&) {
    return Evidence::none;
  }
  changed = std::move(other);
  return Evidence::same;
}

/// The engine's type, the component, and the protocols if it may depend on them.
Value core_of(const Setting& setting, Value scenario) {
  Value core = Value::object();
  const Value& component = setting.component_in(scenario);
  const bool has_schedule = setting.list == "controls" || setting.list == "observers";
  Value& engine = core.set("engine", *scenario.find("engine"));
  if (!has_schedule) engine.erase("until");
  if (setting.list != "protocols") {
    core.set(setting.list, setting.list == "transport" ? component : Value::list({component}));
  }
  Value bare = core;
  bare.find("engine")->set("until", *scenario.find("engine")->find("until"));
  bare.set("network", *scenario.find("network"));
  if (setting.list == "protocols" || warnings_of(bare) != 0)
    core.set("protocols", *scenario.find("protocols"));
  return core;
}

/// What an observer finds depends on what it is shown: `undirected` changes nothing in a complete
/// graph. So it is also shown other protocols.
Value surround(const Setting& setting, const Value& core, Generator& generator) {
  if (setting.list != "observers") {
    Value scenario = generator.around(core);
    // It goes last, or there would be nothing to copy, and others would overwrite what it has set.
    if (setting.list == "init") std::ranges::reverse(list_of(scenario, "init"));
    return scenario;
  }
  Value start = Value::object();
  start.set("engine", *core.find("engine"));
  Value fresh = generator.around(std::move(start));
  Value& observer = fresh.set("observers", *core.find("observers")).items[0];
  for (const Param& param : setting.type->params.all()) {
    if (param.type.kind == ParamType::Kind::protocol && observer.find(param.name) != nullptr) {
      observer.set(param.name, generator.draw(param, *setting.type, fresh).value_or(Value{}));
    }
  }
  return warnings_of(fresh) == 0 ? fresh : generator.around(core);
}

/// A bucket of 40 never fills among 20 nodes, but that makes none of its settings idle. So the
/// component's other amounts are drawn again, defaults too. What says how it works stays: choices,
/// switches, what is left out, and amounts of 0 and 1, unless any number would do.
Value with_other_amounts(const Setting& setting, Value scenario, Generator& generator) {
  using enum ParamType::Kind;
  for (const Param& param : setting.type->params.all()) {
    const Value* amount = setting.component_in(scenario).find(param.name);
    if (amount == nullptr && !param.default_value.text.empty()) amount = &param.default_value;
    const ParamType::Kind kind = param.type.kind;
    const bool is_amount = kind == integer || kind == number || kind == duration || kind == size;
    // These only say how much happens. A `hop_limit` that is reached gets its own warning.
    const bool is_extent = param.name == "count" || param.name == "hop_limit";
    if (!is_amount || (amount == nullptr && !is_extent)) continue;
    const bool is_free = is_extent || (kind == number && !param.min && !param.max);
    if (!is_free && (amount->text == "0" || amount->text == "1" || amount->text == "0s")) continue;
    const std::optional<Value> drawn = generator.draw(param, *setting.type, scenario);
    if (!drawn) continue;
    Value other = scenario;
    setting.component_in(other).set(param.name, *drawn);
    if (warnings_of(other) == 0) scenario = std::move(other);
  }
  return scenario;
}

/// A view of one peer gives the protocol above it next to no second neighbour to ask. That makes
/// none of its settings idle either.
Value with_default_counts_below(const Setting& setting, Value scenario) {
  for (const Setting& other : settings_of(scenario)) {
    if (other.list != "protocols" || other.component == setting.component || other.is_for_role ||
        other.param->type.kind != ParamType::Kind::integer) {
      continue;
    }
    // That switches something off, which may well leave a setting idle.
    const Value* count = other.component_in(scenario).find(other.param->name);
    if (count == nullptr || count->text == "0") continue;
    Value usual = scenario;
    other.component_in(usual).erase(other.param->name);
    if (warnings_of(usual) == 0) scenario = std::move(usual);
  }
  return scenario;
}

/// The share of runs that the parameter changes, whatever its component's other settings and the
/// rest of the scenario are. 0 if it changes none; nothing if it can seldom be tried at all.
std::optional<double> measure_reach(Setting setting, Generator generator) {
  constexpr int sample = 40;
  constexpr int most_runs = 3000;
  int runs = 0;
  int changes = 0;
  for (int tries = 0; runs < (changes > 0 ? sample : most_runs); ++tries) {
    if (tries > 100 + 20 * runs) return std::nullopt;
    const std::optional<Value> scenario = generator.scenario_with(*setting.type, setting.list);
    if (!scenario && runs == 0 && tries >= 3) return std::nullopt;
    if (!scenario) continue;
    if (setting.list != "transport")
      setting.component = items_of(*scenario, setting.list).back().find("name")->text;
    Value changed;
    const Evidence evidence = try_value(setting, *scenario, generator, changed);
    runs += evidence != Evidence::none ? 1 : 0;
    changes += evidence == Evidence::changed ? 1 : 0;
  }
  return static_cast<double>(changes) / runs;
}

/// It does not depend on the case, so it is measured once in a search.
std::optional<double> reach_of(const Setting& setting) {
  const std::string name = fmt::format("{}.{}.{}{}", setting.list, setting.type->name,
                                       setting.param->name, setting.is_for_role ? ".by_role" : "");
  const std::string path = shared_folder() + '/' + name;
  if (!std::filesystem::exists(path)) {
    const std::optional<double> reach = measure_reach(setting, Generator(Random(1, name)));
    results::write_file(path, reach ? fmt::format("{}", *reach) : "");
  }
  const std::string text = read_file(path);
  return text.empty() ? std::nullopt : std::optional(std::stod(text));
}

// A time-out changes nothing while nobody fails, so one run proves little. A parameter is idle if
// it changes no run at all; or if here, whatever goes on round its component, it changes none of so
// many runs that elsewhere it would have changed a hundred.
void check_setting(const Setting& setting, const Value& scenario, Generator& generator) {
  constexpr int first_runs = 8;
  constexpr int enough_runs = 1000;
  const Value core = core_of(setting, scenario);
  Value example;
  int same = 0;
  int tries = 0;
  const auto stays_idle_for = [&](int runs) {
    for (; same < runs; ++tries) {
      if (tries > 2 + 8 * same) return false;
      Value changed;
      Value tried = tries < 2 ? scenario : surround(setting, core, generator);
      // More than once, as one amount may bound another: `k` cannot fall until `quorum` has.
      for (int pass = 0; same >= 20 && tries % 2 == 0 && pass < 3; ++pass)
        tried = with_other_amounts(setting, tried, generator);
      if (same >= enough_runs / 2 && setting.list == "protocols")
        tried = with_default_counts_below(setting, tried);
      const Evidence evidence = try_value(setting, tried, generator, changed);
      if (evidence == Evidence::changed) return false;
      if (evidence == Evidence::same && same++ == 0) example = std::move(changed);
    }
    return true;
  };
  if (!stays_idle_for(first_runs)) return;
  const std::optional<double> reach = reach_of(setting);
  if (!reach) return;
  std::string how = "changes no run, whatever the other settings";
  if (*reach > 0) {
    if (*reach * enough_runs < 100 || !stays_idle_for(enough_runs)) return;
    how = fmt::format("changed none of {} runs, against {:.0f}% with other settings", same,
                      100 * *reach);
  }
  throw Broken{fmt::format("`{}`{} of {} {}, and gets no warning", setting.param->name,
                           setting.is_for_role ? " by role" : "",
                           setting.component.empty() ? setting.list : setting.component, how),
               example, false};
}

}  // namespace

void check_effect(const Value& scenario) {
  Random random(seed_of(scenario), "effect");
  Generator generator(random.fork(0));
  Value watched = scenario;
  generator.add_observer(watched);
  if (watched.find("protocols") == nullptr) return;
  std::vector<Setting> settings = settings_of(watched);
  random.shuffle(settings);
  settings.resize(std::min<std::size_t>(settings.size(), 6));
  for (const Setting& setting : settings) check_setting(setting, watched, generator);
}

}  // namespace peerlab::search
