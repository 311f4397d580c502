#include "report/grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "report/grid_layout.hpp"
#include "report/html_table.hpp"
#include "report/latex.hpp"
#include "report/wording.hpp"
#include "results/csv.hpp"
#include "scenario/json.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

/// In characters: what fits a code host's page.
constexpr std::size_t markdown_width = 180;

/// Text on its way out, so that a long table is never held whole.
class Output {
 public:
  explicit Output(const std::function<void(std::string_view)>& write) : write_(write) {}
  void operator+=(std::string_view text) {
    held_ += text;
    if (held_.size() >= 65536) flush();
  }
  void flush() {
    write_(held_);
    held_.clear();
  }

 private:
  const std::function<void(std::string_view)>& write_;
  std::string held_;
};

std::string pad(std::string_view text, std::size_t width, bool on_left) {
  const std::string spaces(width - std::min(width, length_of(text)), ' ');
  return on_left ? spaces + one_line(text) : one_line(text) + spaces;
}

std::string terminal_part(const Grid& grid, std::size_t page_width) {
  const std::vector<std::size_t> widths = column_widths(grid);
  std::string text;
  const auto end_line = [&text] {
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  };
  const auto add_line = [&](const auto& cell_at) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      text += pad(cell_at(i), widths[i], i >= grid.stubs) + std::string(column_gap, ' ');
    }
    end_line();
  };
  if (has_groups(grid)) {
    for (const Span span : spans_of(grid)) {
      const std::string& group = grid.columns[span.first].group;
      const std::size_t width = width_of(widths, span);
      text += pad(pad(group, (width - column_gap + length_of(group)) / 2, true), width, false);
    }
    end_line();
  }
  add_line([&](std::size_t i) { return grid.columns[i].name; });
  add_line([&](std::size_t i) { return std::string(widths[i], '-'); });
  walk_sections(
      grid,
      [&](const std::string& section) { text += wrap_text(one_line(section), page_width) + '\n'; },
      [&](const Grid::Row& row) {
        add_line([&](std::size_t i) {
          return std::string(i == 0 && !row.section.empty() ? column_gap : 0, ' ') + row.cells[i];
        });
      });
  return replaced(std::move(text), digit_space, " ");
}

std::string to_terminal(const Grid& grid, std::size_t width) {
  std::string text = wrap_text(one_line(grid.title), width) + '\n';
  for (const Grid& part : wrap(grid, width)) text += '\n' + terminal_part(part, width);
  if (!grid.notes.empty() && !grid.columns.empty()) text += '\n';
  for (const std::string& note : grid.notes) text += wrap_text(one_line(note), width) + '\n';
  return text;
}

void write_markdown(const Grid& grid, Output& text) {
  text += fmt::format("**{}**\n", escape_markdown(grid.title));
  for (const Grid& part : wrap(grid, markdown_width)) {
    const auto add_line = [&](const auto& cell_at) {
      for (std::size_t i = 0; i < part.columns.size(); ++i) text += "| " + cell_at(i) + ' ';
      text += "|\n";
    };
    text += "\n";
    add_line([&](std::size_t i) {
      const Grid::Heading& column = part.columns[i];
      const bool opens =
          !column.group.empty() && (i == 0 || column.group != part.columns[i - 1].group);
      return escape_markdown(opens ? column.group + ": " + column.name : column.name);
    });
    add_line([&](std::size_t i) { return std::string(i < part.stubs ? ":--" : "--:"); });
    walk_sections(
        part,
        [&](const std::string& section) {
          add_line(
              [&](std::size_t i) { return i == 0 ? "**" + escape_markdown(section) + "**" : ""; });
        },
        [&](const Grid::Row& row) {
          add_line([&](std::size_t i) { return escape_markdown(row.cells[i]); });
        });
  }
  for (const std::string& note : grid.notes) text += '\n' + escape_markdown(note) + '\n';
}

void write_csv(const Grid& grid, Output& text) {
  std::vector<std::string> names;
  std::ranges::transform(grid.columns, back_inserter(names), &Grid::Heading::name);
  text += results::csv_line(names);
  grid.for_each_row([&text](const Grid::Row& row) { text += results::csv_line(row.cells); });
}

std::string quote_json(const std::string& text) {
  const auto is_plain = [](char byte) {
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
  };
  return std::ranges::all_of(text, is_plain) ? '"' + text + '"'
                                             : detail::to_json(Value::of_text(text));
}

/// A reader that takes numbers as doubles rounds these.
bool is_beyond_double(const std::string& cell) {
  constexpr std::string_view most = "9007199254740991";
  const std::string_view digits = std::string_view(cell).substr(cell.starts_with('-') ? 1 : 0);
  return (digits.size() > most.size() || (digits.size() == most.size() && digits > most)) &&
         digits.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string json_cell(const std::string& cell) {
  if (cell.empty()) return "null";
  // JSON has no "007", ".5" or "5.".
  const std::size_t start = cell[0] == '-' ? 1 : 0;
  const auto is_digit = [&cell](std::size_t at) { return cell[at] >= '0' && cell[at] <= '9'; };
  const std::size_t dot = cell.find('.');
  const bool is_number = sweep::to_number(cell) && is_digit(start) &&
                         !(cell[start] == '0' && is_digit(start + 1)) &&
                         (dot == std::string::npos || is_digit(dot + 1));
  return is_number ? cell : quote_json(cell);
}

void write_json(const Grid& grid, bool has_string_ids, Output& text) {
  std::vector<std::string> notes;
  std::ranges::transform(grid.notes, back_inserter(notes), quote_json);
  text += fmt::format(R"(  {{"title": {}, "notes": [{}], "rows": [)", quote_json(grid.title),
                      fmt::join(notes, ", "));
  std::vector<std::string> keys;
  keys.reserve(grid.columns.size());
  for (const Grid::Heading& column : grid.columns) {
    keys.push_back((keys.empty() ? "" : ", ") + quote_json(column.name) + ": ");
  }
  const char* opening = "\n    {";
  grid.for_each_row([&](const Grid::Row& row) {
    text += std::exchange(opening, ",\n    {");
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const std::string& cell = row.cells[i];
      const Grid::Heading& column = grid.columns[i];
      const bool is_name = column.name == "protocol" || column.name == "role" ||
                           column.name == "observer" || column.name == "topic";
      const bool is_string =
          !cell.empty() &&
          (is_name || (has_string_ids && (column.holds_identifiers || is_beyond_double(cell))));
      text += keys[i];
      text += is_string ? quote_json(cell) : json_cell(cell);
    }
    text += "}";
  });
  text += "\n  ]}";
}

}  // namespace

void Grid::for_each_row(const RowSink& take) const {
  for (const Row& row : rows) take(row);
  if (more_rows) more_rows(take);
}

void Grid::erase_column(std::size_t column) {
  const auto place = static_cast<std::ptrdiff_t>(column);
  columns.erase(columns.begin() + place);
  for (Row& row : rows) row.cells.erase(row.cells.begin() + place);
}

void Grid::drop_blank_columns() {
  for (std::size_t i = columns.size(); i-- > stubs && !rows.empty();) {
    if (std::ranges::all_of(rows, [i](const Row& row) { return row.cells[i].empty(); }))
      erase_column(i);
  }
}

void render(const std::vector<Grid>& grids, Format format, std::size_t width,
            const std::function<void(std::string_view)>& write) {
  Output text(write);
  LatexWriter latex([&text](std::string_view piece) { text += piece; });
  const bool is_json = format == Format::json || format == Format::json_string_ids;
  if (is_json) text += "{\"tables\": [\n";
  for (const Grid& grid : grids) {
    if (&grid != grids.data()) text += is_json ? ",\n" : "\n";
    switch (format) {
      case Format::table: text += to_terminal(grid, width); break;
      case Format::markdown: write_markdown(grid, text); break;
      case Format::latex: latex.write(grid); break;
      case Format::csv: write_csv(grid, text); break;
      case Format::json: write_json(grid, false, text); break;
      case Format::json_string_ids: write_json(grid, true, text); break;
      case Format::html: text += to_html(grid); break;
    }
  }
  if (is_json) text += "\n]}\n";
  text.flush();
}

}  // namespace peerlab::report
