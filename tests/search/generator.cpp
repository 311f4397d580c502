#include "search/generator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "engine/components.hpp"
#include "network/network_spec.hpp"
#include "scenario/json.hpp"
#include "search/trial.hpp"

namespace peerlab::search {
namespace {

using Kind = ParamType::Kind;

constexpr std::array<std::string_view, 5> schedule_keys{"at", "every", "from", "until", "poisson"};

/// It takes nodes away or cuts them off.
bool disturbs(const Type& type) {
  return type.category == Category::control &&
         (declares(type, "departure") || declares(type, "duration"));
}

bool stands_on_another(const Type& type) {
  return type.category == Category::protocol &&
         std::ranges::any_of(type.params.all(),
                             [](const Param& param) { return param.type.kind == Kind::protocol; });
}

}  // namespace

const std::vector<Type>& all_types() {
  static const std::vector<Type> types = [] {
    std::vector<Type> found;
    for (const detail::ComponentType& type : detail::component_types()) {
      if (type.name == watchdog) continue;
      found.push_back({type.name, type.category(), detail::declared_params(type)});
    }
    return found;
  }();
  return types;
}

const Type& type_of(const Value& component, Category category) {
  return *std::ranges::find_if(all_types(), [&](const Type& type) {
    return type.category == category && type.name == component.find("type")->text;
  });
}

bool declares(const Type& type, std::string_view name) {
  return std::ranges::find(type.params.all(), name, &Param::name) != type.params.all().end();
}

bool is_overlay(const Type& type) {
  return type.category == Category::protocol && declares(type, "lookup_timeout");
}

Value Generator::scenario() {
  is_ordeal_ = random_.chance(0.5);
  return around(engine_alone());
}

std::optional<Value> Generator::scenario_with(const Type& type, std::string_view list) {
  for (int attempt = 0; attempt < 100; ++attempt) {
    is_ordeal_ = random_.chance(0.3);
    Value scenario = engine_alone();
    set_stage(scenario);
    if (type.category == Category::protocol) {
      if (!add_with_base(scenario, type)) continue;
      add_controls(scenario);
      return scenario;
    }
    if (type.category == Category::transport) {
      scenario.set(list, transport(type, scenario));
      if (warnings_of(scenario) != 0) continue;
    }
    add_protocols(scenario);
    if (Value bare = scenario; type.category != Category::transport && !add(bare, list, type))
      continue;
    add_controls(scenario);
    if (type.category == Category::transport || add(scenario, list, type)) return scenario;
  }
  return std::nullopt;
}

Value Generator::around(Value start) {
  set_stage(start);
  if (start.find("protocols") == nullptr) add_protocols(start);
  add_controls(start);
  return start;
}

Value Generator::engine_alone() {
  Value start = Value::object();
  start.set("engine", Value::object())
      .set("type", Value::of_text(random_.chance(0.2) ? "cycle" : "event"));
  return start;
}

void Generator::set_stage(Value& scenario) {
  Value& engine = *scenario.find("engine");
  if (const Value* until = engine.find("until")) {
    span_ = duration_of(*until) / 2;
  } else {
    span_ = random_.pick(std::array<Time, 8>{2s, 10s, 10s, 1min, 1min, 5min, 20min, 3h});
    engine.set("until", value_of(2 * span_));
  }
  const bool is_cycle = engine.find("type")->text == "cycle";
  scenario.set("seeds", Value::list({Value::of_unsigned(1 + random_.below(1'000'000))}));
  const bool keeps_transport = scenario.find("transport") != nullptr;
  for (int attempt = 0; attempt == 0 || (attempt < 30 && warnings_of(scenario) != 0); ++attempt) {
    scenario.set("network", network());
    if (!keeps_transport && (!is_cycle || attempt == 0)) {
      scenario.set("transport", transport(scenario));
    } else if (!keeps_transport) {
      scenario.erase("transport");
    }
  }
}

bool Generator::add_with_base(Value& scenario, const Type& type) {
  bool is_added = add(scenario, "protocols", type);
  for (int bases = 0; !is_added && stands_on_another(type) && bases < 10; ++bases) {
    Value wider = scenario;
    is_added = add_protocol(wider) && add(wider, "protocols", type);
    if (is_added) scenario = std::move(wider);
  }
  return is_added;
}

void Generator::add_protocols(Value& scenario) {
  std::uint64_t wanted = is_ordeal_ ? 1 : 1 + random_.below(2);
  for (int tries = 0; wanted > 0 && tries < 20; ++tries) {
    const Type& type = is_ordeal_ ? pick_type(is_overlay) : pick_type(Category::protocol);
    wanted -= add_with_base(scenario, type) ? 1U : 0U;
  }
  // Storage joins two layers, which is where faults gather.
  for (const Type& type : all_types()) {
    if (stands_on_another(type) && declares(type, "overlay") && random_.chance(0.4)) {
      add(scenario, "protocols", type);
    }
  }
}

void Generator::add_controls(Value& scenario) {
  const Value bare = scenario;
  for (const Type& type : all_types()) {
    if (type.category != Category::control) continue;
    // An initialiser says whom it sets up.
    for (const Value& protocol : items_of(bare, "protocols")) {
      if (declares(type, "nodes") && random_.chance(declares(type, "source") ? 0.1 : 0.9)) {
        add(scenario, "init", type, protocol.find("name")->text);
      }
    }
    // A workload says how much goes to which protocols.
    if (declares(type, "protocols") && random_.chance(declares(type, "count") ? 0.9 : 0.2)) {
      add(scenario, "controls", type);
    }
    // And this, which share of the nodes wants it.
    if (declares(type, "share") && random_.chance(0.4)) add(scenario, "controls", type);
  }
  for (std::uint64_t count = random_.below(is_ordeal_ ? 2 : 6); count > 0; --count) {
    add(scenario, "controls", pick_type(Category::control));
  }
  if (!is_ordeal_) return;
  if (random_.chance(0.12)) add_growth(scenario);
  is_blow_ = true;
  for (std::uint64_t wanted = 1 + random_.below(3), tries = 0; wanted > 0 && tries < 8; ++tries) {
    wanted -= add(scenario, "controls", pick_type(disturbs)) ? 1U : 0U;
  }
  is_blow_ = false;
}

/// To many times the first size, which is all that a protocol was told of.
void Generator::add_growth(Value& scenario) {
  const int steps = random_.pick(std::array{1, 5, 20});
  try_append(scenario, "controls",
             fmt::format(R"({{"type": "resize", "name": "growth", "add": {}, "every": "{}", )"
                         R"("until": "{}"}})",
                         160 / steps, to_string(span_ / steps), to_string(span_)));
}

bool Generator::add_protocol(Value& scenario) {
  return add(scenario, "protocols", pick_type(Category::protocol));
}

bool Generator::add_observer(Value& scenario) {
  span_ = end_of(scenario) / 2;
  return add(scenario, "observers", pick_type(Category::observer));
}

const Type& Generator::pick_type(Category category) {
  return pick_type([category](const Type& type) { return type.category == category; });
}

const Type& Generator::pick_type(const std::function<bool(const Type&)>& fits) {
  while (true) {
    const Type& type = all_types()[random_.below(all_types().size())];
    if (fits(type)) return type;
  }
}

bool Generator::add(Value& scenario, std::string_view list, const Type& type,
                    const std::string& protocol) {
  const std::optional<std::size_t> before = warnings_of(scenario);
  if (!before) return false;
  std::vector<Value>& items = list_of(scenario, list);
  for (int attempt = 0; attempt < 12; ++attempt) {
    is_control_ = type.category == Category::control;
    Value item = component(type, scenario, random_.uniform(0, 0.5));
    item.set("name", Value::of_text(type.name + std::string(list.substr(0, 1)) +
                                    std::to_string(items.size())));
    if (!protocol.empty()) item.set("protocol", Value::of_text(protocol));
    if (list == "controls") schedule(item);
    if (list == "observers" && random_.chance(0.5)) {
      item.set("every", value_of(span_ / static_cast<int>(1 + random_.below(3))));
    }
    items.push_back(std::move(item));
    const std::optional<std::size_t> after = warnings_of(scenario);
    if (after && after <= before) return true;
    items.pop_back();
  }
  return false;
}

Value Generator::component(const Type& type, const Value& scenario, double eagerness) {
  Value item = Value::object();
  item.set("type", Value::of_text(type.name));
  const bool is_scheduled =
      type.category == Category::control || type.category == Category::observer;
  for (const Param& param : type.params.all()) {
    if (is_scheduled && std::ranges::count(schedule_keys, param.name) > 0) continue;
    if (param.name == "by_role" && type.category == Category::protocol) {
      if (scenario.find("network")->find("roles") != nullptr && random_.chance(0.4)) {
        item.set(param.name, by_role(type, scenario));
      }
      continue;
    }
    const bool is_needed = param.is_required || param.name == "duration" ||
                           (param.type.kind == Kind::protocol && random_.chance(0.7));
    // These change the most, and are the likeliest to be needed by another.
    const bool is_weighty = param.type.kind == Kind::choice || param.name == "count" ||
                            param.name == "k" || param.name == "items" || param.name == "by_role" ||
                            param.name == "share" || (is_blow_ && param.name == "max") ||
                            (param.name == "roles" && declares(type, "how"));
    const double chance = is_weighty ? 0.6 : param.type.kind == Kind::boolean ? 0.4 : eagerness;
    if (!is_needed && !random_.chance(chance)) continue;
    if (auto value = draw(param, param.type, scenario)) item.set(param.name, std::move(*value));
  }
  return item;
}

Value Generator::by_role(const Type& type, const Value& scenario) {
  Value changes = Value::object();
  for (std::uint64_t count = 1 + random_.below(2); count > 0; --count) {
    const Param& param = type.params.all()[random_.below(type.params.all().size())];
    if (auto value = draw(param, param.type, scenario)) changes.set(param.name, std::move(*value));
  }
  Value all = Value::object();
  all.set(draw_role(scenario), std::move(changes));
  return all;
}

Value Generator::transport(const Value& scenario) {
  is_control_ = false;
  // Only a constant latency makes ties.
  if (random_.chance(0.3)) return detail::parse_json(R"({"type": "constant"})", "search");
  return transport(pick_type(Category::transport), scenario);
}

Value Generator::transport(const Type& type, const Value& scenario) {
  const Time span = std::exchange(span_, 200ms);
  is_control_ = true;
  Value drawn = component(type, scenario, 0.3);
  span_ = span;
  is_control_ = false;
  return drawn;
}

Value Generator::network() {
  Value network = Value::object();
  constexpr std::array sizes{1, 2, 3, 4, 6, 8, 8, 12, 12, 20, 20, 30, 40, 70};
  constexpr std::array ordeal_sizes{2, 3, 4, 6, 8, 10, 12, 16, 20, 30, 40, 70};
  const int size = is_ordeal_ ? random_.pick(ordeal_sizes) : random_.pick(sizes);
  network.set("size", Value::of_integer(size));
  if (random_.chance(0.15)) network.set("id_bits", Value::of_unsigned(9 + random_.below(24)));
  if (random_.chance(0.08)) network.set("virtual_nodes", Value::of_integer(2));
  if (random_.chance(0.6)) {
    network.set("regions",
                detail::parse_json(R"([{"name": "top"}, {"name": "b"}, {"name": "c"}])", "search"));
  }
  if (random_.chance(is_ordeal_ ? 0.25 : 0.55)) add_underlay(network);
  return network;
}

void Generator::add_underlay(Value& network) {
  detail::NetworkSpec spec;
  Params params;
  spec.declare(params);
  const double eagerness = random_.pick(std::array{0., 0.3, 0.6});
  const auto fill = [&](Value& object, const Params& declared) {
    is_control_ = false;
    for (const Param& param : declared.all()) {
      constexpr std::array<std::string_view, 9> own{
          "size", "id_bits", "virtual_nodes", "regions", "roles", "name", "share", "count", "ids"};
      if (std::ranges::count(own, param.name) > 0 || !random_.chance(eagerness)) continue;
      if (auto value = draw(param, param.type, network)) object.set(param.name, std::move(*value));
    }
  };
  fill(network, params);
  const Param& roles = *std::ranges::find(params.all(), "roles", &Param::name);
  for (const char* name : {"many", "few"}) {
    if (random_.chance(0.25)) continue;
    Value& role = list_of(network, "roles").emplace_back(Value::object());
    role.set("name", Value::of_text(name));
    if (name[0] == 'm') {
      role.set("share", Value::of_number(random_.pick(std::array{0.2, 0.5, 0.7})));
    } else {
      role.set("count", Value::of_unsigned(1 + random_.below(3)));
    }
    fill(role, *roles.type.item[0].members);
  }
}

void Generator::schedule(Value& control) {
  const std::uint64_t form = random_.below(5);
  if (is_blow_ && form < 2 && random_.chance(0.5)) {
    // While the first nodes may still be joining.
    control.set("at", value_of(random_.between(1ms, 1s)));
    return;
  }
  if (form < 2) {
    control.set("at", value_of(random_.chance(0.2) ? Time{} : part_of_span()));
    return;
  }
  control.set("until", value_of(span_));
  if (random_.chance(0.25)) control.set("from", value_of(part_of_span() / 2));
  if (form == 2) return;
  control.set("every", value_of(span_ / random_.pick(std::array{2, 5, 20, 60})));
  if (random_.chance(0.2)) control.set("poisson", Value::of_bool(true));
}

}  // namespace peerlab::search
