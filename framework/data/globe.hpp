// The C library's sine differs from machine to machine in its last bit; these do not.
#pragma once

#include <array>

namespace peerlab::detail {

/// The point on a sphere of radius 1. Angles are in degrees.
std::array<double, 3> on_unit_sphere(double latitude, double longitude);

/// The way over the Earth between two points on the unit sphere that are `chord` apart.
double great_circle_km(double chord);

}  // namespace peerlab::detail
