// The families that the engine's hosts are given. A family beyond these needs no line here: its
// base class has `static void join_family(auto& host)`, which adds a `Member` to `host.members`.
#pragma once

#include <memory>

#include "peerlab/detail/engine/host.hpp"
#include "peerlab/detail/engine/neighbor_watch.hpp"
#include "peerlab/detail/overlay/overlay_host.hpp"

namespace peerlab::detail {

template <class P>
struct Families {
  static constexpr bool joins_another = requires(Host<P>& host) { P::join_family(host); };
  /// Whether one of them may call the class's handlers.
  static constexpr bool have_hooks =
      has_overlay_hooks<P> || joins_another || names_neighbor_hooks<P>;
  /// Whether its handlers will often ask for their node's identifier.
  static constexpr bool use_ids = HasLookup<P>;

  static constexpr bool check_hooks() { return check_overlay_hooks<P>(); }

  static void list_hooks(HookList& list) {
    list_overlay_hooks<P>(list);
    list.expect("on_neighbor_up", HasNeighborUp<P> || names_neighbor_up<P>);
    list.expect("on_neighbor_down", HasNeighborDown<P> || names_neighbor_down<P>);
    list.expect("on_neighbor_failed", HasNeighborFailed<P> || names_neighbor_failed<P>);
  }

  static void enrol(Host<P>& host) {
    // First and always, as any protocol may ask an overlay.
    host.members.push_back(std::make_unique<OverlayHost<P>>(host));
    if constexpr (joins_another) P::join_family(host);
    if constexpr (names_neighbor_hooks<P>) {
      host.members.push_back(std::make_unique<NeighborHooks<P>>(host));
    }
  }
};

}  // namespace peerlab::detail
