#include "report/selection.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <set>
#include <sstream>

#include "peerlab/params.hpp"
#include "peerlab/text.hpp"
#include "report/where.hpp"
#include "report/wording.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

std::size_t find_observer(const results::Folder& folder, const Value& spec) {
  std::vector<std::string> names;
  names.reserve(folder.manifest.observers.size());
  for (const auto& observed : folder.manifest.observers) names.push_back(observed.table.name);
  const Value* given = spec.find("observer");
  if (given == nullptr && names.size() == 1) return 0;
  if (given == nullptr) {
    spec.fail(names.empty()
                  ? "the scenario has no observer"
                  : fmt::format("'observer' is missing; it could be: {}", fmt::join(names, ", ")));
  }
  const auto found = std::ranges::find(names, detail::read_text(*given));
  if (found == names.end()) given->fail(unknown_name("observer", given->text, names));
  return static_cast<std::size_t>(found - names.begin());
}

/// Gives up if two would read the same.
std::map<std::string, std::string> abbreviate(const std::vector<Value>& values) {
  std::map<std::string, std::string> briefs;
  std::set<std::string> taken;
  for (const Value& value : values) {
    if (!value.is(Value::Kind::object)) return {};
    std::vector<std::string> parts;
    for (const Value& member : value.items) {
      const std::string label = sweep::label_of(member);
      const bool is_common = std::ranges::all_of(values, [&](const Value& other) {
        return other.find(member.key) != nullptr &&
               sweep::label_of(*other.find(member.key)) == label;
      });
      const bool is_word = member.is(Value::Kind::text) && !label.empty() && label[0] >= 'A';
      if (!is_common) parts.push_back(is_word ? label : member.key + '=' + label);
    }
    const std::string brief = fmt::to_string(fmt::join(parts, " "));
    if (!taken.insert(brief).second) return {};
    if (!brief.empty()) briefs[sweep::label_of(value)] = brief;
  }
  return briefs;
}

/// "weighted mean over time", as in "each run's ...".
std::string name_way(const Table& layout, const results::PoolRule& rule) {
  using results::Pooling;
  switch (rule.how) {
    case Pooling::sum: return "sum over time";
    case Pooling::min: return "least value";
    case Pooling::max: return "greatest value";
    case Pooling::last: return "last value";
    case Pooling::ratio: return "ratio over all its time";
    case Pooling::share:
    case Pooling::cumulative: return "histogram over all its time";
    default: break;
  }
  std::vector<std::string> weights;
  weights.reserve(rule.basis.size());
  for (const std::size_t column : rule.basis) weights.push_back(layout.columns[column].name);
  if (weights.empty()) return "mean over time";
  return fmt::format("mean over time, weighted by {}", fmt::join(weights, " times "));
}

}  // namespace

Selection::Selection(const results::Folder& folder, std::size_t observer_index)
    : observer(observer_index),
      layout(results::pooled_layout(folder, observer)),
      time(folder.time_column()),
      is_flow_(std::ranges::none_of(layout.columns, results::is_metric) ||
               folder.manifest.observers[observer].covers_intervals) {
  for (std::size_t path = 0; path < folder.plan.paths().size(); ++path) {
    briefs_.merge(abbreviate(folder.plan.values(path)));
  }
}

std::string Selection::brief(const std::string& field) const {
  const auto found = briefs_.find(field);
  return found != briefs_.end() ? found->second : field;
}

Selection::Selection(const results::Folder& folder, const Value& spec)
    : Selection(folder, find_observer(folder, spec)) {
  const Value* where = spec.find("where");
  if (where == nullptr) return;
  if (!where->is(Value::Kind::object)) where->fail_expected("an object of columns and values");
  for (const Value& rule : where->items) {
    Value name = rule;
    name.kind = Value::Kind::text;
    name.text = rule.key;
    filter.rules[column(name)] = read_rule(folder, *this, column(name), rule);
  }
}

std::size_t Selection::column(const Value& name) const {
  if (const auto found = layout.find(detail::read_text(name))) return *found;
  std::vector<std::string> names;
  std::ranges::transform(layout.columns, back_inserter(names), &Column::name);
  name.fail(unknown_name(fmt::format("swept path or column of {}", layout.name), name.text, names));
}

std::size_t Selection::metric(const Value& name) const {
  const auto found = layout.find(detail::read_text(name));
  if (found && results::is_metric(layout.columns[*found])) return *found;
  std::vector<std::string> names;
  for (const Column& column : layout.columns) {
    if (results::is_metric(column)) names.push_back(column.name);
  }
  name.fail(unknown_name(fmt::format("metric of {}", layout.name), name.text, names));
}

std::vector<std::size_t> Selection::metrics(const Value& names) const {
  std::vector<std::size_t> found;
  for (const Value& name : one_or_many(&names)) found.push_back(metric(name));
  return found;
}

std::vector<std::size_t> Selection::headline_metrics() const {
  std::vector<std::size_t> found;
  const auto named = [&](std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (const auto place = layout.find(name)) found.push_back(*place);
    }
    return found;
  };
  if (layout.type == "lookup_stats") {
    return named(
        {"correct", "wrong", "failed", "pending", "hops_mean", "path_delay_mean", "delay_mean"});
  }
  if (layout.type == "delivery_stats") {
    return named({"messages", "spreading", "reliability", "delay_mean", "delay_p50", "delay_p95",
                  "delay_max", "hops_max", "payloads_mean", "duplicates_mean"});
  }
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    if (results::is_metric(layout.columns[i])) found.push_back(i);
  }
  return found;
}

std::vector<std::size_t> Selection::labels() const {
  std::vector<std::size_t> found;
  for (std::size_t i = time + 1; i < layout.columns.size(); ++i) {
    if (layout.columns[i].role == Column::Role::label) found.push_back(i);
  }
  return found;
}

std::string Selection::heading(std::size_t column) const {
  const std::string& name = layout.columns[column].name;
  const std::string& unit = layout.columns[column].unit;
  return unit.empty() || is_share(column) ||
                 (name.find(unit) != std::string::npos && unit.size() > 2)
             ? name
             : fmt::format("{} ({})", name, unit);
}

bool Selection::is_share(std::size_t column) const {
  const Column& its = layout.columns[column];
  if (!results::is_metric(its)) return false;
  // The folders of 0.1.0 mark none.
  const bool is_named_share = (layout.type == "lookup_stats" || layout.type == "ring_health") &&
                              its.name.ends_with("_share");
  return its.is_share || is_named_share || its.pooling == results::Pooling::share ||
         its.pooling == results::Pooling::cumulative;
}

std::vector<std::string> Selection::describe_filter(bool shows_labels) const {
  std::vector<std::string> parts;
  for (const auto& [column, rule] : filter.rules) {
    const Column& filtered = layout.columns[column];
    const bool is_label = filtered.role == Column::Role::label && column != 0 && column != time;
    if (is_label && (shows_labels || filtered.name == "protocol")) continue;
    parts.push_back(filtered.name + ' ' + rule.text);
  }
  return parts;
}

void Selection::note_filter(std::vector<std::string>& notes) const {
  if (const std::vector<std::string> rules = describe_filter(true); !rules.empty()) {
    notes.push_back(fmt::format("Only rows with {}.", fmt::join(rules, "; ")));
  }
}

std::optional<results::Pooling> Selection::over_time(const Value& spec) const {
  using enum results::Pooling;
  const Value* given = spec.find("over_time");
  if (given == nullptr) return std::nullopt;
  return std::array{own_pooling(), mean, last, sum, min, max}.at(
      detail::read_choice(*given, {"pooled", "mean", "last", "sum", "min", "max"}));
}

std::vector<std::string> Selection::describe_pooling(const std::vector<std::size_t>& columns,
                                                     results::Pooling asked) const {
  std::map<std::string, std::vector<std::string>> names_by_way;
  for (const std::size_t column : columns) {
    std::vector<std::string>& names = names_by_way[name_way(layout, {layout, column, asked})];
    if (std::ranges::count(names, layout.columns[column].name) == 0)
      names.push_back(layout.columns[column].name);
  }
  std::vector<std::string> phrases;
  phrases.reserve(names_by_way.size());
  for (const auto& [way, names] : names_by_way) {
    phrases.push_back(names_by_way.size() == 1
                          ? "each run's " + way
                          : fmt::format("for {}, each run's {}", list_in_words(names), way));
  }
  return phrases;
}

std::span<const Value> one_or_many(const Value* value) {
  if (value == nullptr) return {};
  if (!value->is(Value::Kind::list)) return {value, 1};
  if (value->items.empty()) value->fail("the list is empty");
  return value->items;
}

std::span<const Value> specs_under(const results::Folder& folder, const char* key) {
  const Value* list = folder.manifest.source.find(key);
  if (list == nullptr) return {};
  if (!list->is(Value::Kind::list)) list->fail_expected("a list of objects");
  for (const Value& spec : list->items) {
    if (!spec.is(Value::Kind::object)) spec.fail_expected("an object");
  }
  return list->items;
}

std::string text_or(const Value& spec, const char* key, std::string otherwise) {
  const Value* given = spec.find(key);
  return given != nullptr ? detail::read_text(*given) : std::move(otherwise);
}

std::size_t choice_or(const Value& spec, const char* key, const std::vector<std::string>& choices,
                      std::size_t otherwise) {
  const Value* given = spec.find(key);
  return given != nullptr ? detail::read_choice(*given, choices) : otherwise;
}

void check_protocol(const results::Folder& folder, const Value& name) {
  const auto is_known = [&folder](const std::string& text) {
    return std::ranges::count(folder.manifest.protocols, text) > 0;
  };
  // `link_stats` joins the names of the protocols that share a link.
  std::vector<std::string> parts;
  std::istringstream joined(detail::read_text(name));
  for (std::string part; std::getline(joined, part, '+');) parts.push_back(part);
  if (!is_known(name.text) && (parts.size() < 2 || !std::ranges::all_of(parts, is_known))) {
    name.fail(unknown_name("protocol", name.text, folder.manifest.protocols));
  }
}

}  // namespace peerlab::report
