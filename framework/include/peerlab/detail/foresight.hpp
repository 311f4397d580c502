#pragma once

#include <cstddef>
#include <span>

#include "peerlab/detail/host_base.hpp"

namespace peerlab::detail {

/// Large runs wait on memory, so this asks the cache for what the next handlers will need. It does
/// so a batch at a time, because only requests that stand close together overlap their page walks.
/// Nothing here can change a result.
struct Foresight {
  static constexpr std::size_t batch = 32;

  void before_turns(std::span<const NodeId> upcoming) const;
  /// `is_fresh` if nothing of these has been asked for yet.
  void before_events(std::span<const Event> upcoming, bool is_fresh) const;

  const HostBase& host;
  bool has_boxes;
};

}  // namespace peerlab::detail
