#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "peerlab/detail/engine/hook_list.hpp"
#include "peerlab/detail/engine/passage.hpp"
#include "peerlab/detail/engine/world.hpp"
#include "peerlab/detail/network/channel.hpp"
#include "peerlab/protocol_view.hpp"
#include "peerlab/schedule.hpp"

namespace peerlab::underlay {
struct Misconduct;
}

namespace peerlab::detail {

class Gate;

/// What a protocol class can do, found when it is compiled.
struct Abilities {
  bool has_cycle = false;
  bool has_requests = false;
  bool has_direct_access = false;
  bool has_leave = false;
  bool can_lie = false;
  /// `neighbors()` costs nothing: it gives the node's own list.
  bool lends_neighbors = false;
  /// And only controls change it.
  bool has_fixed_neighbors = false;
  /// It has a hook that is called without a message or a timer of its own.
  bool can_begin = false;
};

/// One of a protocol's messages, requests and timers.
struct Kind {
  std::string name;
  /// False for a timer.
  bool is_sent = false;
  bool has_empty_reply = false;
  /// It, or its reply, holds heap memory and has no `bytes()`.
  bool hides_bytes = false;
  bool skips_queues = false;
  bool is_request = false;
};

/// A protocol's `timeout`.
struct TimeoutSetting {
  /// Nothing for "adaptive".
  std::optional<Time> fixed;
};

template <>
struct ParamTraits<TimeoutSetting> : OfKind<ParamType::Kind::duration> {
  static Value write(TimeoutSetting setting);
  static void read(TimeoutSetting& setting, const Value& value, const Param& param, Setup& setup);
};

/// When a protocol's `on_cycle` is called.
struct CyclePlan {
  Time from{};
  Time until{};
  Time every{};
  Time jitter{};
  bool random_phase = true;
};

/// Lists of neighbours that are equally long and lie end to end, in the order of the slots.
struct EvenLists {
  const NodeId* first = nullptr;
  std::size_t length = 0;

  explicit operator bool() const { return length > 0; }
  std::span<const NodeId> of(NodeId node) const { return {first + node.index() * length, length}; }
};

/// The half of a protocol's host that does not depend on the protocol's class.
class HostBase : public Protocol {
 public:
  HostBase(Abilities abilities, std::vector<Kind> kinds)
      : abilities(abilities), kinds(std::move(kinds)) {}

  /// The class's own parameters, then those that the framework adds for its abilities.
  void declare(Params& params);
  void prepare(Setup& setup);
  void attach(World& run_world);

  /// Of a variant, before its parameters are read.
  virtual void share_state(const HostBase& common) = 0;
  /// Makes room for this many slots.
  virtual void reserve(std::size_t slots) = 0;
  /// Gives the slot fresh state.
  virtual void reset(NodeId node) = 0;
  virtual void set_up() = 0;
  virtual void start(NodeId node) = 0;
  virtual void leave(NodeId node) = 0;
  /// Handles events due before `limit` for as long as they are this protocol's.
  virtual void run_events(Shard& shard, Time limit) = 0;
  /// The cycle engine's call of `on_cycle` on the nodes [first, end) of a cycle's order.
  virtual void run_turns(Shard& shard, std::span<const NodeId> order, std::size_t first,
                         std::size_t end) = 0;
  /// Frees what an event holds.
  virtual void discard(Shard& shard, const Event& event) noexcept = 0;
  /// Gives the payload of a copy of the event's call.
  virtual std::uint64_t copy_call(Shard& shard, const Event& event) = 0;

  /// What an event holds.
  virtual void show(const Event& event, debug::Contents& contents) const = 0;
  /// Those of `Exposed::field`.
  virtual std::vector<std::string> fields() const = 0;
  virtual void show_field(std::size_t field, NodeId node, debug::Contents& contents) const = 0;
  virtual HookList hooks() const = 0;

  /// The two stages of `Foresight`, for an event that another protocol's loop has come upon.
  virtual void foresee_state(const Event& event) const = 0;
  virtual void foresee_tables(Shard& shard, const Event& event) const = 0;
  /// Nothing unless they are so, and fixed. It reads every node.
  virtual EvenLists even_lists() const = 0;
  /// Whether its handlers or judges do, which keeps the run on one thread and in strict order.
  virtual bool reads_other_nodes() const = 0;

  const std::string& name() const final { return label; }
  std::vector<TrafficCount> traffic() const final;
  std::uint64_t received(NodeId node) const final;
  void count_received() final { counts_received = true; }
  Time latency(NodeId from, NodeId to) const final { return channel->mean_latency(from, to); }
  /// Of several lists in the order of `tally_index`.
  std::vector<TrafficCount> sum_traffic(std::span<const std::span<const Tally>> parts) const;

  /// The host that holds this node's parameters: its role's variant, or this one.
  const HostBase& settings_of(NodeId node) const {
    if (variants.empty()) [[likely]]
      return *this;
    const auto& variant = variants[network->role_id(node)];
    return variant ? *variant : *this;
  }
  /// `Network::id`, which spares a cache miss where the node's slot has a copy.
  Key id_of(NodeId node) const {
    if (!has_ids_in_slots) return network->id(node);
    return *reinterpret_cast<const Key*>(slot_bytes + node.index() * slot_size);
  }
  bool needs_gate() const {
    return is_metered || has_adaptive_timeout || !misconduct.empty() || !variants.empty() ||
           world->witness != nullptr;
  }
  void enter_gate(Shard& shard, const Event& event, const Parcel& parcel) const;
  void set_gated_timer(Shard& shard, const Event& timer, NodeId origin) const;
  const Passage* pass_gate(Shard& shard, const Event& event) const;
  void foresee_gated(const Event& event) const;

  /// Whether it is that protocol, or uses it, if only through others.
  bool builds_on(const HostBase& lower) const;
  bool stands_beside(const HostBase& other) const {
    return !builds_on(other) && !other.builds_on(*this);
  }

  Member& member_for(const Event& signal) const {
    return *members[signal.kind() / Member::max_steps];
  }
  /// Null if the protocol is not of that family.
  template <class M>
  M* member() const {
    for (const auto& known : members) {
      if (auto* found = dynamic_cast<M*>(known.get())) return found;
    }
    return nullptr;
  }

  /// Counts and traces an event, where somebody has asked for that.
  void watch(const Event& event);
  /// Tells the `followers` that the node's state may change.
  void stir(NodeId node) const {
    for (Member* follower : followers) follower->on_stir(node);
    if (world->witness != nullptr) [[unlikely]]
      world->witness->on_stir(*this, node);
  }
  /// See `NodeCore::unique_id`.
  std::uint64_t next_unique_id(NodeId node);
  /// For a slot that gets a new node.
  void seat(NodeId node);
  /// The transport's worst latency, or the longest that links and misbehaving nodes have kept a
  /// message so far. Not for handlers.
  Time longest_transit() const;
  /// See `NodeCore::transfer_time`.
  Time slowest_transfer(std::size_t bytes) const;
  /// So that `warnings` can judge the warm-up and the rest apart.
  void end_warmup() { calls_in_warmup_ = count_calls(); }
  /// What the figures of a finished run would hide.
  std::vector<std::string> warnings() const;
  /// For an event that was pushed into the open bucket, as all are while time stands still.
  void check_progress(Shard& shard, const Event& event);
  [[noreturn]] static void fail_standstill();

  const Abilities abilities;
  const std::vector<Kind> kinds;
  std::string label;
  std::size_t index = 0;
  World* world = nullptr;
  const Network* network = nullptr;
  Channel* channel = nullptr;
  /// One of `members`, or null where messages take the quick way.
  Gate* gate = nullptr;
  /// For prefetching: the state of each slot's link, a cache line each.
  const char* link_lines = nullptr;
  /// By role, for `by_role`: hosts without nodes, which hold other parameters. Some are null.
  std::vector<std::unique_ptr<HostBase>> variants;
  /// False if every role has a variant.
  bool are_own_settings_used = true;
  std::vector<const underlay::Misconduct*> misconduct;
  /// Where this protocol's turns probably pick a neighbour: one that it uses, or itself; or null.
  const HostBase* neighbor_source = nullptr;
  /// The array of per-node state, for prefetching and `id_of`.
  const char* slot_bytes = nullptr;
  std::size_t slot_size = 0;
  std::vector<std::unique_ptr<Member>> members;
  /// Those that its parameters name.
  std::vector<HostBase*> uses;
  /// Members of other protocols. With any, it `is_watched`.
  std::vector<Member*> followers;
  Random stream;
  CyclePlan cycle;
  Time timeout{};
  Time least_latency{};
  std::uint32_t resends = 0;
  bool has_fixed_timeout = false;
  bool has_adaptive_timeout = false;
  bool is_metered = false;
  bool has_ids_in_slots = false;
  /// Its gate has only links, which nobody watches.
  bool has_plain_gate = false;
  bool counts_received = false;
  bool is_watched = false;
  /// A parameter of a protocol or a control names it.
  bool is_named = false;
  std::vector<std::uint64_t> received_by_slot;
  /// See `HasBasis`.
  std::string_view basis_name;

 protected:
  virtual void declare_config(Params& params) = 0;
  virtual void prepare_config(Setup& setup) = 0;

  /// Queues the first, or the next, `on_cycle` of the event engine.
  void start_cycle(Shard& shard, NodeId node, Random& random) const;
  void queue_cycle(Shard& shard, NodeId node, Time due, const CyclePlan& plan,
                   Random& random) const {
    if (due >= plan.until) return;
    const Time late = plan.jitter > Time{} ? random.between({}, plan.jitter - 1us) : Time{};
    const std::uint64_t tag = Event::tag(index, Purpose::upkeep, 0, Action::cycle);
    shard.queue.push(
        {Event::stamp(due + late, tag), node, node, static_cast<std::uint64_t>(due.count())});
  }

 private:
  struct CallCounts {
    std::uint64_t requests = 0;
    std::uint64_t replies = 0;
    std::uint64_t late = 0;
    std::uint64_t dropped = 0;
  };

  CallCounts count_calls() const;
  void prepare_requests(Setup& setup);
  void prepare_cycle(Setup& setup);
  void check_sizes(Setup& setup) const;

  Schedule schedule_;
  CallCounts calls_in_warmup_;
  std::optional<TimeoutSetting> timeout_setting_;
  std::optional<std::uint32_t> resends_setting_;
  /// By slot, from the first that is asked for.
  std::vector<std::uint64_t> ids_given_;
  std::atomic<bool> gives_ids_ = false;
};

}  // namespace peerlab::detail
