#pragma once

#include <cstdint>
#include <vector>

#include "peerlab/lookup.hpp"

namespace peerlab::detail {

/// A tracked lookup that has not ended, as its source remembers it.
struct OpenLookup {
  static constexpr std::uint8_t workload = 0xff;

  Key key = 0;
  std::uint64_t tag = 0;
  Time started{};
  /// When the current attempt is given up.
  Time deadline{};
  NodeId source;
  std::uint32_t timeouts = 0;
  std::uint8_t overlay = 0;
  /// The protocol that gets the result.
  std::uint8_t client = workload;
  std::uint8_t attempt = 0;
  underlay::RoleId role = 0;
  bool seeks_holder = false;

  Lookup attempt_with(std::uint64_t ticket) const {
    return {.key = key,
            .source = source,
            .timeouts = timeouts,
            .ticket = ticket,
            .attempt = attempt,
            .store = static_cast<std::uint8_t>(seeks_holder ? client + 1 : 0)};
  }
};

/// Of one overlay on one shard. They mean something only when summed over the shards.
struct LookupCounts {
  /// These three are of the workload.
  std::size_t begun = 0;
  std::size_t begun_after_warmup = 0;
  std::size_t ended = 0;
  /// Attempts that a limit cut short.
  std::size_t at_hop_limit = 0;
  std::size_t at_deadline = 0;
};

/// The open lookups of one shard's nodes. A ticket is never 0, and goes stale when it is closed.
class LookupBook {
 public:
  std::uint64_t open(const OpenLookup& lookup);
  OpenLookup* find(std::uint64_t ticket) {
    const auto slot = static_cast<std::uint32_t>(ticket);
    const bool is_open = slot < entries_.size() && entries_[slot].version == ticket >> 32;
    return is_open ? &entries_[slot].lookup : nullptr;
  }
  void close(std::uint64_t ticket);
  /// The ticket of one of this node's open lookups, or 0.
  std::uint64_t any_of(NodeId source) const;
  /// Before `open`.
  void prefetch(NodeId source) const {
    if (source.index() < first_of_node_.size()) __builtin_prefetch(&first_of_node_[source.index()]);
  }

 private:
  static constexpr std::uint32_t none = ~std::uint32_t{0};
  struct Entry {
    OpenLookup lookup;
    std::uint32_t version = 1;
    /// Links among one source's lookups; `next` also chains the free entries.
    std::uint32_t previous = none;
    std::uint32_t next = none;
  };
  std::uint64_t ticket_of(std::uint32_t slot) const {
    return std::uint64_t{entries_[slot].version} << 32 | slot;
  }

  std::vector<Entry> entries_;
  std::vector<std::uint32_t> first_of_node_;
  std::uint32_t free_ = none;
};

}  // namespace peerlab::detail
