#include <algorithm>
#include <utility>
#include <vector>

#include "peerlab/link_use.hpp"
#include "peerlab/observer.hpp"

namespace peerlab {
namespace {

/// One overlay's counts as they stood at the last row.
struct Meter {
  struct Reading {
    NodeId node;
    std::uint64_t received = 0;
  };
  Protocol* overlay = nullptr;
  underlay::RoleTraffic sent;
  std::uint64_t lookups = 0;
  std::uint64_t lookup_messages = 0;
  std::vector<Reading> by_slot{};

  std::uint64_t received_since(NodeId node) {
    const Reading last = std::exchange(by_slot[node.index()], {node, overlay->received(node)});
    return overlay->received(node) - (last.node == node ? last.received : 0);
  }

  std::uint64_t lookup_messages_since() {
    std::uint64_t total = 0;
    for (const TrafficCount& count : sent.read()) {
      if (count.purpose == Purpose::lookup) total += count.messages;
    }
    return total - std::exchange(lookup_messages, total);
  }
};

class MessageLoad : public Observer {
 public:
  void prepare(Setup& setup) override {
    for (Protocol* protocol : setup.protocols()) {
      if (!protocol->is_overlay()) continue;
      protocol->count_received();
      meters_.push_back({protocol, {*protocol, watched_roles.only()}});
    }
    if (meters_.empty()) setup.fail("", "no protocol of the scenario answers lookups");
  }
  bool covers_intervals() const override { return true; }
  bool splits_by_role() const override { return true; }
  /// A role's nodes carry everybody's lookups.
  bool hears_all_roles() const override { return true; }

  std::vector<Column> columns() const override {
    using enum Column::Pooling;
    // Each window has its own busiest node, so the windows do not tell the run's.
    return {
        Column::label("protocol"),
        Column::measure("messages_per_lookup", "messages")
            .pooled(ratio, {"lookup_messages", "lookups"})
            .meaning("`lookup_messages` over `lookups`"),
        Column::measure("received_mean", "messages")
            .pooled(sum)
            .meaning(
                "Mean messages received, for any purpose, by the nodes that are up at this row"),
        Column::measure("received_max", "messages")
            .pooled(none)
            .meaning("Those of the busiest node"),
        Column::measure("busiest_per_lookup", "messages")
            .pooled(none)
            .meaning("`received_max` over `lookups`"),
        Column::measure("lookups").pooled(sum).meaning("Lookups that ended, with any outcome"),
        Column::measure("lookup_messages").pooled(sum).meaning("Messages sent for lookups")};
  }

  void on_lookup(const LookupResult& result, Rows& /*rows*/) override {
    for (Meter& meter : meters_) meter.lookups += meter.overlay == result.protocol ? 1 : 0;
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const Network& network = simulation.network();
    const std::span<const NodeId> nodes = watched_roles.nodes(network).span();
    const auto over = [](std::uint64_t part, std::uint64_t whole) {
      return whole == 0 ? Cell() : Cell(static_cast<double>(part) / static_cast<double>(whole));
    };
    for (Meter& meter : meters_) {
      meter.by_slot.resize(network.slots());
      std::uint64_t total = 0;
      std::uint64_t most = 0;
      for (const NodeId node : nodes) {
        const std::uint64_t received = meter.received_since(node);
        total += received;
        most = std::max(most, received);
      }
      const std::uint64_t lookups = std::exchange(meter.lookups, 0);
      const std::uint64_t messages = meter.lookup_messages_since();
      rows.add({meter.overlay->name(), over(messages, lookups), over(total, nodes.size()), most,
                over(most, lookups), lookups, messages});
    }
  }

 private:
  std::vector<Meter> meters_;
};
PEERLAB_OBSERVER(
    MessageLoad, "message_load",
    "Messages sent for a lookup, and messages handled by the mean and the busiest node");

}  // namespace
}  // namespace peerlab
