#include "peerlab/detail/engine/neighbor_watch.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "peerlab/bulk/seen_set.hpp"

namespace peerlab::detail {
namespace {

class NeighborWatches final : public Family {
 public:
  explicit NeighborWatches(const World& /*world*/) {}
  void on_presence(NodeId node) override {
    for (NeighborWatch* watch : all) watch->on_presence(node);
  }

  std::vector<NeighborWatch*> all;
};

/// Each once, and never `self` or nobody.
std::vector<NodeId> only_in(std::span<const NodeId> list, std::span<const NodeId> other,
                            NodeId self) {
  bulk::SeenSet seen(list.size() + other.size() + 1);
  seen.insert(self.bits());
  for (const NodeId node : other) {
    if (node) seen.insert(node.bits());
  }
  std::vector<NodeId> rest;
  for (const NodeId node : list) {
    if (node && seen.insert(node.bits())) rest.push_back(node);
  }
  return rest;
}

}  // namespace

void NodeCore::report_failure(Uses<Links> links, NodeId neighbor) const {
  const auto& below = static_cast<const HostBase&>(*links);
  const auto* watch = below.member<NeighborWatch>();
  if (watch == nullptr || !watch->report_failure(shard_, self_, neighbor)) return;
  for (const HostBase* other : host_.world->hosts) {
    if (!other->builds_on(below) || !other->stands_beside(host_)) continue;
    warn(
        fmt::format("its reports of failed neighbours to '{}' also change the results of '{}'. To "
                    "compare them, give each its own protocol below",
                    below.label, other->label));
  }
}

void NeighborWatch::attach() {
  if (!abilities_.hears_changes) return;
  for (HostBase* used : host.uses) {
    if (!used->has_neighbors() || std::ranges::count(sources_, used) > 0) continue;
    sources_.push_back(used);
    used->followers.push_back(this);
    used->is_watched = true;
  }
  if (!sources_.empty()) host.world->family<NeighborWatches>().all.push_back(this);
}

void NeighborWatch::on_presence(NodeId node) {
  known_.resize(host.network->slots());
  if (known_[node.index()].node != node) known_[node.index()] = {node};
  on_stir(node);
}

void NeighborWatch::before_nodes_run() {
  const Network& network = *host.network;
  const std::uint64_t turnover = network.joins() + network.leaves();
  if (std::exchange(turnover_, turnover) == turnover || network.size() == 0) return;
  // A list that is the membership itself changes without any handler.
  std::vector<NodeId> scratch;
  const auto lends_membership = [&](const HostBase* source) {
    return source->abilities.lends_neighbors &&
           source->neighbors(network.nodes()[0], scratch).data() == network.nodes().data();
  };
  if (std::ranges::none_of(sources_, lends_membership)) return;
  for (const NodeId node : network.nodes()) on_stir(node);
}

void NeighborWatch::on_stir(NodeId node) {
  Known& known = known_[node.index()];
  if (known.node != node || std::exchange(known.is_due, true)) return;
  Shard& shard = host.world->shard(node);
  signal(shard, node, shard.now, Step::compare, 0, Purpose::upkeep);
}

bool NeighborWatch::report_failure(Shard& shard, NodeId node, NodeId neighbor) const {
  if (!abilities_.hears_failures) return false;
  signal(shard, node, shard.now, Step::failure, neighbor.bits(), Purpose::upkeep);
  return true;
}

void NeighborWatch::handle(Shard& shard, const Event& signal) {
  const NodeId node = signal.to;
  if (step_of(signal) == Step::failure) {
    return call_on_failure(node, NodeId::from_bits(static_cast<std::uint32_t>(signal.payload)));
  }
  Known& known = known_[node.index()];
  known.is_due = false;
  std::span<const NodeId> current = sources_[0]->neighbors(node, shard.scratch);
  std::vector<NodeId> joined;
  if (sources_.size() > 1) {
    for (const HostBase* source : sources_) {
      std::ranges::copy(source->neighbors(node, shard.scratch), std::back_inserter(joined));
    }
    current = joined;
  }
  if (std::ranges::equal(current, known.neighbors)) return;
  const std::vector<NodeId> gone = only_in(known.neighbors, current, node);
  const std::vector<NodeId> come = only_in(current, known.neighbors, node);
  known.neighbors.assign(current.begin(), current.end());
  if (!gone.empty() || !come.empty()) call_on_change(node, gone, come);
}

std::string_view NeighborWatch::step_name(std::size_t step) const {
  return step == Step::compare ? "compare" : "failure";
}

std::vector<std::string_view> NeighborWatch::hooks() const {
  std::vector<std::string_view> names;
  if (abilities_.hears_changes) names.emplace_back("on_neighbor_up or on_neighbor_down");
  if (abilities_.hears_failures) names.emplace_back("on_neighbor_failed");
  return names;
}

std::vector<std::string> NeighborWatch::warnings() const {
  if (abilities_.has_idle_hook) {
    return {"'" + host.label +
            "' has an on_neighbor_up, _down or _failed that is never called: it must take (Node&, "
            "NodeId)"};
  }
  if (abilities_.hears_changes && sources_.empty()) {
    return {"'" + host.label +
            "' hears of no neighbours: none of its parameters names a protocol that has any"};
  }
  return {};
}

}  // namespace peerlab::detail
