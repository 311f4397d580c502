#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "peerlab/detail/engine/family.hpp"
#include "peerlab/detail/engine/shard.hpp"
#include "peerlab/detail/engine/witness.hpp"
#include "peerlab/network.hpp"

namespace peerlab {
struct RunOptions;
}

namespace peerlab::detail {

/// From here on, the nodes' state does not stay in the cache.
inline constexpr std::size_t large_network = 4096;

/// What all the protocols of a run share. Handlers only read it.
struct World {
  const Network* network = nullptr;
  std::vector<std::unique_ptr<Shard>> shards;
  std::vector<HostBase*> hosts;
  std::vector<std::unique_ptr<Family>> families;
  std::vector<const Observer*> observers;
  const RunOptions* options = nullptr;
  std::uint64_t seed = 0;
  TieOrder ties;
  /// The most that the run may use.
  std::size_t threads = 1;
  Time end{};
  Time warmup{};
  bool on_cycle_engine = false;
  /// False while the first nodes are being started.
  bool is_under_way = false;
  /// The time of a firing that runs ahead of the nodes, and how much work such firings have left.
  std::optional<Time> time_ahead;
  std::size_t deeds = 0;
  /// More events than these at one instant, or in one turn, mean that time has stopped.
  std::uint64_t standstill_limit = 0;
  std::uint64_t turn_limit = 0;
  std::function<void(const HostBase&, const Event&)> trace;
  Witness* witness = nullptr;
  const SimulationView* view = nullptr;

  bool is_traced() const { return trace != nullptr || witness != nullptr; }
  Shard& shard(NodeId node) const { return *shards[shard_of(node, shards.size())]; }
  void add_shard();

  /// The run's one `F`, which the first `Member::attach` to ask for it makes.
  template <class F>
  F& family() {
    for (const auto& known : families) {
      if (auto* found = dynamic_cast<F*>(known.get())) return *found;
    }
    return static_cast<F&>(*families.emplace_back(std::make_unique<F>(*this)));
  }
};

}  // namespace peerlab::detail
