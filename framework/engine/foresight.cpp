#include "peerlab/detail/foresight.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "peerlab/detail/payload.hpp"

namespace peerlab::detail {
namespace {

constexpr std::size_t batch = Foresight::batch;
constexpr std::size_t line = 64;
/// Smaller networks stay in the cache.
constexpr std::size_t least_slots = 4096;

template <class T>
std::span<const T> batch_at(std::span<const T> items, std::size_t first, std::size_t size = batch) {
  first = std::min(first, items.size());
  return items.subspan(first, std::min(size, items.size() - first));
}

const char* slot_of(const HostBase& host, NodeId node) {
  return host.slot_bytes + node.index() * host.slot_size;
}

[[gnu::always_inline]] inline void fetch_slot(const HostBase& host, NodeId node) {
  __builtin_prefetch(slot_of(host, node));
  if (host.slot_size > line / 2) {
    __builtin_prefetch(slot_of(host, node) + std::min(host.slot_size - 1, line));
  }
}

/// Twice the list, since what is known of each neighbour usually follows it.
[[gnu::always_inline]] inline void fetch_list(std::span<const NodeId> list) {
  const auto* bytes = reinterpret_cast<const char*>(list.data());
  const std::size_t size = std::min(2 * list.size_bytes(), 4 * line);
  for (std::size_t offset = 0; offset < size + line - 1; offset += line) {
    __builtin_prefetch(bytes + offset);
  }
}

/// A turn usually begins by picking a random neighbour, and a copy of the node's stream tells
/// which. A wrong guess costs time only.
class LikelyLinks {
 public:
  LikelyLinks(const HostBase& host, std::span<const NodeId> nodes) : host_(host) {
    host.neighbor_source->lend_neighbors(nodes, lists_.data());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (lists_[i].empty()) continue;
      Random random;
      std::memcpy(static_cast<void*>(&random), slot_of(host, nodes[i]), sizeof random);
      links_[count_++] = &lists_[i][random.below(lists_[i].size())];
    }
    if (shares_lists()) std::for_each_n(lists_.begin(), nodes.size(), fetch_list);
  }

  void fetch() const {
    for (std::size_t i = 0; i < count_; ++i) __builtin_prefetch(links_[i]);
  }

  void fetch_partners() {
    std::array<NodeId, batch> partners;
    std::size_t count = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      if (links_[i]->index() < host_.network->slots()) partners[count++] = *links_[i];
    }
    for (std::size_t i = 0; i < count; ++i) fetch_slot(host_, partners[i]);
    if (!shares_lists()) return;
    host_.lend_neighbors({partners.data(), count}, lists_.data());
    std::for_each_n(lists_.begin(), count, fetch_list);
  }

 private:
  /// A protocol that keeps its own neighbours reads both ends' whole lists.
  bool shares_lists() const { return host_.neighbor_source == &host_; }

  const HostBase& host_;
  std::array<std::span<const NodeId>, batch> lists_;
  std::array<const NodeId*, batch> links_;
  std::size_t count_ = 0;
};

}  // namespace

void Foresight::before_turns(std::span<const NodeId> upcoming) const {
  if (host.network->slots() < least_slots) return;
  const HostBase* source = host.neighbor_source;
  for (const NodeId node : batch_at(upcoming, batch)) {
    fetch_slot(host, node);
    if (source != nullptr && source != &host) fetch_slot(*source, node);
  }
  if (source != nullptr) LikelyLinks(host, batch_at(upcoming, 0)).fetch_partners();
}

void Foresight::before_events(std::span<const Event> upcoming, bool is_fresh) const {
  if (host.network->slots() < least_slots) return;
  const HostBase* source = host.abilities.has_cycle ? host.neighbor_source : nullptr;
  const std::size_t current = (upcoming.size() - 1) % batch + 1;
  for (const Event& event :
       is_fresh ? batch_at(upcoming, 0, current + batch) : batch_at(upcoming, batch)) {
    fetch_slot(host, event.to);
    if (has_boxes) __builtin_prefetch(box_of<char>(event));
    if (source != nullptr) {
      // Without a branch, which would be mispredicted.
      __builtin_prefetch(slot_of(event.action() == Action::cycle ? *source : host, event.to));
    }
  }
  if (source == nullptr) return;
  std::array<NodeId, batch> turns;
  std::size_t count = 0;
  for (const Event& event : upcoming.first(current)) {
    turns[count] = event.to;
    count += event.action() == Action::cycle ? 1U : 0U;
  }
  LikelyLinks(host, {turns.data(), count}).fetch();
}

}  // namespace peerlab::detail
