#include "cli/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "cli/console.hpp"
#include "core/text_file.hpp"
#include "importer/importer.hpp"
#include "peerlab/error.hpp"
#include "peerlab/params.hpp"
#include "peerlab/plugins.hpp"
#include "peerlab/text.hpp"
#include "report/figure_spec.hpp"
#include "report/tables.hpp"
#include "scenario/json.hpp"
#include "sweep/overrides.hpp"
#include "sweep/values.hpp"

namespace peerlab::cli {
namespace {

/// What a command line adds to a configuration. A var that `sets` gives one value becomes a
/// KEY=VALUE of the configuration's where it can, and then leaves `sets`.
importer::Additions additions_to(std::string_view text, const std::string& path,
                                 std::vector<std::string> settings,
                                 const std::vector<std::string>& varied,
                                 std::vector<std::string>& sets) {
  constexpr std::string_view prefix = "vars.";
  const auto var_in =
      [prefix](const std::string& given) -> std::optional<importer::Additions::Var> {
    const std::size_t equals = given.find('=');
    if (!given.starts_with(prefix) || equals == std::string::npos) return std::nullopt;
    return {{given.substr(prefix.size(), equals - prefix.size()), {given.substr(equals + 1)}}};
  };
  importer::Additions additions{std::move(settings)};
  for (const std::string& given : varied) {
    auto var = var_in(given);
    if (!var) continue;
    const Value list =
        sweep::parse_argument_list(std::exchange(var->values, {})[0], "command line");
    std::ranges::transform(sweep::expand_values(list), back_inserter(var->values), sweep::label_of);
    if (!var->values.empty()) additions.vars.push_back(*var);
  }
  const std::vector<importer::Additions::Var> swept = additions.vars;
  for (const std::string& given : std::exchange(sets, {})) {
    const auto var = var_in(given);
    const bool is_single =
        var && std::ranges::count(swept, var->name, &importer::Additions::Var::name) == 0;
    if (const auto setting = is_single
                                 ? importer::setting_for_var(text, path, var->name, var->values[0])
                                 : std::nullopt) {
      additions.settings.push_back(*setting);
    } else {
      if (var) additions.vars.push_back(*var);
      sets.push_back(given);
    }
  }
  return additions;
}

Scenario parse_or_import(const std::string& path, const Arguments& arguments,
                         std::vector<std::string>& sets) {
  std::vector<std::string> settings = arguments.operands;
  if (!settings.empty()) settings.erase(settings.begin());
  // Only once, as it may be a pipe.
  const std::string text =
      detail::decode_text(detail::read_bytes(path, detail::max_scenario_bytes), path);
  std::string folder = std::filesystem::path(path).parent_path().string();
  if (folder.empty()) folder = ".";
  if (importer::is_configuration(text, path)) {
    // The importer asks which classes they supply.
    std::vector<std::string> lists = sets;
    std::erase_if(lists, [](const std::string& given) { return !given.starts_with("plugins="); });
    Scenario listed(Value::object(), folder);
    sweep::apply({std::nullopt, {}, lists}, listed);
    load_plugins(&listed, arguments.values("plugin"));
    return importer::import_text(
        text, std::cerr, path, folder,
        additions_to(text, path, settings, arguments.values("vary"), sets));
  }
  if (!settings.empty()) {
    throw InputError(
        fmt::format("unexpected argument '{}': only a PeerSim configuration takes "
                    "KEY=VALUE; a scenario takes --set PATH=VALUE",
                    settings[0]));
  }
  return Scenario::parse(text, path, folder);
}

Scenario read_named(const std::string& path, const Arguments& arguments,
                    std::vector<std::string>& sets) {
  Scenario scenario = parse_or_import(path, arguments, sets);
  if (scenario.document().find("name") == nullptr) {
    scenario.set("name", Value::of_text(std::filesystem::path(path).stem().string()));
  }
  return scenario;
}

}  // namespace

Scenario read_scenario(const std::string& path) {
  std::vector<std::string> sets;
  return read_named(path, {}, sets);
}

Study prepare_runs(const Scenario& scenario, const std::vector<File>& plugins) {
  if (const Value* schema = scenario.document().find("$schema")) detail::read_text(*schema);
  Study study{
      results::Folder("", {.source = scenario.document(), .scenario_folder = scenario.folder()})};
  sweep::Survey survey = sweep::survey(scenario, study.folder.plan);
  results::Manifest& manifest = study.folder.manifest;
  manifest.version = results::version();
  manifest.scenario_folder = std::filesystem::absolute(scenario.folder()).string();
  manifest.resolved = std::move(survey.resolved);
  manifest.inputs = results::hash_files(survey.files);
  manifest.plugins = results::hash_files(plugins);
  manifest.observers = std::move(survey.observers);
  manifest.protocols = std::move(survey.protocols);
  manifest.units = std::move(survey.units);
  study.remarks = std::move(survey.remarks);
  study.plugin_state = PluginState(plugins);
  std::ranges::copy(study.plugin_state.remarks, back_inserter(study.remarks));
  study.costs = std::move(survey.costs);
  study.ends = std::move(survey.ends);
  if (manifest.observers.empty()) {
    study.remarks.push_back({Remark::Level::warning, no_observers});
  }
  return study;
}

Study prepare_study(const Scenario& scenario, const std::vector<File>& plugins) {
  Study study = prepare_runs(scenario, plugins);
  report::read_table_specs(study.folder);
  report::read_figure_specs(study.folder);
  return study;
}

Study prepare_study(const Arguments& arguments) {
  std::vector<std::string> sets = arguments.values("set");
  Scenario scenario = read_named(arguments.operands[0], arguments, sets);
  sweep::apply({arguments.value("seeds"), arguments.values("vary"), sets}, scenario);
  return prepare_study(scenario, load_plugins(&scenario, arguments.values("plugin")));
}

Option plugin_option() { return {"plugin", "LIB", "Load a shared library of components", true}; }

std::vector<Option> scenario_options(const std::vector<Option>& more) {
  std::vector<Option> options{
      {"seeds", "SEEDS", "The seeds, such as 1..30 or 1,5,9"},
      {"set", "PATH=VALUE",
       "Change a value, such as protocols.chord.successors=8; on a swept path, pin it", true},
      {"vary", "PATH=A,B,C",
       "Sweep a path over a list, or over a range: 1..10, 0..1:0.25, 64..4096:x2", true},
      plugin_option()};
  options.insert(options.end(), more.begin(), more.end());
  return options;
}

std::string repeat_command(const Arguments& arguments, const sweep::Plan& plan, std::size_t run) {
  std::string command = "peerlab run";
  for (const std::string& operand : arguments.operands) command += ' ' + shell_word(operand);
  command += fmt::format(" --seeds {}", plan.seed_of(run));
  const auto add = [&command](const char* option, const std::string& value) {
    command += fmt::format(" --{} {}", option, shell_word(value));
  };
  for (const std::string& plugin : arguments.values("plugin")) add("plugin", plugin);
  const std::vector<std::string>& paths = plan.paths();
  for (const std::string& setting : arguments.values("set")) {
    if (std::ranges::count(paths, setting.substr(0, setting.find('='))) == 0) add("set", setting);
  }
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const Value& value = plan.value(plan.point_of(run), i);
    const std::string label = sweep::label_of(value);
    const bool reads_back =
        label.find_first_of("\"[{") != 0 && sweep::parse_argument(label, "").kind == value.kind;
    const std::vector<std::string> varied = arguments.values("vary");
    const bool is_varied = std::ranges::any_of(
        varied, [&](const std::string& argument) { return argument.starts_with(paths[i] + '='); });
    // Tables and figures may name a path that only the command line sweeps.
    add(is_varied && value.is(Value::Kind::number) ? "vary" : "set",
        paths[i] + '=' + (reads_back ? label : detail::to_json(value, true)));
  }
  return command;
}

}  // namespace peerlab::cli
