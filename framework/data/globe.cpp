#include "data/globe.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace peerlab::detail {
namespace {

constexpr double mean_earth_radius_km = 6371;

double sine(double degrees) {
  const double x = (degrees - 360 * std::round(degrees / 360)) * (std::numbers::pi / 180);
  double series = 1;
  for (int n = 30; n >= 2; n -= 2) series = 1 - series * (x * x) / (n * (n + 1));
  return x * series;
}

double cosine(double degrees) { return sine(degrees + 90); }

double arcsine(double sin) {
  // The tangent of a quarter of the angle is at most 0.42, where the series is short.
  const double half = sin / (1 + std::sqrt(1 - sin * sin));
  const double quarter = half / (1 + std::sqrt(1 + half * half));
  double series = 0;
  for (int odd = 25; odd >= 1; odd -= 2) series = 1.0 / odd - series * (quarter * quarter);
  return 4 * quarter * series;
}

}  // namespace

std::array<double, 3> on_unit_sphere(double latitude, double longitude) {
  return {cosine(latitude) * cosine(longitude), cosine(latitude) * sine(longitude), sine(latitude)};
}

double great_circle_km(double chord) {
  return 2 * mean_earth_radius_km * arcsine(std::min(chord / 2, 1.0));
}

}  // namespace peerlab::detail
