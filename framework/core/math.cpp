#include "peerlab/math.hpp"

#include <cmath>
#include <limits>
#include <numbers>

namespace peerlab::math {
namespace {

// ln 2 in two parts; the first has so few bits that a multiple of it is exact.
constexpr double ln2_high = 0x1.62e42feep-1;
constexpr double ln2_low = 0x1.a39ef35793c76p-33;
constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

double log(double x) {
  if (x == 0) return -infinity;
  if (!(x > 0)) return std::numeric_limits<double>::quiet_NaN();
  if (x == infinity) return x;
  int exponent = 0;
  double fraction = std::frexp(x, &exponent);
  if (fraction < std::numbers::sqrt2 / 2) {
    fraction *= 2;
    --exponent;
  }
  // ln f = 2 atanh s, and |s| < 0.172.
  const double s = (fraction - 1) / (fraction + 1);
  double series = 0;
  for (int odd = 21; odd >= 1; odd -= 2) series = series * (s * s) + 1.0 / odd;
  return exponent * ln2_high + (2 * s * series + exponent * ln2_low);
}

double exp(double x) {
  if (std::isnan(x)) return x;
  if (x > 710) return infinity;
  if (x < -746) return 0;
  const double doublings = std::floor(x / std::numbers::ln2 + 0.5);
  const double rest = (x - doublings * ln2_high) - doublings * ln2_low;
  double series = 1;
  for (int term = 14; term >= 1; --term) series = 1 + series * rest / term;
  return std::ldexp(series, static_cast<int>(doublings));
}

double pow(double base, double exponent) { return exponent == 0 ? 1 : exp(exponent * log(base)); }

}  // namespace peerlab::math
