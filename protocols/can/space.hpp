// The geometry of the d-dimensional torus.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace peerlab::can {

inline constexpr std::size_t max_dimensions = 16;

/// Bit i, from the top, says on which side of the i-th halving the point lies. Halvings take the
/// axes in turn, so this is the point's coordinates with their bits interleaved.
using Point = std::uint64_t;
/// Fractions of the torus's side, in units of 2^-64.
using Coordinates = std::array<std::uint64_t, max_dimensions>;

// Zones fill the routing tables, and padding would add a third.
#pragma pack(push, 4)
/// What is left of one reality's space after `depth` halvings: the points that start with `prefix`.
/// So two zones are either apart, or one contains the other.
struct Zone {
  static constexpr int max_depth = 64;

  Point prefix = 0;
  std::uint8_t depth = 0;
  std::uint8_t reality = 0;

  static Zone around(Point point, int depth, std::uint8_t reality) {
    return {point & mask_of(depth), static_cast<std::uint8_t>(depth), reality};
  }
  static Point mask_of(int depth) { return depth == 0 ? 0 : ~Point{0} << (max_depth - depth); }

  Point mask() const { return mask_of(depth); }
  double volume() const { return static_cast<double>(~mask()) * 0x1p-64 + 0x1p-64; }
  bool contains(Point point) const { return (point & mask()) == prefix; }
  bool contains(Zone other) const {
    return reality == other.reality && depth <= other.depth && contains(other.prefix);
  }
  bool overlaps(Zone other) const { return contains(other) || other.contains(*this); }
  /// The point that lies in this zone as `point` lies in its own zone of this size.
  Point pull_in(Point point) const { return prefix | (point & ~mask()); }

  /// These need a depth below `max_depth`.
  Zone half_towards(Point point) const { return around(pull_in(point), depth + 1, reality); }
  std::array<Zone, 2> halves() const { return {half_towards(0), half_towards(~Point{0})}; }
  /// These need a depth above 0.
  Zone parent() const { return around(prefix, depth - 1, reality); }
  Zone sibling() const { return {prefix ^ (Point{1} << (max_depth - depth)), depth, reality}; }

  friend bool operator==(Zone a, Zone b) {
    return a.prefix == b.prefix && a.depth == b.depth && a.reality == b.reality;
  }
};
#pragma pack(pop)

/// A total order, largest first.
inline bool is_larger(Zone a, Zone b) {
  if (a.depth != b.depth) return a.depth < b.depth;
  return a.reality != b.reality ? a.reality < b.reality : a.prefix < b.prefix;
}

/// Takes `hole` out of the zones; one that contains it falls into pieces.
void carve(std::vector<Zone>& zones, Zone hole);

class Space {
 public:
  explicit Space(std::size_t dimensions = 2);

  std::size_t dimensions() const { return dimensions_; }
  /// They meet along one axis and overlap along all the others.
  bool abut(Zone a, Zone b) const;
  bool touch(Zone a, Zone b) const { return a.overlaps(b) || abut(a, b); }
  /// The parts of the space just outside `zone` that no zone of `known` covers.
  std::vector<Zone> gaps_around(Zone zone, std::span<const Zone> known) const;

  /// From where to where the zone reaches along an axis of length 1.
  std::array<double, 2> span(Zone zone, std::size_t axis) const;
  /// The middle of the smallest zone round the point.
  Coordinates coordinates(Point point) const;
  Point point_at(const Coordinates& coordinates) const;
  /// To the zone's nearest point. Some neighbour is always nearer by this measure, which is not so
  /// for the distance to a zone's centre.
  double distance(Zone zone, const Coordinates& target) const;

 private:
  /// The zone's lowest corner, and its side less one unit.
  Coordinates corner(Zone zone) const;
  std::uint64_t extent(Zone zone, std::size_t axis) const;
  void find_gaps(Zone zone, Zone block, std::span<const Zone> known, std::vector<Zone>& gaps) const;

  std::size_t dimensions_;
  /// The bits of a Point that belong to each axis.
  std::array<Point, max_dimensions> axis_bits_{};
  /// For each halving, its axis and how many went before it on that axis.
  std::array<std::uint8_t, Zone::max_depth> axis_of_{};
  std::array<std::uint8_t, Zone::max_depth> level_of_{};
};

}  // namespace peerlab::can
