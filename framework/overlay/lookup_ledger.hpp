#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "overlay/lookup_book.hpp"
#include "peerlab/detail/engine/world.hpp"

namespace peerlab::detail {

/// The tracked lookups of all the overlays of a run, until the observers have seen them end.
class LookupLedger final : public Family {
 public:
  /// One shard's.
  struct alignas(64) Page {
    LookupBook open;
    std::vector<LookupResult> ended;
    std::array<LookupCounts, max_protocols> counts{};
    /// By overlay and role. They too mean something only when summed.
    std::vector<std::size_t> pending{};
    /// By overlay: the protocols that have looked up a key in it.
    std::array<std::bitset<max_protocols>, max_protocols> clients{};
  };

  explicit LookupLedger(const World& world);

  Page& page(const Shard& shard) { return pages_[shard.index]; }
  std::size_t count(std::size_t overlay, std::size_t LookupCounts::* what) const;
  std::vector<const HostBase*> clients(std::size_t overlay) const;
  std::size_t& pending(const Shard& shard, std::size_t overlay, underlay::RoleId role) {
    return page(shard).pending[role * max_protocols + overlay];
  }
  bool keeps_paths() const { return keeps_paths_; }
  std::uint64_t next_tag() { return issued_++; }

  void deal(std::size_t shards) override;
  void on_absence(NodeId node, Departure departure) override;
  std::size_t open_tasks() const override;
  std::vector<Time> gather_records() override;
  void show_record(std::size_t record, Observer& observer, Rows& rows) const override;

 private:
  const World& world_;
  bool keeps_paths_;
  std::uint64_t issued_ = 0;
  std::vector<Page> pages_{1};
  std::vector<LookupResult> gathered_;
};

}  // namespace peerlab::detail
