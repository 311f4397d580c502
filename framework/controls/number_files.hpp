// The files that `wire` and `values` read. '#' starts a comment. These throw InputError.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace peerlab::detail {

/// A line is a node's number and then those of its neighbours; an edge list is such a file.
using NeighborLists = std::vector<std::vector<std::uint32_t>>;
NeighborLists read_neighbor_lists(const std::string& path);

/// The first number of each line.
std::vector<double> read_value_list(const std::string& path);

}  // namespace peerlab::detail
