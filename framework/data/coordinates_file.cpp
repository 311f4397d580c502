#include "data/coordinates_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "core/text_file.hpp"
#include "data/rows.hpp"

namespace peerlab::detail {
namespace {

constexpr double max_coordinate = 1e15;

/// Which cells of a row mean what.
struct Columns {
  std::optional<std::size_t> name;
  std::vector<std::size_t> axes;
  std::optional<std::size_t> height;
  /// Of the letter h, which stands before a height in p2psim's files.
  std::optional<std::size_t> marker;
  std::size_t width = 0;
  bool is_geographic = false;
  bool has_heading = false;
};

bool is_axis(std::string_view word) {
  const bool is_numbered = word.starts_with('x') && whole_number(word.substr(1));
  return word == "x" || word == "y" || word == "z" || is_numbered;
}

bool is_heading(const Row& row) {
  return row.filled() > 1 && row.column({"y", "lat", "latitude"}) &&
         row.column({"x", "lon", "lng", "long", "longitude"});
}

/// Empty unless the heading names the coordinates.
std::optional<Columns> columns_by_heading(const Row& heading, const Row& first) {
  Columns columns{.name = heading.column({"name", "host", "hostname", "city", "site"}),
                  .axes = {},
                  .height = {},
                  .marker = {},
                  .width = heading.filled(),
                  .has_heading = true};
  if (!columns.name) columns.name = heading.column({"id", "node"});
  const auto latitude = heading.column({"lat", "latitude"});
  const auto longitude = heading.column({"lon", "lng", "long", "longitude"});
  if (latitude && longitude) {
    columns.is_geographic = true;
    columns.axes = {*latitude, *longitude};
  } else {
    // "id x y h height" heads rows that have the letter, which the rows show by themselves.
    if (std::ranges::count(first.cells, "h") > 0) return std::nullopt;
    for (std::size_t i = 0; i < columns.width; ++i) {
      if (is_axis(keyword(heading.cells[i]))) columns.axes.push_back(i);
    }
    columns.height = heading.column({"h", "height"});
  }
  if (columns.axes.empty()) return std::nullopt;
  if (!columns.name && kind_of(first.cells[0]) == CellKind::text &&
      std::ranges::count(columns.axes, 0) == 0) {
    columns.name = 0;
  }
  return columns;
}

/// Whole numbers that all differ, and that count up or are too many to be a coincidence.
bool starts_with_ids(const std::vector<Row>& first) {
  std::set<std::uint64_t> ids;
  bool is_rising = true;
  for (const Row& row : first) {
    const auto id = whole_number(row.cells[0]);
    if (!id) continue;
    is_rising = is_rising && (ids.empty() ? *id <= 1 : *id == *ids.rbegin() + 1);
    ids.insert(*id);
  }
  return (is_rising && 2 * ids.size() > first.size()) ||
         (ids.size() == first.size() && ids.size() > 7);
}

Columns columns_by_content(const std::vector<Row>& first) {
  Columns columns;
  const Row& row = first[0];
  std::size_t end = columns.width = row.filled();
  if (end > 2 && row.cells[end - 2] == "h") {
    columns.height = --end;
    columns.marker = --end;
  }
  const auto is_named = [](const Row& each) { return kind_of(each.cells[0]) != CellKind::number; };
  const auto named = std::ranges::count_if(first, is_named);
  if (2 * named > std::ssize(first) || (end > 2 && starts_with_ids(first))) columns.name = 0;
  for (std::size_t i = columns.name ? 1 : 0; i < end; ++i) columns.axes.push_back(i);
  return columns;
}

bool is_on_globe(double latitude, double longitude) {
  return std::abs(latitude) <= 90 && longitude >= -180 && longitude <= 360;
}

void read_host(Rows& rows, const Row& row, const Columns& columns, CoordinatesFile& hosts) {
  if (row.filled() > columns.width || row.cells.size() < columns.width) {
    rows.fail(row.line, fmt::format("ragged row, or the file is cut short: this row has {} cells, "
                                    "where {} are expected",
                                    row.filled(), columns.width));
  }
  if (hosts.names.size() == max_coordinate_hosts) {
    rows.fail(row.line, fmt::format("more than the limit of {} hosts", max_coordinate_hosts));
  }
  if (columns.marker && row.cells[*columns.marker] != "h") {
    rows.fail(row.line, fmt::format("column {}: expected the letter h", *columns.marker + 1));
  }
  const auto number = [&](std::size_t column) {
    const double value = rows.required_number(row, column);
    if (std::abs(value) > max_coordinate) {
      rows.fail(row.line, fmt::format("column {}: {:g} is too large", column + 1, value));
    }
    return value;
  };
  for (const std::size_t axis : columns.axes) hosts.points.push_back(number(axis));
  hosts.heights.push_back(columns.height ? number(*columns.height) : 0);
  hosts.names.push_back(columns.name ? name_in(row.cells[*columns.name])
                                     : std::to_string(hosts.names.size() + 1));
  if (hosts.heights.back() < 0) rows.fail(row.line, "a height cannot be negative");
  if (columns.is_geographic && !is_on_globe(hosts.points.end()[-2], hosts.points.back())) {
    rows.fail(row.line, fmt::format("latitude {:g}, longitude {:g} is not on the globe; are the "
                                    "columns swapped?",
                                    hosts.points.end()[-2], hosts.points.back()));
  }
}

/// Without a heading, other readings may fit the same numbers.
std::string doubt_about(const CoordinatesFile& hosts, const Columns& columns, Space space) {
  if (columns.has_heading || columns.height || columns.is_geographic) return {};
  bool fits_globe = hosts.dimensions == 2 && space == Space::automatic;
  bool could_be_heights = hosts.dimensions > 2;
  for (std::size_t end = hosts.dimensions; end <= hosts.points.size(); end += hosts.dimensions) {
    fits_globe = fits_globe && is_on_globe(hosts.points[end - 2], hosts.points[end - 1]);
    could_be_heights = could_be_heights && hosts.points[end - 1] >= 0;
  }
  if (fits_globe) {
    return R"(read as Vivaldi points; for latitudes and longitudes set `space` to "geographic")";
  }
  if (!could_be_heights) return {};
  return fmt::format(
      "read as {} axes; if a column holds ids or heights, add a heading such as "
      "`id x y height`",
      hosts.dimensions);
}

}  // namespace

CoordinatesFile read_coordinates(std::string bytes, const std::string& file, Space space) {
  const std::string text = decode_text(std::move(bytes), file);
  Rows rows(text, file);
  const Row heading = rows.skip_titles(is_heading);
  const std::vector<Row> first = rows.peek(50);
  Columns columns = columns_by_heading(heading, first[0]).value_or(columns_by_content(first));
  if (columns.is_geographic && space == Space::vivaldi) {
    rows.fail(heading.line, "these are latitudes and longitudes, but `space` is \"vivaldi\"");
  }
  if (space == Space::geographic && !columns.is_geographic) {
    if (columns.has_heading || columns.height || columns.axes.size() != 2) {
      rows.fail(first[0].line,
                "expected a name, a latitude and a longitude; or add a heading "
                "with `latitude` and `longitude` in it");
    }
    columns.is_geographic = true;
  }
  if (columns.axes.empty() || columns.axes.size() > max_dimensions) {
    rows.fail(first[0].line, fmt::format("a point has from 1 to {} coordinates, not {}; a table of "
                                         "latencies needs the transport `matrix`",
                                         max_dimensions, columns.axes.size()));
  }

  CoordinatesFile hosts;
  hosts.is_geographic = columns.is_geographic;
  hosts.dimensions = columns.axes.size();
  Row row;
  while (rows.next(row)) read_host(rows, row, columns, hosts);
  rows.check_decimal_marks();
  if (hosts.names.size() < 2) rows.fail(row.line, "at least 2 hosts are needed");

  hosts.reading.layout = hosts.is_geographic
                             ? "latitudes and longitudes"
                             : fmt::format("Vivaldi points in {} dimensions, {} heights",
                                           hosts.dimensions, columns.height ? "with" : "without");
  hosts.reading.notice(rows.doubt());
  if (const std::string doubt = doubt_about(hosts, columns, space); !doubt.empty()) {
    hosts.reading.notice(rows.locate(first[0].line, doubt));
  }
  return hosts;
}

}  // namespace peerlab::detail
