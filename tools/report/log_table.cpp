#include <fmt/format.h>

#include <numeric>
#include <set>

#include "report/abridged.hpp"
#include "report/tables.hpp"

namespace peerlab::report {
namespace {

/// A longer one is printed only if the scenario's `tables` ask for it.
constexpr std::size_t short_log = 32;

bool is_identifier(const std::string& column) {
  return column == "seed" || column == "source" || column == "key" || column == "node" ||
         column == "path" || column == "publisher" || column.ends_with("owner");
}

bool is_long(const results::Folder& folder, const Selection& selection) {
  std::size_t count = 0;
  for (results::RowReader rows(folder, selection.observer); count <= short_log && rows.next();)
    ++count;
  return count > short_log;
}

void leave_out_blank_columns(const results::Folder& folder, const Selection& selection,
                             std::vector<std::size_t>& shown, std::size_t stubs) {
  std::set<std::size_t> blank(shown.begin() + static_cast<std::ptrdiff_t>(stubs), shown.end());
  bool has_rows = false;
  for (results::RowReader rows(folder, selection.observer, selection.filter);
       !blank.empty() && rows.next(); has_rows = true) {
    std::erase_if(blank, [&rows](std::size_t i) { return !rows.fields()[i].empty(); });
  }
  std::erase_if(shown, [&](std::size_t i) { return has_rows && blank.contains(i); });
}

}  // namespace

Grid make_log(const results::Folder& folder, const TableSpec& spec, Format format) {
  const Selection& selection = spec.selection;
  const std::string file = folder.csv_name(selection.observer);
  const bool is_asked_for = is_data(format) || folder.manifest.source.find("tables") != nullptr;
  if (!is_asked_for && is_long(folder, selection)) {
    return {.title = spec.title,
            .notes = {fmt::format("Too long to show: its rows are in {}.", file)}};
  }
  const std::vector<Column>& columns = selection.layout.columns;
  const std::size_t first = is_data(format) || folder.plan.runs() > 1 ? 0 : selection.time;
  Grid grid{spec.title, {}, selection.time + 1 - first};
  while (first + grid.stubs < columns.size() &&
         columns[first + grid.stubs].role == Column::Role::label) {
    ++grid.stubs;
  }
  std::vector<std::size_t> shown(columns.size() - first);
  std::iota(shown.begin(), shown.end(), first);
  const bool is_whole = format != Format::table && format != Format::html;
  if (is_whole && !is_data(format)) leave_out_blank_columns(folder, selection, shown, grid.stubs);
  for (const std::size_t i : shown) {
    grid.columns.push_back({is_data(format) ? columns[i].name : spec.plain(i).heading, "",
                            is_identifier(columns[i].name)});
  }
  const auto read_rows = [&folder, selection, shown](const Grid::RowSink& take) {
    Grid::Row row{results::Fields(shown.size())};
    for (results::RowReader rows(folder, selection.observer, selection.filter); rows.next();) {
      for (std::size_t i = 0; i < shown.size(); ++i) row.cells[i] = rows.fields()[shown[i]];
      take(row);
    }
  };
  if (is_whole) {
    grid.more_rows = read_rows;
    return grid;
  }
  Abridged<Grid::Row> kept(format, short_log);
  read_rows([&kept](const Grid::Row& row) { kept.add(row); });
  grid.rows = kept.take_rows();
  grid.drop_blank_columns();
  kept.mark_gap(grid, "all are in " + file);
  return grid;
}

}  // namespace peerlab::report
