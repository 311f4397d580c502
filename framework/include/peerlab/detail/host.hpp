#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "peerlab/detail/dispatcher.hpp"
#include "peerlab/detail/state_store.hpp"
#include "peerlab/population.hpp"

namespace peerlab::detail {

/// Runs one protocol class. The engines call it once for a batch of events or turns, and the
/// handlers are inlined into its loops.
template <class P>
class Host final : public StateStore<P> {
  using Node = typename P::Node;
  using Store = StateStore<P>;
  using Store::config_;
  using Store::slots_;
  static_assert(check_protocol<P>(typename Node::Kinds{}));

 public:
  template <class Act>
  void act(NodeId id, Act action) {
    Shard& shard = this->world->shard(id);
    shard.current = id;
    Node node = context(shard, id, Purpose::upkeep);
    action(this->state(id), node);
  }

  void set_up() override {
    if constexpr (requires { P::set_up(Population<P>(*this)); }) P::set_up(Population<P>(*this));
  }

  bool is_owner(Peer claimant, Key key) override {
    if constexpr (requires { P::is_owner(Population<P>(*this), claimant, key); }) {
      return P::is_owner(Population<P>(*this), claimant, key);
    } else {
      return this->network->successor(key) == claimant;
    }
  }

  void start([[maybe_unused]] NodeId id) override {
    if constexpr (HasStart<P>) act(id, [](P& state, Node& node) { state.on_start(node); });
    if constexpr (HasCycle<P>) {
      this->start_cycle(this->world->shard(id), id, slots_[id.index()].random);
    }
  }

  void leave([[maybe_unused]] NodeId id) override {
    if constexpr (HasLeave<P>) act(id, [](P& state, Node& node) { state.on_leave(node); });
  }

  void run_events(Shard& shard, Time limit) override {
    while (const Event* next = shard.queue.peek(limit)) {
      if (next->protocol() != this->index) return;
      const Event event = *next;
      look_ahead(shard);
      shard.queue.pop(next);
      shard.standstill = event.time() == shard.now ? shard.standstill + 1 : 0;
      if (shard.standstill > this->world->standstill_limit) [[unlikely]] {
        discard(shard, event);
        HostBase::fail_standstill();
      }
      shard.now = event.time();
      handle(shard, event);
      if (!shard.turn.empty()) [[unlikely]]
        finish_turn(shard);
    }
  }

  void run_turns([[maybe_unused]] Shard& shard, [[maybe_unused]] std::span<const NodeId> nodes,
                 [[maybe_unused]] std::size_t count) override {
    if constexpr (HasCycle<P>) {
      const std::uint64_t header =
          Event::stamp(shard.now, Event::tag(this->index, Purpose::upkeep, 0, Action::cycle));
      for (std::size_t i = 0; i < count; ++i) {
        if (i + 4 * stride < nodes.size()) {
          fetch_states(nodes[i + 4 * stride]);
          fetch_link(shard, nodes[i + 3 * stride]);
          fetch_partner(shard, nodes[i + 2 * stride]);
          if constexpr (HasDirectAccess<P>) fetch_partner_links(shard, nodes[i + stride]);
        }
        const NodeId id = nodes[i];
        note(shard, {header, id, id, 0});
        Node node = context(shard, id, Purpose::upkeep);
        this->state(id).on_cycle(node);
        finish_turn(shard);
      }
    }
  }

  void discard(Shard& shard, const Event& event) noexcept override {
    if (event.action() < Action::cycle) {
      Dispatcher<P>::discard(shard, event);
    } else if (is_found(event)) {
      shard.boxes.destroy(box_of<LookupResult>(event));
    }
  }

 private:
  static bool is_found(const Event& event) {
    return event.action() == Action::lookup &&
           static_cast<LookupStep>(event.kind()) == LookupStep::found;
  }

  Node context(Shard& shard, NodeId id, Purpose purpose) {
    return Node(config_, *this, shard, id, slots_[id.index()].random, purpose);
  }

  // Large runs wait on memory, so what a handler will need is fetched in stages, `stride` events
  // or turns apart. A turn usually begins by picking a random neighbour, and a copy of the node's
  // stream tells which. A wrong guess costs time only.
  static constexpr std::size_t stride = 6;

  [[gnu::always_inline]] void look_ahead(Shard& shard) const {
    if (const Event* far = shard.queue.ahead(3 * stride); far != nullptr) {
      if (HasCycle<P> && far->action() == Action::cycle) {
        fetch_states(far->to);
      } else {
        this->prefetch_slot(far->to);
        if constexpr (has_boxes(typename Node::Kinds{})) __builtin_prefetch(box_of<char>(*far));
      }
    }
    if constexpr (HasCycle<P>) {
      const Event* near = shard.queue.ahead(stride + 2);
      if (near != nullptr && near->action() == Action::cycle) fetch_link(shard, near->to);
    }
  }

  [[gnu::always_inline]] void fetch_states(NodeId id) const {
    this->prefetch_slot(id);
    if (const HostBase* source = this->neighbor_source) {
      __builtin_prefetch(source->slot_bytes + id.index() * source->slot_size);
    }
  }
  [[gnu::always_inline]] const NodeId* likely_link(Shard& shard, NodeId id) const {
    if (this->neighbor_source == nullptr) return nullptr;
    const std::span<const NodeId> links = this->neighbor_source->neighbors(id, shard.scratch);
    Random random = slots_[id.index()].random;
    return links.empty() ? nullptr : &links[random.below(links.size())];
  }
  [[gnu::always_inline]] void fetch_link(Shard& shard, NodeId id) const {
    if constexpr (HasDirectAccess<P>) {
      fetch_all_links(shard, id);
    } else if (const NodeId* link = likely_link(shard, id)) {
      __builtin_prefetch(link);
    }
  }
  [[gnu::always_inline]] void fetch_partner(Shard& shard, NodeId id) const {
    if (const NodeId* link = likely_link(shard, id)) this->prefetch_slot(*link);
  }
  [[gnu::always_inline]] void fetch_partner_links(Shard& shard, NodeId id) const {
    const NodeId* link = this->neighbor_source == this ? likely_link(shard, id) : nullptr;
    if (link != nullptr && link->index() < slots_.size()) fetch_all_links(shard, *link);
  }
  [[gnu::always_inline]] void fetch_all_links(Shard& shard, NodeId id) const {
    if (this->neighbor_source == nullptr) return;
    const std::span<const NodeId> links = this->neighbor_source->neighbors(id, shard.scratch);
    // Twice the list, since what is known of each neighbour usually follows it.
    const auto* bytes = reinterpret_cast<const char*>(links.data());
    const std::size_t size = std::min<std::size_t>(2 * links.size_bytes(), 256);
    for (std::size_t offset = 0; offset < size + 63; offset += 64)
      __builtin_prefetch(bytes + offset);
  }

  template <class... Kinds>
  static constexpr bool has_boxes(Types<Kinds...>) {
    return ((Request<Kinds> || !fits_in_event<Kinds>) || ...);
  }

  [[gnu::always_inline]] void note(Shard& shard, const Event& event) {
    shard.current = event.to;
    ++shard.events;
    const std::uint64_t ends = std::uint64_t{event.to.bits()} << 32 | event.from.bits();
    shard.fingerprint += mix(event.header * 0x9e3779b97f4a7c15 + ends);
    if (this->is_watched) [[unlikely]]
      this->watch(Event(event));
  }

  [[gnu::always_inline]] void handle(Shard& shard, const Event& event) {
    if (this->network->has_lost_nodes() && !this->network->is_up(event.to)) [[unlikely]] {
      return miss(shard, Event(event));
    }
    note(shard, event);
    Node node = context(shard, event.to, event.purpose());
    P& state = this->state(event.to);
    if (event.action() < Action::cycle) {
      Dispatcher<P>::handle(state, node, event);
    } else if (event.action() == Action::lookup) {
      handle_lookup(shard, state, node, Event(event));
    } else if constexpr (HasCycle<P>) {
      state.on_cycle(node);
      queue_next_cycle(shard, event);
    }
  }

  void queue_next_cycle(Shard& shard, const Event& event) {
    const Time due = Time{static_cast<Time::rep>(event.payload)} + this->cycle.every;
    this->queue_cycle(shard, event.to, due, slots_[event.to.index()].random);
  }

  void handle_lookup(Shard& shard, [[maybe_unused]] P& state, [[maybe_unused]] Node& node,
                     const Event& event) {
    if (is_found(event)) {
      const Boxed<LookupResult> result(shard.boxes, event);
      if constexpr (HasFound<P>) state.on_found(node, *result.operator->());
    } else if (static_cast<LookupStep>(event.kind()) == LookupStep::change) {
      if constexpr (FollowsOverlay<P>) state.on_overlay_change(node);
    } else if constexpr (HasLookup<P>) {
      if (auto lookup = this->step_lookup(shard, event)) state.on_lookup(node, std::move(*lookup));
    }
  }

  /// The event's node is down or gone.
  [[gnu::noinline]] void miss(Shard& shard, const Event& event) {
    const Action action = event.action();
    if (action == Action::request) {
      Dispatcher<P>::miss_call(shard, event);
    } else if (action == Action::message || !this->network->is_down(event.to)) {
      discard(shard, event);
    } else if (action == Action::cycle) {
      queue_next_cycle(shard, event);
    } else if (action == Action::periodic) {
      Dispatcher<P>::skip_period(shard, event);
    } else {
      shard.parked[event.to].push_back(action == Action::reply ? event.as(Action::timeout) : event);
    }
  }

  [[gnu::noinline]] void finish_timer_turn(Shard& shard) { finish_turn(shard); }

  /// The cycle engine delivers a handler's messages, and theirs, before anything else happens.
  [[gnu::always_inline]] void finish_turn(Shard& shard) {
    for (std::size_t next = 0; next < shard.turn.size(); ++next) {
      if (next > this->world->turn_limit) [[unlikely]]
        HostBase::fail_standstill();
      // The entry is blanked, so that an exception leaves only unhandled events to be freed.
      const Event event = shard.turn[next];
      shard.turn[next].to = {};
      handle(shard, event);
    }
    shard.turn.clear();
  }
};

}  // namespace peerlab::detail
