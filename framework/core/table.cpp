#include "peerlab/table.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

namespace peerlab {

Cell::Cell(double number) {
  if (!std::isnan(number)) value = number;
}

std::optional<double> Cell::number() const {
  if (const auto* real = std::get_if<double>(&value)) return *real;
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return static_cast<double>(*count);
  return std::nullopt;
}

std::string Cell::text() const {
  if (const auto* real = std::get_if<double>(&value)) return fmt::to_string(*real);
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return fmt::to_string(*whole);
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return fmt::to_string(*count);
  if (const auto* words = std::get_if<std::string>(&value)) return *words;
  return {};
}

std::optional<std::size_t> Table::find(std::string_view column) const {
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].name == column) return i;
  }
  return std::nullopt;
}

const Cell& Table::at(std::size_t row, std::string_view column) const {
  const auto position = find(column);
  if (!position) throw std::out_of_range(fmt::format("'{}' has no column '{}'", name, column));
  return rows.at(row).at(*position);
}

}  // namespace peerlab
