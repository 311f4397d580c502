#pragma once

#include <optional>
#include <vector>

#include "engine/assembly.hpp"
#include "network/access_links.hpp"
#include "network/nat.hpp"

namespace peerlab::detail {

class Gate;

/// The protocols that send, in groups that share a machine's link.
std::vector<std::vector<HostBase*>> link_sharers(const Assembly& assembly);

/// The links and NATs that some protocols share.
struct LinkGroup final : Family {
  LinkGroup(const World& world, const Assembly& assembly);

  /// A machine's virtual nodes share its link. A node that has gone stands for itself.
  NodeId machine_of(NodeId node) const {
    return has_virtual_nodes && world.network->exists(node) ? world.network->machine_of(node)
                                                            : node;
  }
  /// In microseconds, over the slower of the two ends.
  double transfer(NodeId from, NodeId to, std::uint64_t bytes) const;

  void deal(std::size_t shards) override;
  void on_presence(NodeId node) override;
  void on_absence(NodeId node, Departure departure) override;

  const World& world;
  const Assembly& assembly;
  const bool has_virtual_nodes;
  AccessLinks links;
  std::optional<Nat> nat;
  std::vector<Gate*> gates;
};

}  // namespace peerlab::detail
