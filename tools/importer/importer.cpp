#include "importer/importer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <ostream>

#include "importer/ranges.hpp"
#include "peerlab/text.hpp"
#include "scenario/json.hpp"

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

void keep_constants(Translation& translation) {
  for (Setting& setting : translation.config.all()) {
    if (setting.key.find('.') == std::string::npos && translation.expressions.try_number(setting)) {
      translation.expressions.variable(setting);
    }
  }
}

/// Why a setting is unused, if it belongs to a component that is.
std::string reason_for(Config& config, const Setting& setting) {
  const std::vector<std::string> parts = split(setting.key, ".");
  const Setting* owner = parts.size() > 1 ? config.find(parts[0] + '.' + parts[1]) : nullptr;
  const Setting* include = owner != nullptr ? config.find("include." + parts[0]) : nullptr;
  if (include != nullptr && std::ranges::count(split(include->value, " \t,;:"), parts[1]) == 0) {
    return "left out by " + include->key;
  }
  if (is_tuning(setting.key)) return "only tunes PeerSim";
  if (setting.key.ends_with(".outf") || setting.key.ends_with(".file_base")) {
    return "files go to the results folder";
  }
  return "has no counterpart";
}

/// Notes each setting that has no place in the scenario, and gives them all as text.
std::string list_leftovers(Translation& translation) {
  Config& config = translation.config;
  for (const Setting& earlier : config.replaced()) {
    translation.note(earlier, fmt::format("'{}' is overridden by line {}", earlier.value,
                                          config.find(earlier.key)->line));
  }
  std::string list;
  const Setting* last_noted = nullptr;
  for (const Setting& setting : config.all()) {
    if (setting.is_used) continue;
    list += fmt::format("\n{}{}{}", setting.key, setting.value.empty() ? "" : " ", setting.value);
    if (last_noted != nullptr && setting.key.starts_with(last_noted->key + '.')) continue;
    last_noted = &setting;
    translation.note(setting, reason_for(config, setting) + "; kept only in `description`");
  }
  return list;
}

}  // namespace

Scenario import_file(const std::string& path, std::ostream& notes) {
  const std::string folder = std::filesystem::path(path).parent_path().string();
  return import_text(read_text_file(path), notes, path, folder.empty() ? "." : folder);
}

Scenario import_text(std::string_view text, std::ostream& notes, const std::string& name,
                     const std::string& folder) {
  Translation translation(text, name);
  Ranges ranges(translation);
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
  detail::assign_paths(document);

  if (!has_seed)
    notes << name << ": there is no `random.seed`, so seeds start at 1, not at the clock\n";
  for (const std::string& line : translation.notes) notes << line << '\n';
  for (const std::string& line : translation.unported) notes << line << '\n';
  return {std::move(document), folder};
}

}  // namespace peerlab::importer
