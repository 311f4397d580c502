// The one seam between the engine and a family of protocols.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/contents.hpp"
#include "peerlab/detail/engine/event.hpp"
#include "peerlab/simulation.hpp"

namespace peerlab {
class Observer;
class Params;
class Rows;
class Setup;
}  // namespace peerlab

namespace peerlab::detail {

class HostBase;
class NodeCore;
struct Shard;

/// What a family adds to one protocol: parameters, and signals, which are events of its own.
class Member {
 public:
  static constexpr std::size_t max_steps = 8;

  /// It takes the host's next place.
  explicit Member(HostBase& host);
  Member(const Member&) = delete;
  Member& operator=(const Member&) = delete;
  virtual ~Member() = default;

  virtual void declare(Params& /*params*/) {}
  /// After the protocol's own Config.
  virtual void prepare(Setup& /*setup*/) {}
  /// Every protocol of the run has its world, and no node exists yet.
  virtual void attach() {}
  /// The controls have acted, and the nodes are about to.
  virtual void before_nodes_run() {}
  /// Whether it reads nodes other than the handler's, which keeps the run on one thread.
  virtual bool reads_other_nodes() const { return false; }
  /// Whether the protocol handles a workload's messages, on which nodes can misbehave.
  virtual bool serves_workload() const { return false; }
  /// The node's state may change, in a protocol that has this among its `followers`.
  virtual void on_stir(NodeId /*node*/) {}
  /// What the figures of a finished run would hide.
  virtual std::vector<std::string> warnings() const { return {}; }

  /// At a node that is up. Signals wait for one that is down.
  virtual void handle(Shard& /*shard*/, const Event& /*signal*/) {}
  /// These two name a signal in a trace.
  virtual std::string_view action_name() const { return "signal"; }
  virtual std::string_view step_name(std::size_t /*step*/) const { return {}; }
  virtual void show(const Event& /*signal*/, debug::Contents& /*contents*/) const {}
  /// Those of the family's that the class has.
  virtual std::vector<std::string_view> hooks() const { return {}; }
  /// A signal that has lost its point is no part of the history, and may be dropped at any time.
  virtual bool is_void(Shard& /*shard*/, const Event& /*signal*/) const { return false; }
  /// Frees what a signal holds.
  virtual void discard(Shard& /*shard*/, const Event& /*signal*/) noexcept {}

  /// To a node of this shard.
  void signal(Shard& shard, NodeId node, Time time, std::size_t step, std::uint64_t payload,
              Purpose purpose) const;
  static std::size_t step_of(const Event& signal) { return signal.kind() % max_steps; }

  std::size_t place() const { return place_; }
  /// Of an event of its host.
  bool is_own(const Event& event) const {
    return event.action() == Action::signal && event.from && event.kind() / max_steps == place_;
  }

  /// For what a family offers to handlers.
  static HostBase& host_of(const NodeCore& node);
  static Shard& shard_of(const NodeCore& node);

  HostBase& host;

 protected:
  std::uint64_t tag_of(std::size_t step, Purpose purpose) const;

 private:
  std::size_t place_;
};

/// What a family's members share during a run: see `World::family`.
class Family {
 public:
  virtual ~Family() = default;

  /// The run goes on in this many shards, where it had one.
  virtual void deal(std::size_t /*shards*/) {}
  /// The node has joined or come back up, and none of its handlers has run since.
  virtual void on_presence(NodeId /*node*/) {}
  /// The node is up, and about to leave or go down, which counts as a crash.
  virtual void on_absence(NodeId /*node*/, Departure /*departure*/) {}
  /// Tasks under way, each of which may cause many events at one instant.
  virtual std::size_t open_tasks() const { return 0; }

  /// When `gather_records` must next be called. Other calls depend on the observers.
  virtual Time records_due() const { return Time::max(); }
  /// Takes the shards' records for the observers in place of the last ones, and gives their times,
  /// which must not fall.
  virtual std::vector<Time> gather_records() { return {}; }
  virtual void show_record(std::size_t /*record*/, Observer& /*observer*/, Rows& /*rows*/) const {}
};

}  // namespace peerlab::detail
