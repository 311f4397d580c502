#include "results/folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <list>

#include "core/digest.hpp"
#include "peerlab/error.hpp"
#include "results/csv.hpp"
#include "results/files.hpp"
#include "results/summary.hpp"
#include "sweep/values.hpp"

namespace peerlab::results {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> column_names(const Table& table) {
  std::vector<std::string> names;
  std::ranges::transform(table.columns, back_inserter(names), &Column::name);
  return names;
}

/// In pieces, because a log may not fit in memory.
std::uint64_t checksum(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string piece(std::size_t{1} << 16, '\0');
  std::uint64_t sum = 0;
  while (file.read(piece.data(), std::ssize(piece)).gcount() > 0) {
    sum = 31 * sum + detail::sha1_prefix({piece.data(), static_cast<std::size_t>(file.gcount())});
  }
  return sum;
}

std::vector<std::string> top_files(const Folder& folder) {
  std::vector<std::string> names{Manifest::file_name, "summary.csv", "report.html"};
  for (std::size_t i = 0; i < folder.manifest.observers.size(); ++i) {
    names.push_back(folder.csv_name(i));
  }
  return names;
}

}  // namespace

Folder::Folder(std::string folder_path, Manifest its_manifest)
    : path(std::move(folder_path)),
      manifest(std::move(its_manifest)),
      plan(Scenario(manifest.source, manifest.scenario_folder)) {
  for (std::size_t i = 0; i < plan.paths().size(); ++i)
    swept.emplace_back(plan, i, manifest.source);
}

std::optional<double> Folder::number_in(std::size_t column, const std::string& field) const {
  return column > 0 && column < time_column() ? swept[column - 1].of(field) : to_measure(field);
}

std::string Folder::csv_name(std::size_t observer) const {
  FileNames names;
  std::string name = names.claim("summary");
  for (std::size_t i = 0; i <= observer; ++i) name = names.claim(manifest.observers[i].table.name);
  return name + ".csv";
}

Table Folder::layout(std::size_t observer) const {
  Table table = manifest.observers[observer].table;
  std::vector<Column> front{Column::label("seed")};
  for (std::size_t i = 0; i < plan.paths().size(); ++i) {
    front.push_back(
        Column::label(plan.paths()[i], i < manifest.units.size() ? manifest.units[i] : ""));
  }
  table.columns.insert(table.columns.begin(), front.begin(), front.end());
  return table;
}

void write_results(Folder& folder, const Journal& journal,
                   const std::map<std::size_t, std::string>& failures) {
  Manifest& manifest = folder.manifest;
  std::list<AtomicFile> files;
  for (std::size_t i = 0; i < manifest.observers.size(); ++i) {
    files.emplace_back(folder.path + '/' + folder.csv_name(i))
        .write(csv_line(column_names(folder.layout(i))));
  }
  std::map<std::size_t, std::vector<std::string>> files_of_runs;
  const auto write_part = [&](const Record& part, std::string_view /*bytes*/) {
    std::size_t observer = 0;
    for (AtomicFile& file : files) file.write(part.rows.at(observer++));
    if (part.is_last) manifest.finished[part.run] = {part.ended, part.warnings};
    if (!part.files.empty()) make_folder(folder.path + "/files");
    for (std::size_t i = 0; i + 1 < part.files.size(); i += 2) {
      const std::string name = fs::path(part.files[i]).filename().string();
      write_file(folder.path + "/files/" + name, part.files[i + 1]);
      files_of_runs[part.run].insert(files_of_runs[part.run].end(), {name, ""});
    }
  };
  manifest.is_complete = true;
  manifest.finished.clear();
  for (std::size_t run = 0; run < folder.plan.runs(); ++run) {
    if (!journal.has(run)) {
      manifest.is_complete = manifest.is_complete && !manifest.holds(run);
      continue;
    }
    journal.read(run, write_part);
  }
  for (AtomicFile& file : files) file.commit();
  manifest.checksums.clear();
  for (std::size_t i = 0; i < files.size(); ++i) {
    manifest.checksums.push_back(checksum(folder.path + '/' + folder.csv_name(i)));
  }
  write_summary(folder);
  // All that the manifest promises must outlast a power cut.
  for (const auto& [run, names] : files_of_runs) {
    for (std::size_t i = 0; i < names.size(); i += 2)
      sync_to_disk(folder.path + "/files/" + names[i]);
  }
  if (!files_of_runs.empty()) sync_to_disk(folder.path + "/files");
  journal.sync();
  write_manifest(folder.path, manifest, folder.plan, [&](std::size_t run) -> std::optional<Record> {
    if (journal.has(run)) {
      Record record = journal.last_part(run);
      if (files_of_runs.contains(run)) record.files = files_of_runs[run];
      return record;
    }
    const auto failure = failures.find(run);
    if (failure == failures.end()) return std::nullopt;
    return Record{.run = run, .error = failure->second};
  });
}

void find_edits(Folder& folder) {
  Manifest& manifest = folder.manifest;
  for (std::size_t i = 0; i < std::min(manifest.checksums.size(), manifest.observers.size()); ++i) {
    if (checksum(folder.path + '/' + folder.csv_name(i)) != manifest.checksums[i]) {
      manifest.edited.push_back(folder.csv_name(i));
    }
  }
}

std::optional<std::string> find_results(const Folder& folder) {
  std::error_code ignored;
  for (const std::string& name : top_files(folder)) {
    if (fs::exists(fs::symlink_status(fs::path(folder.path) / name, ignored))) return name;
  }
  const fs::path journal = fs::path(folder.path) / Journal::file_name;
  if (fs::exists(journal, ignored) && !fs::is_empty(journal, ignored)) return Journal::file_name;
  // Which files observers will write is not known yet, only how their names start.
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.path + "/files", ignored)) {
    const std::string name = entry.path().filename().string();
    for (const sweep::Observed& observed : folder.manifest.observers) {
      if (name.starts_with(safe_name(observed.table.name) + "-time")) return "files/" + name;
    }
  }
  return std::nullopt;
}

void remove_results(const std::string& path) {
  std::vector<std::string> names;
  try {
    StoredManifest stored = read_manifest(path);
    for (const Record& record : stored.runs) {
      for (std::size_t i = 0; i < record.files.size(); i += 2) {
        names.push_back("files/" + record.files[i]);
      }
    }
    names.emplace_back("files");
    std::ranges::copy(top_files(Folder(path, std::move(stored.manifest))), back_inserter(names));
  } catch (const InputError&) {
    // Without a manifest nothing there is known to be ours; what is in the way gets replaced.
    return;
  }
  std::error_code ignored;
  for (const std::string& name : names) fs::remove(fs::path(path) / name, ignored);
}

}  // namespace peerlab::results
