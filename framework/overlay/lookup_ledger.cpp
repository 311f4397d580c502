#include "overlay/lookup_ledger.hpp"

#include <algorithm>
#include <iterator>

#include "peerlab/detail/overlay/overlay_member.hpp"
#include "peerlab/observer.hpp"
#include "peerlab/run_data.hpp"

namespace peerlab::detail {

LookupLedger::LookupLedger(const World& world)
    : world_(world),
      keeps_paths_(world.options->on_lookup != nullptr || world.witness != nullptr ||
                   std::ranges::any_of(world.observers, &Observer::needs_paths)) {
  pages_[0].pending.resize(world.network->roles().size() * max_protocols);
}

std::vector<const HostBase*> LookupLedger::clients(std::size_t overlay) const {
  std::vector<const HostBase*> found;
  for (const HostBase* host : world_.hosts) {
    const auto names_it = [&](const Page& page) { return page.clients[overlay][host->index]; };
    if (std::ranges::any_of(pages_, names_it)) found.push_back(host);
  }
  return found;
}

std::size_t LookupLedger::count(std::size_t overlay, std::size_t LookupCounts::* what) const {
  std::size_t sum = 0;
  for (const Page& page : pages_) sum += page.counts[overlay].*what;
  return sum;
}

void LookupLedger::deal(std::size_t shards) {
  // Tickets are already travelling, so every book must know them. Each reads only its own.
  pages_.resize(shards,
                Page{pages_[0].open, {}, {}, std::vector<std::size_t>(pages_[0].pending.size())});
}

void LookupLedger::on_absence(NodeId node, Departure /*departure*/) {
  Shard& shard = world_.shard(node);
  LookupBook& book = page(shard).open;
  while (const std::uint64_t ticket = book.any_of(node)) {
    const OpenLookup open = *book.find(ticket);
    OverlayMember::of(*world_.hosts[open.overlay])
        .end(shard, open.attempt_with(ticket), Outcome::failed, "source_left", Purpose::lookup);
  }
}

std::size_t LookupLedger::open_tasks() const {
  std::size_t pending = 0;
  for (const HostBase* host : world_.hosts) pending += OverlayMember::of(*host).pending();
  return pending;
}

std::vector<Time> LookupLedger::gather_records() {
  gathered_.clear();
  gathered_.swap(pages_[0].ended);
  for (Page& page : pages_) {
    std::ranges::move(page.ended, std::back_inserter(gathered_));
    page.ended.clear();
  }
  std::ranges::sort(gathered_, {},
                    [](const LookupResult& result) { return std::pair(result.ended, result.tag); });
  std::vector<Time> times;
  times.reserve(gathered_.size());
  for (const LookupResult& result : gathered_) {
    times.push_back(result.ended);
    if (world_.options->on_lookup) world_.options->on_lookup(result);
  }
  return times;
}

void LookupLedger::show_record(std::size_t record, Observer& observer, Rows& rows) const {
  const LookupResult& result = gathered_[record];
  if (observer.hears(result.source_role)) observer.on_lookup(result, rows);
}

}  // namespace peerlab::detail
