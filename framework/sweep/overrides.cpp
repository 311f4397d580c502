#include "sweep/overrides.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "peerlab/error.hpp"
#include "sweep/plan.hpp"
#include "sweep/values.hpp"

namespace peerlab::sweep {
namespace {

const std::string command_line = "command line";

struct Assignment {
  std::string path;
  std::string text;
};

Assignment split(const std::string& argument, std::string_view usage) {
  const std::size_t equals = argument.find('=');
  if (equals == std::string::npos || equals == 0) {
    throw InputError(fmt::format("expected {}, found '{}'", usage, argument));
  }
  return {argument.substr(0, equals), argument.substr(equals + 1)};
}

/// Where a path stands in `sweep`.
struct Place {
  Value* member = nullptr;
  /// Its `together` group, if it is in one.
  Value* group = nullptr;
};

Place find_swept(Value& sweep, const Scenario& scenario, const std::string& path) {
  const auto name = [&scenario](const std::string& written, const Value& origin) {
    try {
      return canonical_path(scenario, written, origin);
    } catch (const InputError&) {
      // A later setting may make the path good; if not, the plan refuses it.
      return written;
    }
  };
  const auto search = [&](Value& object) -> Value* {
    for (Value& member : object.items) {
      if (name(member.key, member) == name(path, member)) return &member;
    }
    return nullptr;
  };
  if (Value* member = search(sweep)) return {member};
  Value* together = sweep.find("together");
  if (together == nullptr) return {};
  if (!together->is(Value::Kind::list)) return {search(*together), together};
  for (Value& group : together->items) {
    if (Value* member = search(group)) return {member, &group};
  }
  return {};
}

void replace_values(Value& member, std::vector<Value> values) {
  member.kind = Value::Kind::list;
  member.text.clear();
  member.items = std::move(values);
}

void pin(const Place& place, const Value& value) {
  if (place.group == nullptr) return replace_values(*place.member, {value});
  for (Value& member : place.group->items) replace_values(member, expand_values(member));
  std::vector<Value>& values = place.member->items;
  const auto fits = [&value](const Value& other) { return label_of(other) == label_of(value); };
  if (std::ranges::none_of(values, fits)) std::ranges::fill(values, value);
  for (std::size_t step = values.size(); step-- > 0;) {
    if (fits(values[step])) continue;
    for (Value& member : place.group->items) {
      if (step >= member.items.size()) continue;
      member.items.erase(member.items.begin() + static_cast<std::ptrdiff_t>(step));
    }
  }
}

Value sweep_of(const Scenario& scenario) {
  const Value* sweep = scenario.document().find("sweep");
  if (sweep == nullptr) return Value::object();
  if (!sweep->is(Value::Kind::object)) sweep->fail_expected("an object of paths and their values");
  return *sweep;
}

void vary(Scenario& scenario, const Assignment& assignment) {
  Value sweep = sweep_of(scenario);
  const Place place = find_swept(sweep, scenario, assignment.path);
  const std::string key = place.member != nullptr ? place.member->key : assignment.path;
  Value values = parse_argument_list(assignment.text, command_line);
  if (place.member != nullptr && place.group != nullptr && place.group->items.size() == 1) {
    place.group->set(key, std::move(values));
  } else {
    if (place.group != nullptr) place.group->erase(key);
    sweep.set(key, std::move(values));
  }
  scenario.set("sweep", std::move(sweep));
}

void set(Scenario& scenario, const Assignment& assignment) {
  Value value = parse_argument(assignment.text, command_line);
  Value sweep = assignment.path == "sweep" ? Value::object() : sweep_of(scenario);
  const Place place = find_swept(sweep, scenario, assignment.path);
  if (place.member == nullptr) return scenario.set(assignment.path, std::move(value));
  pin(place, value);
  scenario.set("sweep", std::move(sweep));
}

}  // namespace

void apply(const Overrides& overrides, Scenario& scenario) {
  const Value* vars = scenario.document().find("vars");
  const Value declared = vars != nullptr ? *vars : Value::object();
  for (const std::string& argument : overrides.varied) {
    vary(scenario, split(argument, "--vary PATH=A,B,C"));
  }
  std::vector<Assignment> settings;
  for (const std::string& argument : overrides.settings) {
    set(scenario, settings.emplace_back(split(argument, "--set PATH=VALUE")));
  }
  for (const Assignment& setting : settings) {
    Value origin = parse_argument("null", command_line);
    origin.path = setting.path;
    check_var_path(setting.path, origin, &declared, scenario.document());
  }
  if (overrides.seeds) scenario.set("seeds", parse_argument(*overrides.seeds, command_line));
}

}  // namespace peerlab::sweep
