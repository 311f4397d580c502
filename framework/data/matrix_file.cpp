#include "data/matrix_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <fstream>

#include "core/text_file.hpp"
#include "data/formats.hpp"
#include "data/matrix_pairs.hpp"
#include "data/words.hpp"

namespace peerlab::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view java_stream_mark = "\xAC\xED\x00\x05"sv;

std::uint32_t big_endian(std::string_view bytes) {
  std::uint32_t number = 0;
  for (const char byte : bytes) number = number << 8 | static_cast<unsigned char>(byte);
  return number;
}

/// What was written to a Java ObjectOutputStream, which cuts it into blocks.
std::string join_java_blocks(std::string_view bytes, const std::string& file) {
  constexpr char short_block = 0x77;
  constexpr char long_block = 0x7A;
  std::string data;
  for (std::size_t at = java_stream_mark.size(); at < bytes.size();) {
    if (bytes[at] != short_block && bytes[at] != long_block) {
      throw InputError(
          fmt::format("{}: byte {}: this Java stream holds something other than "
                      "the integers of a matrix",
                      file, at));
    }
    const std::size_t head = bytes[at] == short_block ? 2 : 5;
    const std::size_t length = big_endian(bytes.substr(at + 1, head - 1));
    if (head + length > bytes.size() - at) {
      throw InputError(fmt::format("{}: byte {}: the file is cut short", file, bytes.size()));
    }
    data += bytes.substr(at + head, length);
    at += head + length;
  }
  return data;
}

MatrixFile read_java_triangle(std::string_view bytes, const std::string& file) {
  const std::string data = join_java_blocks(bytes, file);
  std::size_t at = 0;
  const auto next = [&] { return big_endian(std::string_view(data).substr(4 * at++, 4)); };
  const std::size_t hosts = next();
  const std::size_t pairs = hosts * (hosts - 1) / 2;
  if (hosts <= max_matrix_hosts && data.size() != 4 * (pairs + 1)) {
    throw InputError(fmt::format("{}: the file is {}: {} hosts need {} bytes of data, not {}", file,
                                 data.size() < 4 * (pairs + 1) ? "cut short" : "too long", hosts,
                                 4 * (pairs + 1), data.size()));
  }
  MatrixFile matrix;
  matrix.reading.layout = "PeerSim's binary triangle";
  matrix.is_symmetric = true;
  matrix.resize(hosts, file + ": ");
  for (std::size_t from = 0; from < hosts; ++from) {
    for (std::size_t to = from + 1; to < hosts; ++to) {
      matrix.set(from, to, static_cast<float>(static_cast<std::int32_t>(next())));
    }
  }
  return matrix;
}

/// It has `node` lines at the top, or else rows of the form "1,2 175".
bool is_king(Rows rows) {
  rows.set_separator(Rows::Separator::spaces);
  std::size_t pairs = 0;
  std::vector<Row> first;
  try {
    first = rows.peek(12);
  } catch (const InputError&) {
    return false;  // Its quotes make sense only with the true separator.
  }
  for (const Row& row : first) {
    if (row.cells.size() != 2) continue;
    const std::string_view word = row.cells[0];
    if (word == "node" && whole_number(row.cells[1])) return true;
    const std::size_t comma = word.find(',');
    if (comma != std::string_view::npos && whole_number(word.substr(0, comma)) &&
        whole_number(word.substr(comma + 1))) {
      ++pairs;
    }
  }
  return pairs > 2 && pairs + 2 >= first.size();
}

/// Three columns are triples, unless there are so few rows that they can be a square.
bool is_triples(const std::vector<Row>& first, const Row& heading) {
  const auto is_triple = [](const Row& row) {
    return row.cells.size() >= 3 && row.filled() <= 3 && !row.cells[0].empty() &&
           !row.cells[1].empty();
  };
  if (!is_triple(first[0])) return false;
  if (first.size() > 3) return std::ranges::count_if(first, is_triple) >= 3;
  if (!std::ranges::all_of(first, is_triple)) return false;
  if (kind_of(first[0].cells[1]) == CellKind::text) {
    return kind_of(first[0].cells[0]) == CellKind::text;
  }
  if (heading.filled() == 3) {
    if (heading.cells[0].empty()) return false;
    if (Words(heading.cells[0]).has({"from", "src", "source", "i"})) return true;
  }
  const bool has_zero_diagonal = first.size() == 3 && first[0].cells[0] == "0" &&
                                 first[1].cells[1] == "0" && first[2].cells[2] == "0";
  return !has_zero_diagonal && std::ranges::all_of(first, [](const Row& row) {
    return whole_number(row.cells[0]).value_or(4) <= 3 &&
           whole_number(row.cells[1]).value_or(4) <= 3 && row.cells[0] != row.cells[1];
  });
}

/// "30" and "ms", or "rtt" and "(ms)".
bool is_unit_of(std::string_view before, std::string_view after) {
  if (is_digit(after.back())) return false;
  return is_unit_in_brackets(after) ||
         (microseconds_in(after).value_or(2e6) <= 1e6 && number_in(before));
}

/// No square has two columns of names.
bool has_two_columns_of_names(const std::vector<Row>& first) {
  std::size_t columns = 0;
  for (std::size_t i = 0; i < first[0].filled() && first.size() > 2; ++i) {
    const auto is_name = [i](const Row& row) {
      return i < row.cells.size() && kind_of(row.cells[i]) == CellKind::text;
    };
    columns += std::ranges::all_of(first, is_name) ? 1 : 0;
  }
  return columns > 1;
}

/// pandas writes ",,rtt,rtt", ",,min,mean" and "src,dst,," above the aggregates of a pair.
Row stacked_heading(Rows top, Row heading, std::deque<std::string>& texts) {
  const std::size_t hosts = heading.filled();
  if (hosts != 2 || heading.cells.size() < 3) return heading;
  texts.resize(heading.cells.size());
  for (Row row; top.next(row) && row.line < heading.line;) {
    if (row.filled() != texts.size() || !row.cells[0].empty() || !row.cells[1].empty()) continue;
    for (std::size_t i = hosts; i < texts.size(); ++i) texts[i] += fmt::format(" {}", row.cells[i]);
  }
  for (std::size_t i = hosts; i < texts.size(); ++i) heading.cells[i] = trimmed(texts[i]);
  return heading;
}

MatrixFile read_layout(LatencyCells& cells, Row& heading, bool is_matrix_market,
                       const MatrixOptions& options) {
  Rows& rows = cells.rows;
  if (is_king(rows)) return read_king(cells);
  rows.set_glue(is_unit_of);
  const Rows top = rows;
  heading = rows.skip_titles([&options](const Row& row) {
    return heads_pairs(row) || has_asked_columns(row.cells, options.columns);
  });
  if (is_matrix_market) {
    // Its first row gives the sizes.
    rows.next(heading);
    return read_pairs(cells, {}, {});
  }
  const std::vector<Row> first = rows.peek(4);
  std::deque<std::string> texts;
  Row whole = stacked_heading(top, heading, texts);
  rows.mark_index(whole);
  if (!heads_pairs(whole) && heading.cells.empty()) {
    whole = rows.heading_in_comment();
    // "# rtt from to" may be a title, above "a b 30".
    const auto ends = whole.filled() == 3 ? ends_in(whole.cells) : std::nullopt;
    if (ends && first[0].filled() == 3 &&
        kind_of(first[0].cells[3 - ends->from - ends->to]) == CellKind::text)
      whole = {};
  }
  if (whole.cells != heading.cells &&
      (heads_pairs(whole) || has_asked_columns(whole.cells, options.columns))) {
    heading = {whole.line, 0, {}};
    return read_pairs(cells, whole, options);
  }
  const bool has_spaces = rows.separator() == Rows::Separator::spaces;
  const bool fits =
      heading.filled() >= first[0].filled() && heading.filled() <= first[0].cells.size();
  // Between spaces, a title such as "RTT from host to host" looks like a heading.
  const bool is_title = !fits && (has_spaces || !heads_pairs(heading));
  const Row& names = is_title ? Row{} : heading;
  const bool is_wide = first[0].filled() > 3 && (!has_spaces || first[0].count(CellKind::text) > 1);
  const bool is_asked =
      !options.columns.empty() ||
      (!options.column.empty() && (names.cells.empty() || !names.cells[0].empty()));
  if (is_asked || heads_pairs(names) || is_triples(first, heading) ||
      (is_wide && (heads_pairs_loosely(names) || has_two_columns_of_names(first)))) {
    return read_pairs(cells, names, options);
  }
  return read_grid(cells, heading);
}

/// Hosts' names say nothing of the unit, so of a heading of names only its corner counts.
void note_titles(const Rows& top, const Rows& bottom, const Row& heading, MatrixFile& matrix) {
  const auto is_host = [&matrix](std::string_view cell) {
    return std::ranges::count(matrix.names, name_in(cell)) > 0;
  };
  const bool has_names = heading.filled() > 0 && is_host(heading.cells[heading.filled() - 1]);
  if (has_names && !matrix.has_columns && !is_host(heading.cells[0])) {
    matrix.stated.fall_back_on(meaning_of_heading(heading.cells[0]));
  }
  const auto note = [&](std::string_view title, int line) {
    const LatencyMeaning meaning = meaning_of_title(title);
    if ((!matrix.stated.unit && meaning.unit.value_or(1000) != 1000) ||
        (!matrix.stated.is_round_trip && meaning.is_round_trip == false)) {
      matrix.reading.notice(
          top.locate(line, "this line is taken to state the latencies' unit or direction"));
    }
    matrix.stated.fall_back_on(meaning);
  };
  int line = 0;
  for (const std::string_view title : top.lines_above()) {
    // The upper rows of a stacked heading start with empty cells.
    const bool is_heading = ++line == heading.line || title.starts_with(",,");
    if (!is_heading || !(has_names || matrix.has_columns)) note(title, line);
  }
  const std::vector<std::string_view> below = bottom.lines_below();
  line = bottom.line() - static_cast<int>(below.size());
  for (const std::string_view footer : below) note(footer, ++line);
}

/// A pivot table ends in a row and a column of them.
void drop_totals(MatrixFile& matrix, const std::string& file) {
  const std::size_t hosts = matrix.hosts();
  const std::size_t place = hosts - 1;
  const auto total = matrix.names.end() - 1;
  // "ALL" could be a site's code, but a site has no latency to itself.
  if (hosts < 3 || !names_a_total(*total) || (total->size() <= 3 && matrix.values.back() <= 0))
    return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < matrix.values.size(); ++i) {
    if (i / hosts != place && i % hosts != place) matrix.values[kept++] = matrix.values[i];
  }
  matrix.values.resize(kept);
  matrix.reading.notice(fmt::format("{}: {} is taken for a total, not a host, and left out", file,
                                    in_quotes(*total)));
  matrix.names.erase(total);
}

MatrixFile read_matrix_rows(std::string_view text, const std::string& file,
                            const MatrixOptions& options) {
  Rows rows(text, file);
  Rows top = rows;
  LatencyCells cells(rows);
  Row heading;
  MatrixFile matrix =
      read_layout(cells, heading, text.starts_with("%%MatrixMarket matrix coordinate"), options);
  Rows ahead = top;
  for (Row row; heading.line > 0 && ahead.next(row) && row.line <= heading.line;) top = ahead;
  note_titles(top, rows, heading, matrix);
  cells.finish(matrix);
  matrix.reading.notice(rows.doubt());
  return matrix;
}

}  // namespace

TooManyHosts::TooManyHosts(std::string_view place)
    : InputError(
          fmt::format("{}more than the limit of {} hosts in a matrix", place, max_matrix_hosts)) {}

void MatrixFile::resize(std::size_t count, std::string_view place) {
  if (count > max_matrix_hosts) throw TooManyHosts(place);
  if (count < (is_network ? 1U : 2U))
    throw InputError(std::string(place) + "a matrix needs at least 2 hosts");
  for (std::size_t host = 0; host < count; ++host) names.push_back(std::to_string(host + 1));
  values.assign(count * count, 0);
}

void check_host_limit(std::size_t hosts, const Rows& rows, int line) {
  if (hosts > max_matrix_hosts) throw TooManyHosts(rows.locate(line, ""));
}

float LatencyCells::read(std::string_view cell, int line, std::size_t column,
                         std::optional<double> unit) {
  const std::string_view whole = cell;
  if (!cell.empty() && !is_digit(cell.back()) &&
      is_among(in_lower_case(cell), {"timeout", "timed out", "lost", "unreachable", "*"})) {
    return 0;
  }
  if (const auto timed = split_unit(cell); timed && number_in(timed->number)) {
    cell = timed->number;
    unit = timed->microseconds;
  }
  const double value = rows.number(cell, line, column) * (unit ? *unit / 1000 : 1);
  if (value > 1e15) {
    rows.fail(line, fmt::format("column {}: {} is too large for a latency; write -1 for a pair "
                                "that was not measured",
                                column + 1, in_quotes(whole)));
  }
  if (!(value > 0)) return 0;
  (unit ? line_with_unit_ : line_without_unit_) = line;
  return static_cast<float>(value);
}

void LatencyCells::finish(MatrixFile& matrix) const {
  rows.check_decimal_marks();
  if (line_with_unit_ == 0) return;
  if (line_without_unit_ != 0 && matrix.stated.unit != 1000.0) {
    rows.fail(line_without_unit_,
              fmt::format("a latency here has no unit, but one on line {} has: give all or none "
                          "their units",
                          line_with_unit_));
  }
  matrix.stated.unit = 1000;
  matrix.has_own_units = true;
}

MatrixFile read_matrix(std::string bytes, const std::string& file, const MatrixOptions& options) {
  if (bytes.starts_with(java_stream_mark)) return read_java_triangle(bytes, file);
  const auto [text, format] =
      open_data(std::move(bytes), file, {Format::json, Format::gml},
                "latencies are a square, a triangle or a list of pairs, in text, Markdown or JSON; "
                "a King or PeerSim file; or Shadow's GML. Points need the transport `coordinates`");
  if (format == Format::gml) return read_gml_network(text, file, options);
  MatrixFile matrix = format == Format::json ? read_json_matrix(text, file, options)
                                             : read_matrix_rows(text, file, options);
  drop_totals(matrix, file);
  return matrix;
}

MatrixFile load_matrix(const std::string& path, const MatrixOptions& options) {
  constexpr std::size_t start_bytes = 1 << 20;
  std::error_code error;
  if (std::filesystem::file_size(path, error) > 64 * start_bytes && !error) {
    std::string start(start_bytes, '\0');
    std::ifstream(path, std::ios::binary).read(start.data(), start_bytes);
    start.resize(start.rfind('\n') + 1);
    try {
      read_matrix(std::move(start), path, options);
    } catch (const TooManyHosts&) {
      throw;
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): it is only the start.
    }
  }
  return read_matrix(read_bytes(path, max_file_bytes), path, options);
}

}  // namespace peerlab::detail
