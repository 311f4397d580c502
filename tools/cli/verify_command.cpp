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

Study prepare_rerun(const Manifest& manifest, const Arguments& arguments) {
  const std::string inputs = arguments.value("inputs").value_or(manifest.scenario_folder);
  for (const HashedFile& input : manifest.inputs) {
    if (std::error_code ignored; !fs::exists(fs::path(inputs) / input.name, ignored)) {
      throw InputError(fmt::format(
          "the input file '{}' is not under {}; --inputs DIR names the scenario's folder",
          input.name, inputs));
    }
  }
  return prepare_study(Scenario(manifest.source, inputs),
                       load_recorded_plugins(manifest, inputs, arguments));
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
  if (const auto path = results::first_difference(stored.resolved, now.resolved)) {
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
  execute(study, runs, resources, [&](const Record& record, std::string_view bytes) {
    const Record& before = *records.at(record.run);
    const Time end = study.ends[folder.plan.point_of(record.run)];
    if (const auto difference = results::compare_runs(before, record, end)) {
      by_run[record.run] = fmt::format("{}: {}", folder.plan.name_run(record.run), *difference);
    }
    for (const Record* either : {&before, &record}) {
      for (std::size_t i = 0; i < either->files.size(); i += 2) files.insert(either->files[i]);
    }
    if (record.error.empty()) journal.append(record.run, bytes);
  });
  results::write_results(folder, journal, {});

  std::vector<std::string> differences;
  constexpr std::size_t most = 20;
  for (const auto& entry : by_run) {
    if (differences.size() < most) differences.push_back(entry.second);
  }
  if (by_run.size() > most)
    differences.push_back(fmt::format("and {} more runs", by_run.size() - most));
  std::ranges::move(results::compare_files(path, folder, {files.begin(), files.end()}),
                    back_inserter(differences));
  return differences;
}

int verify_command(const Arguments& arguments) {
  const std::string& path = arguments.operands[0];
  const Resources resources = read_resources(arguments);
  const results::StoredManifest stored = results::read_manifest(path);
  Study study = prepare_rerun(stored.manifest, arguments);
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
  if (stored.runs.size() == wanted || !stored.runs.empty()) {
    std::ranges::move(rerun(path, stored, study, resources), back_inserter(differences));
  }
  for (const std::string& difference : differences) print(report::one_line(difference) + '\n');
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
