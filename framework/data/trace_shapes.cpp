#include "data/trace_shapes.hpp"

#include <algorithm>
#include <functional>
#include <set>
#include <span>

#include "data/dates.hpp"
#include "data/trace_words.hpp"
#include "data/words.hpp"

namespace peerlab::detail {

bool starts_with_digit(std::string_view cell) { return !cell.empty() && is_digit(cell[0]); }
bool is_state(std::string_view cell) { return is_up_in(cell).has_value(); }

bool is_bit_string(std::string_view cell) {
  return cell.size() > 1 && cell.find_first_not_of("01") == std::string_view::npos;
}

bool is_grid_row(const Row& row) {
  const auto cells = std::span(row.cells).first(row.filled());
  if (cells.empty()) return false;
  if (cells.size() <= 2 && is_bit_string(cells.back())) return true;
  return cells.size() > 1 && std::ranges::all_of(cells.subspan(1), is_state);
}

bool is_trace_data(const Row& row) {
  // The words of "node,start,end,online" are states too, but a grid's row would repeat some.
  if (row.filled() > 3 && std::set(row.cells.begin(), row.cells.end()).size() >= row.filled() &&
      is_trace_heading(row))
    return false;
  if (row.filled() != 3 && is_grid_row(row) &&
      (row.filled() > 3 || is_bit_string(row.cells[row.filled() - 1])))
    return true;
  if (row.filled() < 3) return false;
  const auto& cells = row.cells;
  if (date_in(cells[0])) return true;
  if (row.filled() > 3) return false;
  return ((starts_with_digit(cells[0]) || starts_with_digit(cells[1])) && is_state(cells[2])) ||
         (starts_with_digit(cells[1]) && starts_with_digit(cells[2]) &&
          row.count(CellKind::number) == 0);
}

bool is_one_trace_cell(std::string_view before, std::string_view after) {
  return is_unit_in_brackets(after) || continues_date(before, after);
}

bool lists_sessions(const Row& row) {
  const std::size_t cells = row.filled();
  return cells > 1 && cells % 2 == 0 && whole_number(row.cells[1]) == cells / 2 - 1;
}

bool is_oversim_command(const Row& row) {
  if (row.filled() < 4 || !number_in(row.cells[0]) || !whole_number(row.cells[1])) return false;
  return row.cells[2].size() > 2 &&
         row.cells[2].find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == std::string_view::npos;
}

bool looks_like_grid(const Rows& rows) {
  const std::vector<Row> top = rows.peek(20);
  const auto is_bits = [](const Row& row) {
    const std::string_view last = row.cells[row.filled() - 1];
    return is_grid_row(row) && (row.filled() <= 2 ? last.size() > 3 && is_digit(last[0])
                                                  : row.filled() > 3 || is_digit(last[0]));
  };
  return top.size() > 1 && !Words(top[0].cells[0]).has({"time", "timestamp"}) &&
         std::all_of(top.begin() + std::ssize(top) / 2, top.end(), is_bits) &&
         top.back().filled() == top[top.size() - 2].filled();
}

bool grid_has_names(const Rows& rows) {
  const auto is_named = [](const Row& row) {
    return row.filled() > 1 && (!is_state(row.cells[0]) || is_bit_string(row.cells[1]));
  };
  const auto is_numbered = [](const Row& row) {
    return row.filled() > 1 && whole_number(row.cells[0]);
  };
  return every_row(rows, is_named) ||
         (every_row(rows, is_numbered) && !every_row(rows, std::not_fn(is_named)));
}

}  // namespace peerlab::detail
