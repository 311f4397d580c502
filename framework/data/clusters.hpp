#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "peerlab/node_id.hpp"
#include "peerlab/time.hpp"

namespace peerlab::detail {

inline constexpr std::size_t max_clusters = 256;

struct Clusters {
  /// For each host. Cluster 0 is the largest, and none is empty.
  std::vector<RegionId> of_host;
  /// The host in the middle of each cluster.
  std::vector<HostId> medoids;
};

/// Groups nearby hosts by k-medoids on their round trips. No seed enters into it.
Clusters find_clusters(std::size_t hosts, std::size_t count,
                       const std::function<Time(HostId, HostId)>& one_way);

}  // namespace peerlab::detail
