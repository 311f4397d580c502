#include "importer/importer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <ostream>
#include <sstream>

#include "importer/porting.hpp"
#include "importer/ranges.hpp"
#include "peerlab/error.hpp"
#include "peerlab/text.hpp"
#include "scenario/json.hpp"
#include "sweep/plan.hpp"
#include "sweep/values.hpp"

namespace peerlab::importer {
namespace {

/// Settings that tune PeerSim itself, and decide no result.
bool is_tuning(std::string_view key) {
  constexpr std::array keys{"simulation.logtime", "simulation.timebits",     "debug.config",
                            "graphobserver.fast", "expressions.maxdepth",    "network.maxSize",
                            "overlay.maxSize",    "network.initialCapacity", "jvm.options"};
  return std::find(keys.begin(), keys.end(), key) != keys.end() || key.ends_with(".pack") ||
         key.ends_with(".capacity") || key.starts_with("simulation.eventqueue");
}

bool is_named(Config& config, const std::string& key) {
  return std::ranges::any_of(config.all(), [&key](const Setting& setting) {
    return sweep::mentions(Value::of_text(setting.value), key);
  });
}

/// Gives their keys.
std::vector<std::string> add_settings(Config& config, const std::vector<std::string>& settings) {
  std::vector<std::string> keys;
  for (const std::string_view setting : settings) {
    const std::size_t equals = setting.find('=');
    const std::string key(trim(setting.substr(0, equals)));
    if (equals == std::string_view::npos || key.empty()) {
      throw InputError(fmt::format("unexpected argument '{}': a setting is KEY=VALUE", setting));
    }
    config.set_from_command_line(key, std::string(trim(setting.substr(equals + 1))));
    keys.push_back(key);
  }
  return keys;
}

bool is_in_a_section(std::string_view key) {
  constexpr std::array sections{"protocol.", "init.",    "control.", "simulation.", "network.",
                                "overlay.",  "include.", "order.",   "range.",      "random."};
  return std::ranges::any_of(sections,
                             [key](const char* section) { return key.starts_with(section); });
}

/// The key of the constant that a var stands for, defined or only named, unless a range varies it.
std::optional<std::string> constant_of(Config& config, const std::string& var) {
  std::optional<std::string> key;
  if (config.find(var) != nullptr || is_named(config, var)) key = var;
  for (const Setting& setting : config.all()) {
    std::string plain = setting.key;
    std::ranges::replace(plain, '.', '_');
    if (!key && plain == var && !is_in_a_section(setting.key)) key = setting.key;
  }
  const auto varies_it = [&key](const Setting* range) {
    return trim(std::string_view(range->value).substr(0, range->value.find(';'))) == key;
  };
  return std::ranges::any_of(config.components("range"), varies_it) ? std::nullopt : key;
}

/// A var's first value stands for all, but for whether a division leaves a remainder.
void add_vars(Translation& translation, const std::vector<Additions::Var>& vars) {
  const auto is_real = [](const std::string& value) {
    return sweep::to_number(value) && value.find_first_of(".eE") != std::string::npos;
  };
  Config& config = translation.config;
  for (const auto& [name, values] : vars) {
    const std::optional<std::string> key = constant_of(config, name);
    const Setting* defined = key ? config.find(*key) : nullptr;
    // On a copy, as reading an expression fixes the constants that it names.
    Config copy = config;
    const auto before = defined != nullptr ? Expressions(copy).try_number(*defined) : std::nullopt;
    if (std::ranges::any_of(values, is_real) || (before && !before->is_whole)) {
      translation.expressions.keep_real(key.value_or(name));
    }
    if (key && (defined == nullptr || sweep::to_number(values.at(0)))) {
      config.set_from_command_line(*key, values.at(0));
    }
  }
}

/// Past the comments that a scenario may start with.
bool opens_object(std::string_view text) {
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    if (!text.starts_with("//") && !text.starts_with("/*")) return text.starts_with('{');
    const std::string_view end = text[1] == '/' ? "\n" : "*/";
    if (text.find(end, 2) == std::string_view::npos) return false;
    text.remove_prefix(text.find(end, 2) + end.size());
  }
}

Value whole_number(Translation& translation, const Setting& setting) {
  return translation.config.placed(translation.expressions.number(setting).truncated().to_value(),
                                   setting);
}

void translate_engine(Translation& translation) {
  Config& config = translation.config;
  const Setting* end = config.take("simulation.cycles");
  translation.on_cycle_engine = end != nullptr;
  if (end == nullptr) end = config.take("simulation.endtime");
  if (end == nullptr) {
    config.fail("a PeerSim configuration needs `simulation.cycles` or `simulation.endtime`");
  }
  translation.engine.set("type", Value::of_text(translation.on_cycle_engine ? "cycle" : "event"));
  translation.engine.set("until", whole_number(translation, *end));
}

void translate_network(Translation& translation) {
  Config& config = translation.config;
  const Setting* size = config.take("network.size");
  if (size == nullptr) size = config.take("overlay.size");  // before PeerSim 1.0
  if (size == nullptr) config.fail("`network.size` is missing");
  translation.network.set("size", whole_number(translation, *size));
  if (Setting* node = config.find("network.node")) {
    const Component kind(translation, *node);
    node->is_used = kind.is("peersim.core.GeneralNode") || kind.is("peersim.core.ModifiableNode");
    if (!node->is_used) translation.note_unported(*node);
  }
}

/// Also numbers such as `tuning.rate`, which a user's classes read by their full keys.
void keep_constants(Translation& translation) {
  for (Setting& setting : translation.config.all()) {
    if (is_in_a_section(setting.key) || is_tuning(setting.key)) continue;
    if (translation.expressions.try_number(setting)) translation.expressions.variable(setting);
  }
}

/// A constant such as that in `random.seed SEED` has done its work by now, though the scenario does
/// not name it. Without a place in the file, its var gets no warning of having no effect.
void excuse_spent_constants(Translation& translation, Value& document) {
  for (const Setting& constant : translation.config.all()) {
    const std::string var = translation.expressions.var_of(constant);
    if (var.empty() || sweep::mentions(document, var)) continue;
    if (is_named(translation.config, constant.key))
      document.find("vars")->find(var)->file = nullptr;
  }
}

struct Reason {
  std::string text;
  /// It holds for all that is below this key too.
  std::string scope;
};

Reason reason_for(Config& config, const Setting& setting) {
  const std::vector<std::string> parts = split(setting.key, ".");
  if (parts.size() > 1 && (parts[0] == "protocol" || parts[0] == "init" || parts[0] == "control")) {
    const std::string owner = parts[0] + '.' + parts[1];
    if (config.find(owner) == nullptr) return {owner + " names no class", owner};
    const Setting* include = config.find("include." + parts[0]);
    if (include != nullptr && std::ranges::count(split(include->value, " \t,;:"), parts[1]) == 0) {
      return {"left out by " + include->key, owner};
    }
  }
  if (is_tuning(setting.key)) return {"only tunes PeerSim", setting.key};
  if (setting.key.ends_with(".outf") || setting.key.ends_with(".file_base")) {
    return {"files go to the results folder", setting.key};
  }
  return {"has no counterpart", setting.key};
}

/// Notes each setting that has no place in the scenario, and gives them all as text.
std::string list_leftovers(Translation& translation) {
  Config& config = translation.config;
  for (const Setting& earlier : config.replaced()) {
    translation.note(earlier, fmt::format("'{}' is overridden by line {}", earlier.value,
                                          config.find(earlier.key)->line));
  }
  for (const Setting& setting : config.all()) {
    if (!translation.expressions.inexact().contains(setting.key)) continue;
    translation.note(
        setting,
        "whole numbers above 2^53 are rounded here and exact in PeerSim, so the result may differ");
  }
  std::string list;
  std::string last_scope;
  for (const Setting& setting : config.all()) {
    if (setting.is_used) continue;
    list += fmt::format("\n{}{}{}", setting.key, setting.value.empty() ? "" : " ", setting.value);
    if (setting.key.starts_with(last_scope + '.')) continue;
    const Reason reason = reason_for(config, setting);
    last_scope = reason.scope;
    translation.note(setting, reason.text + "; kept only in `description`");
  }
  return list;
}

Value translate(std::string_view text, std::ostream& notes, const std::string& name,
                const Additions& additions) {
  Translation translation(text, name);
  std::vector<std::string> pinned = add_settings(translation.config, additions.settings);
  add_vars(translation, additions.vars);
  Ranges ranges(translation, std::move(pinned));
  keep_constants(translation);
  translate_engine(translation);
  translate_network(translation);
  translate_protocols(translation);
  translate_controls(translation);
  const bool has_seed = translation.config.find("random.seed") != nullptr;
  Value seeds = ranges.seeds();
  Value sweep = ranges.sweep();
  const std::string leftovers = list_leftovers(translation);

  Value document = translation.config.placed(Value::object(), {});
  const auto set = [&document](std::string_view key, Value value) {
    if (!value.items.empty() || !value.text.empty()) document.set(key, std::move(value));
  };
  set("name", Value::of_text(std::filesystem::path(name).stem().string()));
  set("description", Value::of_text("Imported from a PeerSim configuration." +
                                    (leftovers.empty() ? "" : " Not carried over:" + leftovers)));
  set("vars", translation.expressions.vars());
  set("engine", translation.engine);
  set("seeds", std::move(seeds));
  set("network", translation.network);
  set("transport", translation.transport);
  for (std::size_t i = 0; i < section_keys.size(); ++i) {
    set(section_keys[i],
        Value::list({translation.sections[i].begin(), translation.sections[i].end()}));
  }
  set("sweep", std::move(sweep));
  excuse_spent_constants(translation, document);
  detail::assign_paths(document);

  if (!has_seed)
    notes << name << ": there is no `random.seed`, so seeds start at 1, not at the clock\n";
  for (const std::string& line : translation.notes) notes << line << '\n';
  advise_on_porting(translation, notes);
  return document;
}

/// Seeds, the ends of ranges and some choices are worked out on import, and no var reaches them
/// later. Importing with the var's other values shows whether it is one of those.
void refuse_spent_var(std::string_view text, const std::string& name, Additions additions,
                      std::size_t index, const Value& document) {
  constexpr std::size_t most_trials = 20;
  const std::string& var = additions.vars[index].name;
  std::vector<std::string>& values = additions.vars[index].values;
  const std::string first = values[0];
  const std::size_t trials = std::min(values.size() - 1, most_trials);
  for (std::size_t trial = 1; trial <= trials; ++trial) {
    // Swapped, so that the values stay whole or real as a set.
    std::swap(values[0], values[trial * (values.size() - 1) / trials]);
    std::ostringstream ignored;
    const Value other = translate(text, ignored, name, additions);
    for (const Value& part : document.items) {
      const Value* counterpart = other.find(part.key);
      if (part.key == "vars" || part.key == "description" ||
          (counterpart != nullptr && detail::to_json(*counterpart) == detail::to_json(part))) {
        continue;
      }
      throw InputError(
          fmt::format("{0}: vars.{1} cannot be varied, as `{2}` is worked out from it on import; "
                      "{3}run once for "
                      "each value, as with {1}={4}",
                      name, var, part.key, part.key == "seeds" ? "use --seeds, or " : "", first));
    }
  }
}

}  // namespace

bool is_configuration(std::string_view text, std::string_view name) {
  if (opens_object(text)) return false;
  constexpr std::array sections{"simulation", "network", "overlay", "protocol", "init", "control"};
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = trim(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    const std::string_view word = line.substr(0, line.find_first_of(".{"));
    if (std::ranges::count(sections, trim(word)) > 0) return true;
  }
  return name.ends_with(".cfg") || name.ends_with(".conf") || name.ends_with(".txt");
}

Scenario import_file(const std::string& path, std::ostream& notes, const Additions& additions) {
  const std::string folder = std::filesystem::path(path).parent_path().string();
  return import_text(read_text_file(path), notes, path, folder.empty() ? "." : folder, additions);
}

Scenario import_text(std::string_view text, std::ostream& notes, const std::string& name,
                     const std::string& folder, const Additions& additions) {
  Value document = translate(text, notes, name, additions);
  for (std::size_t i = 0; i < additions.vars.size(); ++i) {
    refuse_spent_var(text, name, additions, i, document);
  }
  return {std::move(document), folder};
}

std::optional<std::string> setting_for_var(std::string_view text, const std::string& name,
                                           const std::string& var, const std::string& value) {
  Config config(text, name);
  const std::optional<std::string> key = constant_of(config, var);
  if (!key || !Expressions(config).try_number({"", value, 0})) return std::nullopt;
  return *key + '=' + value;
}

}  // namespace peerlab::importer
