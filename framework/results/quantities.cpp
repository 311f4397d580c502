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
  const Value* vars = source.find("vars");
  const auto is_other_var = [&](const std::string& other) {
    return other.starts_with("vars") && other != plan.paths()[path];
  };
  const bool do_vars_vary = std::ranges::any_of(plan.paths(), is_other_var);
  std::set<std::string_view> units;
  for (const Value& value : plan.values(path)) {
    if (!value.is(Value::Kind::number) && !value.is(Value::Kind::text)) continue;
    const std::string label = sweep::label_of(value);
    const auto is_used = [&value](const Value& var) { return sweep::mentions(value, var.key); };
    if (const auto quantity = read_quantity(label, do_vars_vary ? nullptr : vars)) {
      by_label[label] = quantity->number;
      units.insert(quantity->unit);
    } else if (do_vars_vary && vars != nullptr && std::ranges::any_of(vars->items, is_used)) {
      obstacle = "'" + label + "' may depend on a var that is swept too";
    }
  }
  // A bare number counts bytes or ms, but on the cycle engine it may count cycles.
  const Value* engine = source.find("engine");
  const bool may_count_cycles = (engine != nullptr && sweep::mentions(*engine, "cycle")) ||
                                std::ranges::count(plan.paths(), "engine.type") > 0;
  if (!units.contains("ms") || !may_count_cycles) units.erase("");
  if (units.size() > 1) obstacle = "they do not all have the same unit";
  if (units.size() == 1) unit = *units.begin();
  if (!obstacle.empty()) by_label.clear();
}

std::optional<double> SweptNumbers::of(const std::string& label) const {
  const auto found = by_label.find(label);
  return found != by_label.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace peerlab::results
