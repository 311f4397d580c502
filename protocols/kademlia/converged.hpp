// What can be worked out from the true membership, which no handler sees.
#pragma once

#include <cstddef>
#include <span>

#include "peerlab/network.hpp"
#include "routing_table.hpp"

namespace peerlab::kademlia {

/// The table of a node that has met everyone, in random order. `all` is by rising identifier.
RoutingTable converged_table(Peer self, std::span<const Peer> all, KeySpace keys, std::size_t k,
                             Random random);

/// Whether no node that is up is closer to the key.
bool is_xor_closest(const Network& network, Key id, Key key);

}  // namespace peerlab::kademlia
