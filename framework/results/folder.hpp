#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "results/journal.hpp"
#include "results/manifest.hpp"
#include "results/quantities.hpp"

namespace peerlab::results {

/// A results folder. Tables and figures are made from its CSV files, and from nothing else.
struct Folder {
  Folder(std::string folder_path, Manifest its_manifest);

  std::string csv_name(std::size_t observer) const;
  /// As in the observer's file: `seed`, the swept paths, `time`, the rest.
  Table layout(std::size_t observer) const;
  std::size_t time_column() const { return 1 + plan.paths().size(); }
  /// A field of a column of `layout`, as an expression's input.
  std::optional<double> number_in(std::size_t column, const std::string& field) const;

  std::string path;
  Manifest manifest;
  sweep::Plan plan;
  /// By path.
  std::vector<SweptNumbers> swept;
};

/// Writes the CSV files, the observers' own files and, last, the manifest. `failures` are by run.
/// Throws RunError.
void write_results(Folder& folder, const Journal& journal,
                   const std::map<std::size_t, std::string>& failures);

/// Fills in `manifest.edited`. A spreadsheet that saves a file may round or reorder it.
void find_edits(Folder& folder);

/// The first entry of the folder that writing results would replace.
std::optional<std::string> find_results(const Folder& folder);
/// Removes what an earlier sweep wrote there, and leaves the user's own files.
void remove_results(const std::string& path);

}  // namespace peerlab::results
