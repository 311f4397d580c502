#include "cli/output.hpp"

#include <fmt/format.h>

#include "cli/console.hpp"
#include "peerlab/error.hpp"
#include "report/figure_files.hpp"
#include "report/page.hpp"
#include "report/tables.hpp"
#include "results/files.hpp"

namespace peerlab::cli {

void make_output_folder(const std::string& path) {
  try {
    results::make_folder(path);
  } catch (const RunError& error) {
    throw InputError(error.what());
  }
}

std::unique_ptr<results::Journal> start_results(const results::Folder& folder, bool force,
                                                std::string_view other_way) {
  if (const auto file = results::find_results(folder); file && !force) {
    throw InputError(fmt::format("{}: holds results already ({}); {}--force replaces them",
                                 folder.path, *file, other_way));
  }
  make_output_folder(folder.path);
  auto journal = std::make_unique<results::Journal>(folder.path, folder.plan.runs(),
                                                    results::Journal::Access::append);
  journal->clear();
  report::remove_report(folder.path);
  results::remove_results(folder.path);
  results::write_manifest(folder.path, folder.manifest, folder.plan,
                          [](std::size_t) { return std::nullopt; });
  return journal;
}

void warn_of_edits(results::Folder& folder) {
  results::find_edits(folder);
  for (const std::string& file : folder.manifest.edited) {
    say("warning",
        fmt::format("{}/{} has changed since the runs wrote it; `peerlab verify` shows where",
                    folder.path, file));
  }
}

Option no_report_option() { return {"no-report", "", "Write no report.html and no figures"}; }

Option sd_option() { return {"sd", "", "Show the standard deviation beside each mean"}; }

void print_tables(const results::Folder& folder, report::Format format,
                  const Arguments& arguments) {
  const std::vector<report::Grid> grids = report::make_tables(folder, format, arguments.has("sd"));
  report::render(grids, format, terminal_width(), print);
  // CSV has no place for them.
  if (format != report::Format::csv || arguments.has("quiet")) return;
  for (const report::Grid& grid : grids) {
    for (const std::string& note : grid.notes) say("note", grid.title + ": " + note);
  }
}

std::string write_report(const results::Folder& folder, const Arguments& arguments) {
  report::Report written =
      report::write_report(folder, arguments.has("force"), arguments.has("sd"));
  for (const std::string& warning : written.warnings) say("warning", warning);
  return std::move(written.path);
}

std::string show_results(const results::Folder& folder, report::Format format,
                         const Arguments& arguments) {
  print_tables(folder, format, arguments);
  if (arguments.has("no-report") || folder.manifest.shard) return {};
  if (!report::has_gnuplot()) {
    if (!arguments.has("quiet")) {
      say("note", fmt::format("for a report with figures, {}; then run `peerlab report {}`",
                              report::how_to_get_gnuplot, shell_word(folder.path)));
    }
    return {};
  }
  try {
    return write_report(folder, arguments);
  } catch (const RunError& error) {
    throw RunError(
        fmt::format("{}. The results are whole: `peerlab report {}` writes the report again",
                    error.what(), shell_word(folder.path)));
  }
}

}  // namespace peerlab::cli
