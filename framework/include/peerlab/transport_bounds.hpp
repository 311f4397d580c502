#pragma once

#include "peerlab/time.hpp"

namespace peerlab {

/// Limits on a transport's one-way latency.
struct LatencyBounds {
  /// No message is faster.
  Time least{};
  /// Default time-outs follow from this. Where there is no limit: half of a round trip that is
  /// exceeded about once in a million.
  Time worst{};
};

}  // namespace peerlab
