#pragma once

/// These use only IEEE's exactly rounded operations, so every machine gets the same bits, which
/// the C library's versions do not promise. They are good to about 1e-15 (`pow`: 1e-13).
namespace peerlab::math {

double log(double x);
double exp(double x);
/// For base >= 0.
double pow(double base, double exponent);

}  // namespace peerlab::math
