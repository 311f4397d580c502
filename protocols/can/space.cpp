#include "space.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace peerlab::can {
namespace {

constexpr std::uint64_t top_bit = std::uint64_t{1} << 63;

/// Adds or subtracts one in the number that is spread over `bits`, and wraps round.
Point step_up(Point point, Point bits) { return ((point | ~bits) + 1) & bits; }
Point step_down(Point point, Point bits) { return ((point & bits) - 1) & bits; }

}  // namespace

void carve(std::vector<Zone>& zones, Zone hole) {
  std::erase_if(zones, [hole](Zone zone) { return hole.contains(zone); });
  const auto outer = std::ranges::find_if(zones, [hole](Zone zone) { return zone.contains(hole); });
  if (outer == zones.end()) return;
  const int depth = outer->depth;
  zones.erase(outer);
  for (Zone part = hole; part.depth > depth; part = part.parent()) zones.push_back(part.sibling());
}

Space::Space(std::size_t dimensions) : dimensions_(dimensions) {
  for (std::size_t bit = 0; bit < Zone::max_depth; ++bit) {
    axis_of_[bit] = static_cast<std::uint8_t>(bit % dimensions);
    level_of_[bit] = static_cast<std::uint8_t>(bit / dimensions);
    axis_bits_[axis_of_[bit]] |= top_bit >> bit;
  }
}

bool Space::abut(Zone a, Zone b) const {
  const Point apart = (a.prefix ^ b.prefix) & a.mask() & b.mask();
  if (a.reality != b.reality || apart == 0) return false;
  const Point bits = axis_bits_[axis_of_[static_cast<std::size_t>(std::countl_zero(apart))]];
  if ((apart & ~bits) != 0) return false;
  return step_up(a.prefix, bits & a.mask()) == (b.prefix & bits) ||
         step_up(b.prefix, bits & b.mask()) == (a.prefix & bits);
}

std::vector<Zone> Space::gaps_around(Zone zone, std::span<const Zone> known) const {
  std::vector<Zone> gaps;
  for (std::size_t axis = 0; axis < dimensions_; ++axis) {
    const Point bits = axis_bits_[axis] & zone.mask();
    if (bits == 0) continue;
    const Point rest = zone.prefix & ~bits;
    const Zone above{rest | step_up(zone.prefix, bits), zone.depth, zone.reality};
    const Zone below{rest | step_down(zone.prefix, bits), zone.depth, zone.reality};
    find_gaps(zone, above, known, gaps);
    if (below != above) find_gaps(zone, below, known, gaps);
  }
  return gaps;
}

void Space::find_gaps(Zone zone, Zone block, std::span<const Zone> known,
                      std::vector<Zone>& gaps) const {
  if (std::ranges::any_of(known, [block](Zone other) { return other.contains(block); })) return;
  if (std::ranges::none_of(known, [block](Zone other) { return block.contains(other); })) {
    return gaps.push_back(block);
  }
  for (const Zone half : block.halves()) {
    if (abut(zone, half)) find_gaps(zone, half, known, gaps);
  }
}

Coordinates Space::corner(Zone zone) const {
  Coordinates corner{};
  for (Point rest = zone.prefix; rest != 0; rest &= rest - 1) {
    const auto bit = static_cast<std::size_t>(63 - std::countr_zero(rest));
    corner[axis_of_[bit]] |= top_bit >> level_of_[bit];
  }
  return corner;
}

std::uint64_t Space::extent(Zone zone, std::size_t axis) const {
  if (zone.depth == 0) return ~std::uint64_t{0};
  const std::size_t last = zone.depth - 1U;
  return ~Zone::mask_of(level_of_[last] + (axis <= axis_of_[last] ? 1 : 0));
}

std::array<double, 2> Space::span(Zone zone, std::size_t axis) const {
  const double low = static_cast<double>(corner(zone)[axis]) * 0x1p-64;
  return {low, low + (static_cast<double>(extent(zone, axis)) + 1) * 0x1p-64};
}

Coordinates Space::coordinates(Point point) const {
  const Zone cell{point, Zone::max_depth};
  Coordinates middle = corner(cell);
  for (std::size_t axis = 0; axis < dimensions_; ++axis) middle[axis] += extent(cell, axis) / 2;
  return middle;
}

Point Space::point_at(const Coordinates& coordinates) const {
  Point point = 0;
  for (std::size_t bit = 0; bit < Zone::max_depth; ++bit) {
    point |= ((coordinates[axis_of_[bit]] << level_of_[bit]) & top_bit) >> bit;
  }
  return point;
}

double Space::distance(Zone zone, const Coordinates& target) const {
  const Coordinates low = corner(zone);
  double square = 0;
  for (std::size_t axis = 0; axis < dimensions_; ++axis) {
    // Unsigned differences wrap round as the torus does.
    const std::uint64_t offset = target[axis] - low[axis];
    const std::uint64_t side = extent(zone, axis);
    if (offset <= side) continue;
    const double gap = static_cast<double>(std::min(offset - side, 0 - offset)) * 0x1p-64;
    square += gap * gap;
  }
  return std::sqrt(square);
}

}  // namespace peerlab::can
