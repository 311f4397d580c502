#include "controls/session_lengths.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "peerlab/math.hpp"

namespace peerlab::detail {
namespace {

/// Stirling's series, good to 1e-12. std::tgamma differs from one C library to the next.
double gamma_function(double x) {
  double product = 1;
  while (x < 20) product *= x++;
  const double series = (1.0 / 12 - (1.0 / 360 - 1 / (1260 * x * x)) / (x * x)) / x;
  return std::sqrt(2 * std::numbers::pi / x) * math::exp(x * math::log(x) - x + series) / product;
}

/// Marsaglia and Tsang's method, for shape >= 1.
double draw_gamma(double shape, Random& random) {
  const double d = shape - 1.0 / 3;
  while (true) {
    const double x = random.normal();
    const double root = 1 + x / std::sqrt(9 * d);
    if (root <= 0) continue;
    const double v = root * root * root;
    if (math::log(1 - random.uniform()) < x * x / 2 + d * (1 - v + math::log(v))) return d * v;
  }
}

double draw_pareto(double shape, Random& random) {
  return math::exp(random.exponential(1 / shape));
}

}  // namespace

void SessionLengths::declare(Params& params, const std::string& prefix, const std::string& what) {
  params.choice(prefix + "distribution", family_,
                {{"exponential", Family::exponential},
                 {"weibull", Family::weibull},
                 {"pareto", Family::pareto},
                 {"shifted_pareto", Family::shifted_pareto},
                 {"lognormal", Family::lognormal}},
                "Distribution of " + what);
  params
      .add(prefix + "shape", shape_,
           "Weibull's k (default 0.5), Pareto's alpha (3), or the log-normal's sigma (1)")
      .range(0.05, 100);
}

void SessionLengths::prepare(Setup& setup, const std::string& prefix, Time mean) {
  const std::string shape = prefix + "shape";
  double unscaled_mean = 1;
  switch (family_) {
    case Family::exponential:
      if (shape_)
        setup.fail(shape, "an exponential has no shape: set `" + prefix + "distribution`");
      break;
    case Family::weibull:
      shape_ = shape_.value_or(0.5);
      unscaled_mean = gamma_function(1 + 1 / *shape_);
      break;
    case Family::pareto:
    case Family::shifted_pareto:
      shape_ = shape_.value_or(3);
      if (*shape_ <= 1) setup.fail(shape, "must be above 1, or Pareto's distribution has no mean");
      unscaled_mean = (family_ == Family::pareto ? *shape_ : 1) / (*shape_ - 1);
      break;
    case Family::lognormal:
      shape_ = shape_.value_or(1);
      if (*shape_ > 5) setup.fail(shape, "must be at most 5, or the lengths outrun the clock");
      unscaled_mean = math::exp(*shape_ * *shape_ / 2);
      break;
  }
  scale_ms_ = to_ms(mean) / unscaled_mean;
}

Time SessionLengths::scaled(double length) const {
  return std::max<Time>(from_ms(scale_ms_ * length), 1us);
}

Time SessionLengths::draw(Random& random) const {
  switch (family_) {
    case Family::exponential: break;
    case Family::weibull: return scaled(math::pow(random.exponential(1.0), 1 / *shape_));
    case Family::pareto: return scaled(draw_pareto(*shape_, random));
    case Family::shifted_pareto: return scaled(draw_pareto(*shape_, random) - 1);
    case Family::lognormal: return scaled(math::exp(*shape_ * random.normal()));
  }
  return scaled(random.exponential(1.0));
}

// A uniform part of a length drawn with density x f(x) / mean.
Time SessionLengths::draw_remainder(Random& random) const {
  const double part = 1 - random.uniform();
  switch (family_) {
    case Family::exponential: break;
    case Family::weibull:
      return scaled(part * math::pow(draw_gamma(1 + 1 / *shape_, random), 1 / *shape_));
    case Family::pareto: return scaled(part * draw_pareto(*shape_ - 1, random));
    case Family::shifted_pareto: return scaled(draw_pareto(*shape_ - 1, random) - 1);
    case Family::lognormal: return scaled(part * math::exp(*shape_ * (*shape_ + random.normal())));
  }
  return draw(random);
}

}  // namespace peerlab::detail
