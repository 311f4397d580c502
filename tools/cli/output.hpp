// What `run` and `merge` do before and after they fill a results folder.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "cli/command.hpp"
#include "report/grid.hpp"
#include "results/folder.hpp"

namespace peerlab::cli {

/// Throws InputError.
void make_output_folder(const std::string& path);

/// Takes the folder for new results, and gives their empty journal. It refuses one that holds
/// results, unless `force`; `other_way` then stands before the advice to use --force.
std::unique_ptr<results::Journal> start_results(const results::Folder& folder, bool force,
                                                std::string_view other_way = {});

/// For results that were written earlier.
void warn_of_edits(results::Folder& folder);

Option no_report_option();
Option sd_option();
void print_tables(const results::Folder& folder, report::Format format, const Arguments& arguments);
/// Says its warnings, and gives the page's path.
std::string write_report(const results::Folder& folder, const Arguments& arguments);
/// Prints the tables, and writes the report. Gives the page's path, or "".
std::string show_results(const results::Folder& folder, report::Format format,
                         const Arguments& arguments);

}  // namespace peerlab::cli
