#pragma once

#include "scenario/assembly.hpp"

namespace peerlab::detail {

/// Refuses a network that will not fit in the machine's memory, or under the process's limit.
/// The estimate is of the nodes at time 0, without messages.
void check_memory(const Scenario& scenario, const Assembly& assembly);

}  // namespace peerlab::detail
