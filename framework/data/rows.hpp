// Tables in text, as people and spreadsheets write them. Every data reader stands on this.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/cells.hpp"

namespace peerlab::detail {

struct Row {
  int line = 0;
  /// The blank lines between it and the row above.
  int blanks = 0;
  /// Trimmed, and without their quotes.
  std::vector<std::string_view> cells;
  /// The line of a lone `""` between it and the row above, which is how pandas writes a gap; or 0.
  int gap = 0;

  /// The number of cells without the empty ones at the end.
  std::size_t filled() const;
  std::size_t count(CellKind kind) const;
};

/// Such as ",0,1": pandas' heading for an index and columns without names.
bool is_numbered_heading(const Row& row);

/// Reads rows in order, passing over comments and blank lines. A copy looks ahead.
class Rows {
 public:
  enum class Separator : std::uint8_t { spaces, tabs, commas, semicolons, bars, any };
  /// Whether a `#`, or the attributes that NetworkX writes in braces, end a row.
  enum class Remarks : std::uint8_t { none, end_rows };

  using Test = std::function<bool(const Row&)>;
  /// Whether two words between spaces are one cell, as "30" and "ms" may be.
  using Glue = bool (*)(std::string_view before, std::string_view after);

  /// Finds the separator. `text` must outlive this and its rows.
  Rows(std::string_view text, std::string file, Remarks remarks = Remarks::none);

  bool next(Row& row);
  /// The next rows, at most `count`, without moving on.
  std::vector<Row> peek(std::size_t count) const;
  Row last_row() const;
  /// How many rows are left, counted without taking them apart.
  std::size_t remaining() const;
  /// The lines above the next row, comments included.
  std::vector<std::string_view> lines_above() const;
  /// Those below the last row that was read.
  std::vector<std::string_view> lines_below() const;
  /// Moves to the first row of data, and gives the row above it, which may be a heading. A
  /// reader that knows its heading, or its data, by sight ends the titles there.
  Row skip_titles(const Test& is_heading = {}, const Test& is_data = {});
  /// The same, but the heading may also be pandas' ",0,1", or a comment that `is_heading` knows.
  Row find_heading(const Test& is_heading, const Test& is_data = {});
  /// The last comment above the next row, if it has a name for each of its cells; else no cells.
  Row heading_in_comment() const;
  /// R writes no name for the rows' own labels. Gives such a heading an empty first cell, as pandas
  /// does, and says whether it did.
  bool mark_index(Row& heading) const;
  bool is_quoted(std::string_view cell) const;
  /// Leaves out a last row such as "Total,100", and gives its first cell.
  std::optional<std::string_view> drop_total();
  /// Says so if a line that was skipped as a title had numbers in it, or if the points could
  /// separate thousands; else empty.
  const std::string& doubt() const { return doubt_; }

  /// NaN for an empty or missing cell. Refuses text. Columns count from 0.
  double number(std::string_view cell, int line, std::size_t column);
  /// Also refuses an empty or missing cell.
  double required_number(const Row& row, std::size_t column);
  /// Call after the last number: refuses commas that could as well separate thousands.
  void check_decimal_marks();

  /// The last line that was passed.
  int line() const { return line_; }
  Separator separator() const { return separator_; }
  void set_separator(Separator separator) { separator_ = separator; }
  std::string_view separator_name() const;
  void set_glue(Glue glue) { glue_ = glue; }

  /// "file:line: message"
  std::string locate(int line, std::string_view message) const;
  [[noreturn]] void fail(int line, std::string_view cause) const;

 private:
  struct Sighting {
    int line = 0;
    std::string_view cell;
  };

  std::optional<std::string_view> next_line();
  /// False if a quote is not closed.
  bool split(std::string_view line, std::vector<std::string_view>& cells) const;
  void join_glued(std::vector<std::string_view>& cells) const;
  Separator vote(std::string_view line);

  std::string_view text_;
  std::string_view rest_;
  std::string file_;
  int line_ = 0;
  int blanks_ = 0;
  int gap_ = 0;
  std::string_view below_;
  Separator separator_ = Separator::spaces;
  Remarks remarks_;
  bool is_markdown_ = false;
  Glue glue_ = nullptr;
  std::string doubt_;
  Sighting point_;
  Sighting comma_;
  bool commas_are_decimal_ = false;
  bool points_are_decimal_ = false;
};

}  // namespace peerlab::detail
