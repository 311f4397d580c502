// When each node of a measured system was up.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/reading.hpp"
#include "peerlab/time.hpp"

namespace peerlab::detail {

struct TraceFile {
  struct Change {
    Time time{};
    /// Nodes count from 0, as they first appear in the file.
    std::uint32_t node = 0;
    bool is_up = false;
  };

  Reading reading;
  /// By time. Each node comes up and goes down in turn.
  std::vector<Change> changes;
  std::size_t nodes = 0;
  std::size_t sessions = 0;
  /// Of the sessions that end.
  std::optional<Time> median_session;
  /// Of a bare number.
  Time unit{};
};

/// Reads a list of sessions (.avt) or a table of events. Throws InputError.
TraceFile read_trace(std::string bytes, const std::string& file, std::optional<Time> unit);

}  // namespace peerlab::detail
