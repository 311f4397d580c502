#include "results/quantities.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "core/units.hpp"
#include "peerlab/error.hpp"
#include "scenario/variables.hpp"
#include "sweep/values.hpp"

namespace peerlab::results {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

bool uses_any(const Value& value, const std::vector<std::string>& vars) {
  return std::ranges::any_of(vars,
                             [&value](const auto& name) { return sweep::mentions(value, name); });
}

/// Sets `steady` to the vars that are the same at all points, and gives the names of the others.
std::vector<std::string> split_vars(const sweep::Plan& plan, const Value& source, Value& steady) {
  constexpr std::string_view prefix = "vars.";
  const Value* vars = source.find("vars");
  steady = vars != nullptr ? *vars : Value::object();
  std::vector<std::string> moving;
  for (std::size_t i = 0; i < plan.paths().size(); ++i) {
    const std::string& path = plan.paths()[i];
    if (path == "vars") {
      for (const Value& all : plan.values(i))
        std::ranges::transform(all.items, back_inserter(moving), &Value::key);
    } else if (path.starts_with(prefix) && plan.varies(i)) {
      moving.push_back(path.substr(prefix.size()));
    } else if (path.starts_with(prefix)) {
      steady.set(path.substr(prefix.size()), plan.values(i)[0]);
    }
  }
  for (std::size_t next = 0; next < moving.size(); ++next) {
    const std::string name = moving[next];
    steady.erase(name);
    for (const Value& var : steady.items) {
      if (sweep::mentions(var, name)) moving.push_back(var.key);
    }
  }
  return moving;
}

}  // namespace

std::optional<double> to_measure(const std::string& field) {
  if (field == "inf" || field == "-inf") return field == "inf" ? no_limit : -no_limit;
  return sweep::to_number(field);
}

std::optional<Quantity> read_quantity(const std::string& text, const Value* vars) {
  if (const std::optional<double> number = to_measure(text)) return Quantity{*number};
  try {
    const detail::Variables variables(vars);
    const Value written = Value::of_text(text);
    const Value& meant = variables.follow(written);
    const auto scale = [&variables](const detail::Scaled& scaled) {
      return variables.number(Value::of_text(std::string(scaled.expression))) * scaled.factor;
    };
    if (meant.text == detail::unlimited) return Quantity{no_limit, "bit/s"};
    if (const auto rate = detail::split_rate(meant.text)) return Quantity{scale(*rate), "bit/s"};
    if (const auto size = detail::split_size(meant.text)) return Quantity{scale(*size), "B"};
    if (detail::has_time_unit(meant.text))
      return Quantity{to_ms(variables.duration(meant, 1ms)), "ms"};
    return Quantity{variables.number(meant)};
  } catch (const InputError&) {
    return std::nullopt;
  }
}

SweptNumbers::SweptNumbers(const sweep::Plan& plan, std::size_t path, const Value& source) {
  const std::vector<std::string> moving = split_vars(plan, source, steady_vars);
  std::set<std::string_view> units;
  for (const Value& value : plan.values(path)) {
    if (!value.is(Value::Kind::number) && !value.is(Value::Kind::text)) continue;
    const std::string label = sweep::label_of(value);
    if (const auto quantity = read_quantity(label, &steady_vars)) {
      by_label[label] = quantity->number;
      units.insert(quantity->unit);
    } else if (uses_any(value, moving)) {
      obstacle = "'" + label + "' depends on a var that is swept too";
    }
  }
  // A bare number counts bytes or ms, but on the cycle engine it may count cycles.
  const Value* engine = source.find("engine");
  const bool may_count_cycles = (engine != nullptr && sweep::mentions(*engine, "cycle")) ||
                                std::ranges::count(plan.paths(), "engine.type") > 0;
  needs_unit = units.contains("ms") && may_count_cycles;
  if (!needs_unit) units.erase("");
  if (units.size() > 1) obstacle = "they do not all have the same unit";
  if (units.size() == 1) unit = *units.begin();
  if (!obstacle.empty()) by_label.clear();
}

std::optional<double> SweptNumbers::of(const std::string& label) const {
  const auto found = by_label.find(label);
  return found != by_label.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace peerlab::results
