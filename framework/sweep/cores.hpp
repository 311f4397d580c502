#pragma once

#include <cstddef>
#include <optional>

namespace peerlab::sweep {

/// The cores that this process may use: a batch system or a container may allow fewer than exist.
std::size_t usable_cores();

struct CoreShare {
  /// Runs at a time.
  std::size_t jobs = 1;
  /// For each of them.
  std::size_t threads = 1;
};

/// Whole runs get the cores first, because they never wait for each other.
CoreShare share_cores(std::size_t cores, std::size_t runs, std::optional<std::size_t> jobs,
                      std::optional<std::size_t> threads);

}  // namespace peerlab::sweep
