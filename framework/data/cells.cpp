#include "data/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/decimal.hpp"
#include "data/words.hpp"
#include "peerlab/error.hpp"

namespace peerlab::detail {
namespace {

constexpr std::string_view no_break_space = "\xC2\xA0";
constexpr std::string_view minus_sign = "\xE2\x88\x92";

std::optional<double> plain_number(std::string_view text) {
  const std::optional<double> number = decimal(text);
  return number && std::isfinite(*number) ? number : std::nullopt;
}

bool means_missing(std::string_view cell) {
  if (cell == "NaT" || cell == "<NA>") return true;
  return cell.size() <= 8 &&
         is_among(in_lower_case(cell), {"na", "nan", "-nan", "n/a", "#n/a", "null", "none", "inf",
                                        "infinity", "-", "?", "–", "—"});
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && (is_space(text.front()) || text.starts_with(no_break_space))) {
    text.remove_prefix(is_space(text.front()) ? 1 : no_break_space.size());
  }
  while (!text.empty() && (is_space(text.back()) || text.ends_with(no_break_space))) {
    text.remove_suffix(is_space(text.back()) ? 1 : no_break_space.size());
  }
  return text;
}

std::optional<double> number_in(std::string_view cell) {
  if (const auto number = plain_number(cell)) return number;
  if (cell.size() > 64) return std::nullopt;
  std::string plain(cell.substr(cell.starts_with('+') ? 1 : 0));
  if (plain.starts_with(minus_sign)) plain.replace(0, minus_sign.size(), 1, '-');
  std::ranges::replace(plain, ',', '.');
  return plain_number(plain);
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void fail_at(const std::string& file, int line, std::string_view cause) {
  throw InputError(fmt::format("{}:{}: {}", file, line, cause));
}

CellKind kind_of(std::string_view cell) {
  if (cell.empty()) return CellKind::empty;
  if (number_in(cell)) return CellKind::number;
  const auto timed = split_unit(cell);
  if (timed && timed->microseconds <= 1e6 && number_in(timed->number)) return CellKind::number;
  return means_missing(cell) ? CellKind::missing : CellKind::text;
}

std::optional<std::uint64_t> whole_number(std::string_view cell) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), number);
  if (error != std::errc{} || end != cell.data() + cell.size()) return std::nullopt;
  return number;
}

bool starts_with_spreadsheet_error(std::string_view text) {
  constexpr std::array errors{"#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"};
  return text.starts_with('#') &&
         std::ranges::any_of(errors, [text](const char* error) { return text.starts_with(error); });
}

std::string name_in(std::string_view cell) {
  std::string name;
  for (std::size_t i = 0; i < cell.size(); i += cell.substr(i).starts_with("\"\"") ? 2 : 1) {
    name += cell[i];
  }
  return name;
}

std::string in_quotes(std::string_view cell) {
  std::size_t length = std::min<std::size_t>(cell.size(), 60);
  while (length > 0 && length < cell.size() && (cell[length] & 0xC0) == 0x80) --length;
  return fmt::format("'{}{}'", cell.substr(0, length), length < cell.size() ? "..." : "");
}

}  // namespace peerlab::detail
