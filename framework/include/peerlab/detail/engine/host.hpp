#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>

#include "peerlab/detail/engine/dispatcher.hpp"
#include "peerlab/detail/engine/foresight.hpp"
#include "peerlab/detail/engine/hook_finder.hpp"
#include "peerlab/detail/engine/quick_loops.hpp"
#include "peerlab/detail/engine/state_store.hpp"
#include "peerlab/population.hpp"

namespace peerlab::detail {

/// Runs one protocol class. The engines call it once for a batch of events or turns, and the
/// handlers are inlined into its loops.
template <class P>
class Host final : public StateStore<P> {
  using Node = typename P::Node;
  static_assert(check_protocol<P>(typename Node::Kinds{}));

 public:
  Host() { Families<P>::enrol(*this); }

  template <class Act>
  void act(NodeId id, Act action, Purpose purpose = Purpose::upkeep) {
    Shard& shard = this->world->shard(id);
    shard.acting = id;
    shard.acted_after = shard.events;
    this->stir(id);
    Node node = context(shard, id, purpose);
    action(this->state(id), node);
  }

  void set_up() override {
    this->copy_ids();
    if constexpr (HasBasis<P>) P::Basis::set_up(Population<P>(*this));
    if constexpr (HasSetUp<P>) P::set_up(Population<P>(*this));
  }

  void start([[maybe_unused]] NodeId id) override {
    if constexpr (HasBasis<P>) act(id, [](P& state, Node& node) { P::Basis::start(state, node); });
    if constexpr (HasStart<P>) act(id, [](P& state, Node& node) { state.on_start(node); });
    if constexpr (HasCycle<P>) {
      this->start_cycle(this->world->shard(id), id, this->random_of(id));
    }
  }

  void leave([[maybe_unused]] NodeId id) override {
    if constexpr (HasLeave<P>) act(id, [](P& state, Node& node) { state.on_leave(node); });
  }

  void run_events(Shard& shard, Time limit) override {
    const bool foresees = is_large();
    bool is_quick = false;
    if constexpr (Quick::fit || Quick::relay) is_quick = !shard.in_turn && Quick::can_serve(*this);
    while (const Event* next = shard.queue.peek(limit)) {
      if (next->protocol() != this->index) return;
      if constexpr (Quick::fit || Quick::relay) {
        if (is_quick && Quick::handle_alike(*this, shard, *next, limit)) continue;
      }
      const Event event = *next;
      if (!shard.queue.pop(next)) [[unlikely]] {
        this->check_progress(shard, event.copy());
      } else if (foresees) {
        foresight_.before_event(shard, next);
      }
      shard.now = event.time();
      handle(shard, event);
      if (!shard.turn.empty()) [[unlikely]]
        finish_turn(shard);
    }
  }

  void run_turns([[maybe_unused]] Shard& shard, [[maybe_unused]] std::span<const NodeId> order,
                 [[maybe_unused]] std::size_t first, [[maybe_unused]] std::size_t end) override {
    if constexpr (HasCycle<P>) {
      if constexpr (Quick::fit) {
        if (this->gate == nullptr && Quick::can_serve(*this))
          return Quick::take_turns(*this, shard, order, first, end);
      }
      const std::uint64_t tag = Event::tag(this->index, Purpose::upkeep, 0, Action::cycle);
      for (std::size_t i = first; i < end; ++i) {
        if (is_large()) foresight_.before_turn(shard, order, i);
        note(shard, {Event::stamp(shard.now, tag), order[i], order[i], 0});
        Node node = context(shard, order[i], Purpose::upkeep);
        this->state(order[i]).on_cycle(node);
        finish_turn(shard);
      }
    }
  }

  void foresee_state(const Event& event) const override { foresight_.fetch_state(event); }
  void foresee_tables(Shard& shard, const Event& event) const override {
    foresight_.fetch_tables(shard, event);
  }

  void discard(Shard& shard, const Event& event) noexcept override {
    if (event.action() < Action::cycle) {
      Dispatcher<P>::discard(shard, event);
    } else if (event.action() == Action::signal && event.from) {
      this->member_for(event).discard(shard, event);
    } else if (event.action() == Action::signal) {
      box_of<Deed>(event)->settle(shard, event, false);
    }
  }

  [[gnu::cold]] void show(const Event& event, debug::Contents& contents) const override {
    if (event.action() < Action::cycle) return Dispatcher<P>::show(event, contents);
    if (event.action() == Action::signal) this->member_for(event).show(event, contents);
  }
  [[gnu::cold]] HookList hooks() const override { return HookFinder<P>::find(); }

  std::uint64_t copy_call(Shard& shard, const Event& event) override {
    return Dispatcher<P>::copy_call(shard, event);
  }

 private:
  using Quick = QuickLoops<P>;
  friend Quick;

  bool is_large() const { return this->slots_.size() >= large_network; }

  Node context(Shard& shard, NodeId id, Purpose purpose) {
    return Node(this->config(id), *this, shard, id, this->random_of(id), purpose);
  }

  [[gnu::always_inline]] void note(Shard& shard, const Event& event) {
    shard.record(event);
    if (this->is_watched) [[unlikely]]
      this->watch(event.copy());
  }

  [[gnu::always_inline]] void handle(Shard& shard, const Event& due) {
    Event event = due.copy();
    const Passage* passage = nullptr;
    if (this->gate != nullptr) [[unlikely]] {
      passage = this->pass_gate(shard, event.copy());
      if (passage == nullptr) return;
      event.copy_from(passage->event);
    }
    if (this->network->has_lost_nodes() && !this->network->is_up(event.to)) [[unlikely]] {
      return miss(shard, event.copy());
    }
    if (event.action() == Action::signal) return handle_signal(shard, event.copy());
    note(shard, event);
    Node node = context(shard, event.to, event.purpose());
    node.passage_ = passage;
    P& state = this->state(event.to);
    if (event.action() < Action::cycle) {
      Dispatcher<P>::handle(state, node, event);
    } else if constexpr (HasCycle<P>) {
      state.on_cycle(node);
      queue_next_cycle(shard, event, this->settings_of(event.to).cycle);
    }
  }

  void queue_next_cycle(Shard& shard, const Event& event, const CyclePlan& plan) {
    const Time due = Time{static_cast<Time::rep>(event.payload)} + plan.every;
    this->queue_cycle(shard, event.to, due, plan, this->random_of(event.to));
  }

  [[gnu::noinline]] void handle_signal(Shard& shard, const Event& signal) {
    if (!signal.from) return box_of<Deed>(signal)->settle(shard, signal, true);
    Member& member = this->member_for(signal);
    if (member.is_void(shard, signal)) return;
    note(shard, signal);
    member.handle(shard, signal);
  }

  /// The event's node is down or gone.
  [[gnu::noinline]] void miss(Shard& shard, const Event& event) {
    const Action action = event.action();
    if (action == Action::request) {
      Dispatcher<P>::miss_call(shard, event);
    } else if (action == Action::message || !this->network->is_down(event.to)) {
      discard(shard, event);
    } else if (action == Action::cycle) {
      queue_next_cycle(shard, event, this->settings_of(event.to).cycle);
    } else if (action == Action::periodic) {
      Dispatcher<P>::skip_period(shard, event);
    } else {
      if (action == Action::reply || action == Action::timeout) {
        box_of<CallHead>(event)->was_parked = true;
      }
      shard.parked[event.to].push_back(action == Action::reply ? event.as(Action::timeout) : event);
    }
  }

  /// The cycle engine delivers a handler's messages, and theirs, before anything else happens.
  [[gnu::noinline]] void finish_turn(Shard& shard) {
    for (std::size_t next = 0; next < shard.turn.size(); ++next) {
      if (next > this->world->turn_limit) [[unlikely]]
        HostBase::fail_standstill();
      // The entry is blanked, so that an exception leaves only unhandled events to be freed.
      Event event;
      event.copy_from(shard.turn[next]);
      shard.turn[next].to = {};
      handle(shard, event);
    }
    shard.turn.clear();
  }

  Foresight<P> foresight_{*this};
};

}  // namespace peerlab::detail
