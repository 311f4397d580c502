#pragma once

#include <optional>
#include <span>
#include <string>

#include "space.hpp"

namespace peerlab::can {

/// An SVG picture of 2-d zones, and of a route through some of them to `target`.
std::string draw(std::span<const Zone> zones, std::span<const Zone> route,
                 std::optional<Point> target);

}  // namespace peerlab::can
