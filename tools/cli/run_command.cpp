#include <fmt/format.h>

#include <array>
#include <ctime>
#include <filesystem>
#include <set>

#include "cli/console.hpp"
#include "cli/execution.hpp"
#include "cli/output.hpp"
#include "core/digest.hpp"
#include "peerlab/error.hpp"
#include "report/figure_files.hpp"
#include "report/wording.hpp"
#include "results/files.hpp"
#include "results/resume.hpp"
#include "scenario/json.hpp"
#include "sweep/values.hpp"

namespace peerlab::cli {
namespace {

using results::Folder;
using results::Journal;

std::optional<results::Shard> read_shard(const Arguments& arguments) {
  const std::optional<std::string> text = arguments.value("shard");
  if (!text) return std::nullopt;
  const std::size_t slash = std::min(text->find('/'), text->size());
  const Arguments parts{
      {},
      {{"i", {text->substr(0, slash)}}, {"n", {text->substr(std::min(slash + 1, text->size()))}}}};
  try {
    const std::size_t count = *parts.count("n", sweep::max_runs);
    return results::Shard{*parts.count("i", count), count};
  } catch (const InputError&) {
    throw InputError(fmt::format("--shard: expected I/N with I from 1 to N, found '{}'", *text));
  }
}

std::string new_folder(const results::Manifest& manifest) {
  const std::time_t now = std::time(nullptr);
  std::array<char, 32> stamp{};
  std::strftime(stamp.data(), stamp.size(), "%Y%m%d-%H%M%S", std::localtime(&now));
  std::string stem =
      fmt::format("results/{}-{}", results::safe_name(manifest.name()), stamp.data());
  if (manifest.shard) stem += fmt::format("-shard{}", manifest.shard->index);
  make_output_folder("results");
  for (int count = 1;; ++count) {
    std::string path = count == 1 ? stem : fmt::format("{}-{}", stem, count);
    std::error_code error;
    // Where it cannot be made, opening it says why.
    if (std::filesystem::create_directory(path, error) ||
        (error && error != std::errc::file_exists))
      return path;
  }
}

/// What ranks must agree on.
std::string identity(const results::Manifest& manifest) {
  std::string text = manifest.version + detail::to_json(manifest.source, true);
  for (const auto* files : {&manifest.inputs, &manifest.plugins}) {
    for (const results::HashedFile& file : *files) text += file.sha256;
  }
  if (manifest.shard) text += fmt::format("{}/{}", manifest.shard->index, manifest.shard->count);
  return detail::sha256_hex(text);
}

class Sweep {
 public:
  Sweep(const Arguments& arguments, Study& study, const Resources& resources)
      : arguments_(arguments), study_(study), folder_(study.folder), resources_(resources) {}

  /// Refuses what cannot be done, and finds the runs that are left.
  void open() {
    const std::optional<std::string> out = arguments_.value("out");
    folder_.path = out ? *out : new_folder(folder_.manifest);
    const auto stored = arguments_.has("resume") ? results::find_resumable(folder_) : std::nullopt;
    const bool is_complete = stored && stored->is_complete;
    const std::size_t runs = folder_.plan.runs();
    if (!stored) {
      journal_ = start_results(folder_, arguments_.has("force"), "--resume continues them, and ");
    } else if (!is_complete ||
               (stored->shard && !results::missing_runs(*stored, runs, folder_.path).empty())) {
      // `merge` reads a shard's journal, so that decides, whatever the manifest says.
      journal_ = std::make_unique<Journal>(folder_.path, runs, Journal::Access::append);
    } else {
      folder_.manifest.take_outcome(*stored);
      warn_of_edits(folder_);
      return note("every run is already there");
    }
    missing_ = results::missing_runs(folder_.manifest, runs, *journal_);
    std::size_t kept = 0;
    for (std::size_t run = 0; run < runs; ++run) kept += journal_->has(run) ? 1U : 0U;
    if (stored)
      note(fmt::format("resuming: {} kept, {} to do", report::count_of(kept, "run"),
                       missing_.size()));
  }

  void run() {
    execute(
        study_, missing_, resources_,
        [this](const results::Record& record, std::string_view bytes) { collect(record, bytes); });
  }

  void write() {
    if (!journal_) return;
    // One that was made of fewer runs would pass for these results.
    if (failures_.size() < missing_.size()) report::remove_report(folder_.path);
    results::write_results(folder_, *journal_, failures_);
    // A shard's journal is what `merge` reads.
    if (folder_.manifest.is_complete && !folder_.manifest.shard) journal_->remove();
  }

  std::string advice() const {
    return fmt::format(
        "Finished runs are kept: the same command with `--out {} --resume` does the rest",
        shell_word(folder_.path));
  }

  int finish(report::Format format, double seconds) const {
    const std::size_t done = missing_.size() - failures_.size();
    const std::filesystem::path page =
        done > 0 || failures_.empty() ? show_results(folder_, format, arguments_) : "";
    if (!arguments_.has("quiet")) {
      say("", fmt::format("{} in {}; results in {}{}", report::count_of(done, "run"),
                          describe_seconds(seconds), folder_.path,
                          page.empty() ? "" : " (open " + page.filename().string() + ")"));
    }
    if (failures_.empty()) return 0;
    if (folder_.plan.runs() > 1) {
      say("error", fmt::format("{} of {} runs failed, and the results lack them. {}",
                               failures_.size(), missing_.size(), advice()));
    }
    return 1;
  }

 private:
  static constexpr std::size_t most_messages = 20;

  void note(std::string_view text) const {
    if (!arguments_.has("quiet")) say("note", text);
  }

  void collect(const results::Record& record, std::string_view bytes) {
    const sweep::Plan& plan = folder_.plan;
    for (const std::string& warning : record.warnings) {
      if (warnings_.size() > most_messages || !warnings_.insert(warning).second) continue;
      say("warning", warnings_.size() > most_messages
                         ? "there are more; manifest.json will list them all"
                         : fmt::format("{} ({})", warning, plan.name_run(record.run)));
    }
    if (record.error.empty()) return journal_->append(record, bytes);
    failures_[record.run] = record.error;
    if (failures_.size() <= most_messages) {
      say("error", fmt::format("{}: {}\n  to repeat it alone: {}", plan.name_run(record.run),
                               record.error, repeat_command(arguments_, plan, record.run)));
    } else if (failures_.size() == most_messages + 1) {
      say("error", "further runs fail; manifest.json will list them under `failed`");
    }
  }

  const Arguments& arguments_;
  Study& study_;
  Folder& folder_;
  const Resources& resources_;
  std::unique_ptr<Journal> journal_;
  std::vector<std::size_t> missing_;
  std::map<std::size_t, std::string> failures_;
  std::set<std::string> warnings_;
};

int lead(const Arguments& arguments, const Resources& resources) {
  const auto start = std::chrono::steady_clock::now();
  const report::Format format = read_format(arguments);
  const std::optional<results::Shard> shard = read_shard(arguments);
  if (read_resume(arguments) && !arguments.has("out")) {
    throw InputError("--resume needs --out DIR, the folder to continue");
  }
  Study study = prepare_study(arguments);
  study.folder.manifest.shard = shard;
  say_remarks(study.remarks,
              arguments.has("quiet") ? Remark::Level::warning : Remark::Level::notice);

  Sweep sweep(arguments, study, resources);
  sweep.open();
  if (resources.cluster != nullptr) resources.cluster->share(identity(study.folder.manifest));
  try {
    sweep.run();
    if (resources.cluster != nullptr) resources.cluster->leave();
    sweep.write();
  } catch (const Interrupted& interruption) {
    say("interrupted", sweep.advice());
    return 128 + interruption.signal;
  } catch (const std::bad_alloc&) {
    throw RunError("out of memory. " + sweep.advice());
  } catch (const std::runtime_error& error) {
    throw RunError(fmt::format("{}. {}", error.what(), sweep.advice()));
  }
  return sweep.finish(
      format, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

int follow(const Arguments& arguments, Cluster& cluster) {
  // The first rank has checked everything by now, so a mistake is reported only once.
  const std::string wanted = cluster.share({});
  if (wanted.empty()) {
    cluster.leave();
    return 2;
  }
  Study study = prepare_study(arguments);
  study.folder.manifest.shard = read_shard(arguments);
  if (identity(study.folder.manifest) != wanted) {
    throw InputError(
        "this rank has another scenario, input file, plugin, version or shard than the first");
  }
  assist(study, read_resources(arguments, &cluster));
  cluster.leave();
  return 0;
}

int run_command(const Arguments& arguments) {
  if (arguments.value("format").value_or("table") != "table") reserve_output();
  const std::unique_ptr<Cluster> cluster = Cluster::join(arguments.has("shard"));
  if (!cluster) return lead(arguments, read_resources(arguments));
  int status = 0;
  try {
    status = cluster->is_first() ? lead(arguments, read_resources(arguments, cluster.get()))
                                 : follow(arguments, *cluster);
  } catch (const std::exception&) {
    status = say_failure();
  }
  cluster->end_others(status);
  return status;
}

const Registration run_registration{{
    .name = "run",
    .operands = "SCENARIO [KEY=VALUE]...",
    .summary =
        "Run a scenario (or a PeerSim configuration), print its tables and write a results folder",
    .options = scenario_options(resource_options(
        {{"out", "DIR", "The results folder (default: a new one under results/)"},
         format_option(),
         sd_option(),
         {"force", "", "Replace the results that DIR holds"},
         {"resume", "", "Do only the runs that DIR lacks"},
         {"shard", "I/N", "Do the I-th of N parts, from 1; `peerlab merge` joins them"},
         no_report_option()})),
    .examples = {"peerlab run scenarios/papers/two-circle-table1.json",
                 "peerlab run my.json --seeds 1..30 --vary network.size=64..4096:x2",
                 "peerlab run my.json --set protocols.chord.successors=8 --format latex",
                 "peerlab run my.json --out results/big --resume",
                 "mpirun -n 64 peerlab run my.json --out results/big"},
    .run = run_command,
}};

}  // namespace
}  // namespace peerlab::cli
