#pragma once

#include <optional>
#include <vector>

#include "peerlab/params.hpp"

namespace peerlab {

/// When a control, an observer or a protocol's `on_cycle` fires, as the scenario wrote it.
struct Schedule {
  std::vector<Moment> at;
  std::optional<Moment> from;
  std::optional<Moment> until;
  std::optional<Moment> every;

  Time first() const { return from ? from->time : Time{}; }
  Time last(Time end) const { return until && until->time < end ? until->time : end; }
};

}  // namespace peerlab
