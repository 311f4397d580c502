#pragma once

#include "importer/translation.hpp"

namespace peerlab::importer {

/// A component's `step`, `from`, `until` and `at`. A PeerSim tick is a cycle or a millisecond.
struct Timing {
  Timing() = default;
  explicit Timing(const Component& component);

  /// For a control or a protocol, whose `until` is excluded as in PeerSim.
  void write_period(Item item) const;
  void write(Item item, bool is_observer) const;

  std::optional<Number> step;
  std::optional<Number> from;
  std::optional<Number> until;
  std::optional<Number> at;
  bool never_fires = false;
};

}  // namespace peerlab::importer
