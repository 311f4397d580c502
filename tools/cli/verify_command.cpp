#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "cli/console.hpp"
#include "cli/execution.hpp"
#include "peerlab/error.hpp"
#include "peerlab/plugins.hpp"
#include "report/wording.hpp"
#include "results/differences.hpp"
#include "results/files.hpp"
#include "results/releases.hpp"

namespace peerlab::cli {
namespace {

namespace fs = std::filesystem;
using results::HashedFile;
using results::Manifest;
using results::Record;

/// The libraries that the runs had. One that has changed is loaded only if the user names it.
std::vector<File> load_recorded_plugins(const Manifest& manifest, const std::string& inputs,
                                        const Arguments& arguments) {
  if (arguments.has("plugin")) return load_plugins(nullptr, arguments.values("plugin"));
  std::vector<std::string> paths;
  for (const HashedFile& plugin : manifest.plugins) {
    const std::vector<File> places{{"", plugin.path},
                                   {"", (fs::path(inputs) / plugin.name).string()}};
    const auto same = std::ranges::find_if(places, [&plugin](const File& file) {
      std::error_code ignored;
      return fs::is_regular_file(file.path, ignored) &&
             results::hash_files({&file, 1})[0].sha256 == plugin.sha256;
    });
    if (same == places.end()) {
      throw InputError(
          fmt::format("the plugin {} is missing or has changed; to verify with another build, "
                      "name every plugin with --plugin",
                      plugin.path));
    }
    paths.push_back(same->path);
  }
  return load_plugins(nullptr, paths);
}

void name_corrections(const Manifest& manifest) {
  if (!results::is_before(manifest.version, results::version())) return;
  const std::vector<std::string> corrections = results::corrections_since(manifest);
  print(report::one_line(fmt::format("peerlab {} made this folder. {}", manifest.version,
                                     corrections.empty()
                                         ? "No later correction touches its components."
                                         : "These later corrections touch its components:")) +
        '\n');
  for (const std::string& correction : corrections) print("  " + correction + '\n');
}

Study prepare_rerun(const Manifest& manifest, const Arguments& arguments) {
  const std::string inputs = arguments.value("inputs").value_or(manifest.scenario_folder);
  for (const HashedFile& input : manifest.inputs) {
    if (std::error_code ignored; !fs::exists(fs::path(inputs) / input.name, ignored)) {
      throw InputError(fmt::format(
          "the input file '{}' is not under {}; --inputs DIR names the scenario's folder",
          input.name, inputs));
    }
  }
  const std::vector<File> plugins = load_recorded_plugins(manifest, inputs, arguments);
  try {
    Study study = prepare_runs(Scenario(manifest.source, inputs), plugins);
    results::imitate_version(manifest.version, study.folder.plan);
    return study;
  } catch (const InputError&) {
    name_corrections(manifest);  // One of them may refuse what used to give a wrong result.
    throw;
  }
}

/// Another version or another build of a plugin may well give the same results, so they get a note.
std::vector<std::string> compare_settings(const Manifest& stored, const Manifest& now) {
  std::vector<std::string> differences;
  for (const HashedFile& input : now.inputs) {
    const auto before = std::ranges::find(stored.inputs, input.name, &HashedFile::name);
    if (before == stored.inputs.end() || before->sha256 != input.sha256) {
      differences.push_back(fmt::format("the input file {} has changed", input.path));
    }
  }
  bool is_same_code = stored.version == now.version;
  if (!is_same_code)
    say("note", fmt::format("made by peerlab {}; this is {}", stored.version, now.version));
  if (!std::ranges::is_permutation(stored.plugins, now.plugins, {}, &HashedFile::sha256,
                                   &HashedFile::sha256)) {
    is_same_code = false;
    say("note", "the plugins are not the files that made these results");
  }
  if (const auto path =
          results::first_difference(stored.resolved, now.resolved, stored.version != now.version)) {
    const std::string text = fmt::format(
        "the manifest's `scenario` differs at '{}' from what its `source` comes to", *path);
    if (is_same_code) {
      differences.push_back(text);
    } else {
      say("note", text);
    }
  }
  return differences;
}

std::vector<std::string> rerun(const std::string& path, const results::StoredManifest& stored,
                               Study& study, const Resources& resources) {
  const results::TemporaryFolder scratch;
  results::Folder& folder = study.folder;
  folder.path = scratch.path();
  folder.manifest.shard = stored.manifest.shard;
  results::Journal journal(folder.path, folder.plan.runs(), results::Journal::Access::append);
  std::map<std::size_t, const Record*> records;
  for (const Record& record : stored.runs) records[record.run] = &record;
  std::vector<std::size_t> runs;
  runs.reserve(records.size());
  for (const auto& entry : records) runs.push_back(entry.first);

  std::map<std::size_t, std::string> by_run;
  std::set<std::string> files;
  std::set<std::string> warnings;
  const auto add_files = [&files](const Record& record) {
    for (std::size_t i = 0; i < record.files.size(); i += 2) files.insert(record.files[i]);
  };
  execute(study, runs, resources, [&](const Record& record, std::string_view bytes) {
    const Record& before = *records.at(record.run);
    const Time end = study.ends[folder.plan.point_of(record.run)];
    if (const auto difference =
            record.is_last ? results::compare_runs(before, record, end) : std::nullopt) {
      by_run[record.run] = fmt::format("{}: {}", folder.plan.name_run(record.run), *difference);
    }
    for (const std::string& warning : record.warnings) {
      if (VariableWatch::has_said(warning) && warnings.insert(warning).second)
        say("warning", warning);
    }
    add_files(record);
    if (record.is_last) add_files(before);
    if (record.error.empty()) journal.append(record, bytes);
  });
  results::write_results(folder, journal, {});

  std::vector<std::string> differences;
  constexpr std::size_t most = 20;
  for (const auto& entry : by_run) {
    if (differences.size() < most) differences.push_back(entry.second);
  }
  if (by_run.size() > most)
    differences.push_back(fmt::format("and {} more runs", by_run.size() - most));
  std::ranges::move(
      results::compare_files({path, stored.manifest}, folder, {files.begin(), files.end()}),
      back_inserter(differences));
  return differences;
}

int verify_command(const Arguments& arguments) {
  const std::string& path = arguments.operands[0];
  const Resources resources = read_resources(arguments);
  const results::StoredManifest stored = results::read_manifest(path);
  Study study = prepare_rerun(stored.manifest, arguments);
  say_remarks(study.plugin_state.remarks,
              arguments.has("quiet") ? Remark::Level::warning : Remark::Level::notice);
  std::vector<std::string> differences = compare_settings(stored.manifest, study.folder.manifest);
  std::size_t wanted = 0;
  for (std::size_t number = 0; number < study.folder.plan.runs(); ++number) {
    wanted += stored.manifest.holds(number) ? 1U : 0U;
  }
  if (stored.runs.size() != wanted) {
    differences.push_back(
        fmt::format("the manifest lists {} of the {} runs; `peerlab run --resume` finishes a sweep",
                    stored.runs.size(), wanted));
  }
  bool has_other_results = false;
  if (stored.runs.size() == wanted || !stored.runs.empty()) {
    const std::vector<std::string> found = rerun(path, stored, study, resources);
    differences.insert(differences.end(), found.begin(), found.end());
    has_other_results = !found.empty();
  }
  for (const std::string& difference : differences) print(report::one_line(difference) + '\n');
  if (has_other_results) name_corrections(stored.manifest);
  if (!differences.empty()) throw RunError(fmt::format("{}: verification failed", path));
  print(fmt::format("{}: verified: {} gave the same fingerprints and result files\n", path,
                    report::count_of(wanted, "run")));
  return 0;
}

const Registration verify_registration{{
    .name = "verify",
    .operands = "DIR",
    .summary = "Run a results folder's scenario again, and compare fingerprints and result files",
    .options = resource_options(
        {{"inputs", "DIR", "Where the scenario's relative paths start, if its folder has moved"},
         {"plugin", "LIB", "Load this library, and not those that the manifest names", true}}),
    .examples = {"peerlab verify results/a", "peerlab verify results/a --inputs paper/scenarios"},
    .run = verify_command,
}};

}  // namespace
}  // namespace peerlab::cli
