#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "peerlab/detail/engine/state_store.hpp"

namespace peerlab::detail {

/// Large runs wait on memory, so this asks the cache for what the next handlers will need. It works
/// in stages, each of which reads only what the one before it asked for some steps ago. Nothing
/// here can change a result.
template <class P>
class Foresight {
  using Kinds = typename P::Node::Kinds;

 public:
  /// Events or turns from one stage to the next.
  static constexpr std::size_t lead = 12;

  explicit Foresight(const StateStore<P>& host) : host_(host) {}

  /// After `event` has been taken from the open bucket.
  [[gnu::always_inline]] void before_event(Shard& shard, const Event* event) const {
    const std::span<const Event> upcoming = shard.queue.upcoming();
    if (shard.queue.is_first(event)) [[unlikely]]
      begin_bucket(shard);
    if (upcoming.size() <= lead) return;
    if (const Event& near = upcoming[lead]; near.protocol() == host_.index) [[likely]] {
      fetch_tables(shard, near);
    } else {
      host_of(near).foresee_tables(shard, near);
    }
    if (upcoming.size() <= 2 * lead) return;
    if (const Event& far = upcoming[2 * lead]; far.protocol() == host_.index) [[likely]] {
      fetch_state(far);
    } else {
      host_of(far).foresee_state(far);
    }
  }

  /// The links of the next turns in one thread's run of them.
  struct Ahead {
    std::size_t known = 0;
    std::array<std::span<const NodeId>, 16> links{};
  };

  /// The same in a run of like events. For turns, it gives the node's links if
  /// they are known to be fixed.
  template <bool is_turn, bool is_gated>
  [[gnu::always_inline]] const std::span<const NodeId>* before_alike(Shard& shard,
                                                                     const Event* event,
                                                                     Ahead& ahead) const {
    if (shard.queue.upcoming().size() < 2 * lead || event[2 * lead].tag() != event->tag() ||
        shard.queue.is_first(event)) [[unlikely]] {
      ahead.known = 0;
      before_other(shard, event);
      return nullptr;
    }
    fetch_slot(event[2 * lead].to);
    if constexpr (is_gated) fetch_link_end(event[2 * lead]);
    const NodeId near = event[lead].to;
    if (is_absent(near)) [[unlikely]] {
      ahead.known = 0;
      return nullptr;
    }
    if constexpr (requires(const P& state) { state.prefetch(); }) host_.state(near).prefetch();
    const HostBase* source = host_.neighbor_source;
    if (!is_turn || source == nullptr) return nullptr;
    fetch_source_slot(event[2 * lead].to);
    const std::span<const NodeId> links = links_of(shard, near);
    fetch_link(near, links);
    if (!source->abilities.has_fixed_neighbors) return nullptr;
    const std::size_t now = ahead.known++;
    ahead.links[(now + lead) % ahead.links.size()] = links;
    return now < lead ? nullptr : &ahead.links[now % ahead.links.size()];
  }

  /// The same in a run of requests of one kind, without a gate.
  template <class R>
  [[gnu::always_inline]] void before_request(Shard& shard, const Event* event) const {
    if (shard.queue.is_first(event)) [[unlikely]]
      begin_bucket(shard);
    const std::size_t upcoming = shard.queue.upcoming().size();
    if (upcoming <= lead) return;
    if (const Event& near = event[lead + 1]; near.tag() != event->tag()) {
      host_of(near).foresee_tables(shard, near);
    } else if (!is_absent(near.to)) {
      fetch_for(host_.state(near.to), box_of<Call<R>>(near)->request, false);
    }
    if (upcoming <= 2 * lead) return;
    if (const Event& far = event[2 * lead + 1]; far.tag() != event->tag()) {
      host_of(far).foresee_state(far);
    } else {
      fetch_node(far.to);
      fetch<sizeof(Call<R>)>(box_of<char>(far));
    }
  }

  [[gnu::always_inline]] void fetch_state(const Event& event) const {
    fetch_node(event.to);
    if (event.action() < Action::cycle) {
      visit_type(Kinds{}, event.kind(), [&event]<class M>(std::type_identity<M>) {
        if constexpr (Request<M>) {
          fetch<sizeof(Call<M>), 8>(box_of<char>(event));
        } else if constexpr (!fits_in_event<M>) {
          fetch<sizeof(Letter<M>)>(box_of<char>(event));
        } else if (event.action() == Action::periodic) {
          fetch<1>(box_of<char>(event));
        }
      });
    } else if (event.action() == Action::cycle) {
      fetch_source_slot(event.to);
    }
    if (host_.gate != nullptr) [[unlikely]]
      fetch_link_end(event);
  }
  [[gnu::always_inline]] void fetch_link_end(const Event& event) const {
    fetch<1>(host_.link_lines + event.to.index() * line);
    if (event.action() == Action::signal) fetch<line + BoxPool::grain>(box_of<char>(event));
  }

  [[gnu::always_inline]] void fetch_tables(Shard& shard, const Event& event) const {
    if (is_absent(event.to)) return;
    const P& state = host_.state(event.to);
    if (host_.gate != nullptr) [[unlikely]]
      host_.foresee_gated(event);
    if (HasCycle<P> && event.action() == Action::cycle && host_.neighbor_source != nullptr) {
      fetch_link(event.to, links_of(shard, event.to));
    }
    if constexpr (looks_at_messages) {
      if (event.action() < Action::cycle) {
        return visit_type(Kinds{}, event.kind(), [&]<class M>(std::type_identity<M>) {
          look_at<M>(event, [&](const M& message) {
            fetch_for(state, message, event.action() == Action::reply);
          });
        });
      }
    }
    if constexpr (requires { state.prefetch(); }) state.prefetch();
  }

  /// Before a whole cycle of this protocol alone, it is worth finding out where the lists lie.
  EvenLists survey(bool is_whole_cycle) const {
    const HostBase* source = host_.neighbor_source;
    return is_whole_cycle && source != nullptr ? source->even_lists() : EvenLists{};
  }
  /// `before_turn` where a list's place is known without asking.
  [[gnu::always_inline]] void before_even_turn(EvenLists lists, std::span<const NodeId> order,
                                               std::size_t position) {
    if (position + 3 * even_lead >= order.size()) return;
    const NodeId* const nodes = &order[position];
    fetch_slot(nodes[3 * even_lead]);
    const NodeId far = nodes[2 * even_lead];
    const NodeId* link = likely_link(far, lists.of(far));
    __builtin_prefetch(link, 0, 0);
    const NodeId* near = std::exchange(likely_links_[position % even_lead], link);
    if (position >= even_lead) fetch_slot(*near);
  }

  /// Before the turn of `order[position]`. Gives that node's links if they are known to be fixed.
  [[gnu::always_inline]] const std::span<const NodeId>* before_turn(Shard& shard,
                                                                    std::span<const NodeId> order,
                                                                    std::size_t position) {
    if (position + 3 * lead >= order.size()) return nullptr;
    const NodeId* const nodes = &order[position];
    fetch_slot(nodes[3 * lead]);
    const HostBase* source = host_.neighbor_source;
    if (source == nullptr) return nullptr;
    fetch_source_slot(nodes[3 * lead]);
    if (!source->abilities.has_fixed_neighbors) {
      before_exchange(shard, nodes, position);
      return nullptr;
    }
    Guess& far = guess_at(position + 2 * lead);
    far.links = links_of(shard, nodes[2 * lead]);
    far.link = fetch_link(nodes[2 * lead], far.links);
    if (position < 2 * lead) return nullptr;
    if (const NodeId* link = guess_at(position + lead).link) fetch_slot(*link);
    return &guess_at(position).links;
  }

 private:
  static constexpr std::size_t line = 64;
  /// Those turns are the quickest, and so must look further ahead.
  static constexpr std::size_t even_lead = 32;

  static constexpr bool looks_at_messages =
      requires(const P& state) { state.prefetch_for(Event{}, false); };

  struct Guess {
    std::span<const NodeId> links;
    const NodeId* link = nullptr;
    NodeId partner;
  };

  template <std::size_t bytes, std::size_t most_lines = 4>
  [[gnu::always_inline]] static void fetch(const char* first) {
    constexpr std::size_t length = std::min(bytes, most_lines * line);
    for (std::size_t offset = 0; offset < length; offset += line)
      __builtin_prefetch(first + offset);
    if constexpr (length > 1) __builtin_prefetch(first + length - 1);
    // GCC drops the call of a function that only prefetches.
    asm volatile("");
  }
  /// Twice the list, since what is known of each neighbour usually follows it.
  [[gnu::always_inline]] static void fetch_list(std::span<const NodeId> list) {
    const auto* bytes = reinterpret_cast<const char*>(list.data());
    const std::size_t size = std::min(2 * list.size_bytes(), 4 * line);
    for (std::size_t offset = 0; offset < size + line - 1; offset += line) {
      fetch<1>(bytes + offset);
    }
  }
  [[gnu::always_inline]] void fetch_slot(NodeId node) const {
    constexpr std::size_t size = sizeof(typename StateStore<P>::Slot);
    const char* slot = host_.slot_bytes + node.index() * size;
    // Slots of such sizes straddle no more lines than they must.
    if constexpr (line % size == 0 || size % line == 0) {
      for (std::size_t offset = 0; offset < std::min(size, 4 * line); offset += line)
        fetch<1>(slot + offset);
    } else {
      fetch<size>(slot);
    }
  }
  [[gnu::always_inline]] void fetch_node(NodeId node) const {
    fetch_slot(node);
    if (host_.network->has_lost_nodes()) host_.network->prefetch(node);
  }
  template <class M>
  [[gnu::always_inline]] static void fetch_for([[maybe_unused]] const P& state,
                                               [[maybe_unused]] const M& message,
                                               [[maybe_unused]] bool is_reply) {
    if constexpr (looks_at_messages) {
      state.prefetch_for(message, is_reply);
    } else if constexpr (requires { state.prefetch(); }) {
      state.prefetch();
    }
  }
  [[gnu::always_inline]] void fetch_source_slot(NodeId node) const {
    if (const HostBase* source = host_.neighbor_source) {
      __builtin_prefetch(source->slot_bytes + node.index() * source->slot_size);
    }
  }

  /// The state of a node that has gone is blank, which a protocol's code need not expect.
  bool is_absent(NodeId node) const {
    return host_.network->has_lost_nodes() && !host_.network->is_up(node);
  }
  const HostBase& host_of(const Event& event) const {
    return *host_.world->hosts[event.protocol()];
  }
  std::span<const NodeId> links_of(Shard& shard, NodeId node) const {
    if (host_.neighbor_source == &host_) return host_.neighbors(node, shard.scratch);
    return host_.neighbor_source->neighbors(node, shard.scratch);
  }
  Guess& guess_at(std::size_t position) { return guesses_[position % guesses_.size()]; }

  /// A turn usually begins by picking a random neighbour, and a copy of the node's stream tells
  /// which.
  const NodeId* likely_link(NodeId node, std::span<const NodeId> links) const {
    return links.empty() ? nullptr : &links[host_.stream_of(node).below(links.size())];
  }
  [[gnu::always_inline]] const NodeId* fetch_link(NodeId node,
                                                  std::span<const NodeId> links) const {
    if (host_.neighbor_source == &host_) fetch_list(links);
    const NodeId* link = likely_link(node, links);
    // Each is read once, so it should not push the nodes' state out of the cache.
    __builtin_prefetch(link, 0, 0);
    return link;
  }

  /// For lists that change. One that keeps its own reads both ends' whole lists.
  void before_exchange(Shard& shard, const NodeId* nodes, std::size_t position) {
    const bool is_own = host_.neighbor_source == &host_;
    // One that takes turns has fetched them itself, and changes them too late for a guess.
    if (!is_own && host_.neighbor_source->abilities.has_cycle) return;
    fetch_list(links_of(shard, nodes[2 * lead]));
    const NodeId* link = likely_link(nodes[lead], links_of(shard, nodes[lead]));
    const bool is_known = link != nullptr && link->index() < host_.slots_.size();
    fetch_slot(guess_at(position + lead).partner = is_known ? *link : nodes[lead]);
    const NodeId partner = guess_at(position + lead / 2).partner;
    if (is_own && partner && !is_absent(partner)) fetch_list(links_of(shard, partner));
  }

  [[gnu::noinline]] void before_other(Shard& shard, const Event* event) const {
    before_event(shard, event);
  }
  [[gnu::noinline]] void begin_bucket(Shard& shard) const {
    const std::span<const Event> upcoming = shard.queue.upcoming();
    const auto first = [&](std::size_t most) {
      return upcoming.first(std::min(most, upcoming.size()));
    };
    for (const Event& event : first(2 * lead)) host_of(event).foresee_state(event);
    // A small bucket leaves no time within itself.
    if (upcoming.size() < 2 * lead) {
      for (const Event& event : shard.queue.next_bucket()) host_of(event).foresee_state(event);
    }
    for (const Event& event : first(lead)) host_of(event).foresee_tables(shard, event);
  }

  const StateStore<P>& host_;
  /// Of the cycle engine, by position in the order.
  std::array<Guess, 32> guesses_{};
  std::array<const NodeId*, even_lead> likely_links_{};
};

}  // namespace peerlab::detail
