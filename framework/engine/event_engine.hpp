#pragma once

#include "engine/node_driver.hpp"

namespace peerlab::detail {

/// Handles events in the order of time.
class EventEngine final : public NodeDriver {
 public:
  explicit EventEngine(World& world) : world_(world) {}
  void run(Time /*from*/, Time until) override { run_shard(world_, *world_.shards[0], until); }

 private:
  World& world_;
};

}  // namespace peerlab::detail
