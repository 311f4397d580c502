#pragma once

#include <cstddef>
#include <span>

#include "peerlab/detail/engine/dispatcher.hpp"
#include "peerlab/detail/engine/foresight.hpp"

namespace peerlab::detail {

/// Loops for where finding and calling a handler would cost more than the handler: a protocol that
/// takes turns and has only small messages, and a request that is relayed. Each is compiled for one
/// kind of event, and serves only while nothing is lost or watched, and all nodes have the same
/// parameters. They give the results of `Host`'s own loops.
template <class P>
class QuickLoops {
  using Node = typename P::Node;
  using Kinds = typename Node::Kinds;

 public:
  template <class... Messages>
  static constexpr bool are_small(Types<Messages...>) {
    return ((!Request<Messages> && fits_in_event<Messages>) && ...);
  }
  static constexpr bool fit = HasCycle<P> && are_small(Kinds{});
  template <class... Messages>
  static constexpr bool has_relay(Types<Messages...>) {
    return (is_relayed<P, Messages> || ...);
  }
  static constexpr bool relay = has_relay(Kinds{});

  static bool can_serve(const Host<P>& host) {
    return (host.gate == nullptr || host.has_plain_gate) && host.variants.empty() &&
           !host.is_watched && host.channel->is_sure();
  }

  /// Handles the open bucket's next events for as long as they are like `first`. False if none.
  static bool handle_alike(Host<P>& host, Shard& shard, const Event& first, Time limit) {
    const Event* const before = shard.queue.upcoming().data();
    if constexpr (relay) {
      if (first.action() != Action::request || host.gate != nullptr) return false;
      visit_type(Kinds{}, first.kind(), [&]<class R>(std::type_identity<R>) {
        if constexpr (is_relayed<P, R>) relay_run<R>(host, shard, first.tag(), limit);
      });
    } else if (host.gate != nullptr) {
      if (first.action() == Action::cycle) {
        handle_run<void, true>(host, shard, first.tag(), limit);
      } else if (host.members.back()->is_own(first)) {
        handle_run<Passage, true>(host, shard, first.tag(), limit);
      }
    } else if (first.action() == Action::cycle) {
      handle_run<void>(host, shard, first.tag(), limit);
    } else if (first.action() == Action::message) {
      visit_type(Kinds{}, first.kind(), [&]<class M>(std::type_identity<M>) {
        if constexpr (handles<OnMessage, P, M>) handle_run<M>(host, shard, first.tag(), limit);
      });
    }
    return shard.queue.upcoming().data() != before;
  }

  /// While each handler sends at most one message, that goes from one to the next in registers.
  [[gnu::flatten]] static void take_turns(Host<P>& host, Shard& shard,
                                          std::span<const NodeId> order, std::size_t first,
                                          std::size_t end) {
    const bool foresees = host.is_large();
    const bool has_lost_nodes = host.network->has_lost_nodes();
    Tally* const tallies = &shard.tallies[host.index * tallies_per_protocol];
    const std::size_t slots = host.network->slots();
    const std::uint64_t stamp =
        Event::stamp(shard.now, Event::tag(host.index, Purpose{}, 0, Action{}));
    const std::uint64_t header = stamp | Event::tag(0, Purpose::upkeep, 0, Action::cycle);
    const EvenLists lists = host.foresight_.survey(foresees && end - first == order.size());
    for (std::size_t i = first; i < end; ++i) {
      Shortcut shortcut{tallies, slots, true, false, stamp};
      if (lists) {
        host.foresight_.before_even_turn(lists, order, i);
        shortcut.source = host.neighbor_source;
        shortcut.links = lists.of(order[i]);
      } else if (foresees) {
        lend(shortcut, host, host.foresight_.before_turn(shard, order, i));
      }
      shard.record({header, order[i], order[i], 0});
      Node node = context(host, shard, order[i], Purpose::upkeep, shortcut);
      host.state(order[i]).on_cycle(node);
      shortcut.source = nullptr;
      // Written out, so that the compiler knows the kinds of a question and its answer.
      pass_letter(host, shard, shortcut, has_lost_nodes);
      pass_letter(host, shard, shortcut, has_lost_nodes);
      if (shortcut.has_letter || shortcut.has_spilled) [[unlikely]] {
        // Where some have spilled, the letter was sent before them.
        if (shortcut.has_letter) shard.turn.push_front(Event(shortcut.letter));
        host.finish_turn(shard);
      }
    }
  }

 private:
  static void lend(Shortcut& shortcut, const Host<P>& host, const std::span<const NodeId>* links) {
    if (links == nullptr) return;
    shortcut.source = host.neighbor_source;
    shortcut.links = *links;
  }
  static Node context(Host<P>& host, Shard& shard, NodeId id, Purpose purpose, Shortcut& shortcut) {
    return Node(host.config(), host, shard, id, host.random_of(id), purpose, &shortcut);
  }

  static void pass_letter(Host<P>& host, Shard& shard, Shortcut& shortcut, bool has_lost_nodes) {
    if (!std::exchange(shortcut.has_letter, false)) return;
    const Event letter = shortcut.letter;
    if (has_lost_nodes && !host.network->is_up(letter.to)) return;
    shard.record(letter);
    Node node = context(host, shard, letter.to, shortcut.purpose, shortcut);
    visit_type(Kinds{}, shortcut.kind, [&]<class M>(std::type_identity<M>) {
      Dispatcher<P>::template handle_message<M>(host.state(letter.to), node, letter);
    });
  }

  /// GCC's flattening stops at a function that is `always_inline`, so none may lead to the handler.
  template <class R>
  [[gnu::noinline, gnu::flatten]] static void relay_run(Host<P>& host, Shard& shard,
                                                        std::uint64_t tag, Time limit) {
    const bool foresees = host.is_large();
    const bool has_lost_nodes = host.network->has_lost_nodes();
    Shortcut shortcut{&shard.tallies[host.index * tallies_per_protocol], host.network->slots()};
    const Purpose purpose = Event{tag, {}, {}, 0}.purpose();
    while (const Event* next = shard.queue.peek_open(limit)) {
      const Event event = *next;
      if (event.tag() != tag || (has_lost_nodes && !host.network->is_up(event.to)) ||
          !Dispatcher<P>::template is_sure_of_answer<R>(*host.channel, event)) {
        return;
      }
      shard.queue.pop(next);
      if (foresees) host.foresight_.template before_request<R>(shard, next);
      shard.now = event.time();
      shard.record(event);
      Node node = context(host, shard, event.to, purpose, shortcut);
      Dispatcher<P>::template acknowledge_in_place<R>(host.state(event.to), node, event);
    }
  }

  /// `void` stands for a turn, and `Passage` for a message that is yet to pass the gate.
  template <class M, bool is_gated = false>
  [[gnu::flatten]] static void handle_run(Host<P>& host, Shard& shard, std::uint64_t tag,
                                          Time limit) {
    constexpr bool is_turn = std::is_void_v<M>;
    const bool foresees = host.is_large();
    const bool has_lost_nodes = host.network->has_lost_nodes();
    Tally* const tallies = &shard.tallies[host.index * tallies_per_protocol];
    const std::size_t slots = host.network->slots();
    const Purpose purpose = is_turn ? Purpose::upkeep : Event{tag, {}, {}, 0}.purpose();
    typename Foresight<P>::Ahead ahead;
    while (const Event* next = shard.queue.peek_open(limit)) {
      Event event = *next;
      if (event.tag() != tag || (has_lost_nodes && !host.network->is_up(event.to))) return;
      shard.queue.pop(next);
      Shortcut shortcut{tallies, slots, false, is_gated};
      if (foresees) {
        lend(shortcut, host,
             host.foresight_.template before_alike<is_turn, is_gated>(shard, next, ahead));
      }
      shard.now = event.time();
      if constexpr (std::is_same_v<M, Passage>) {
        const Passage* passage = host.pass_gate(shard, event.copy());
        if (passage == nullptr) continue;
        event.copy_from(passage->event);
      }
      shard.record(event);
      Node node = context(host, shard, event.to, purpose, shortcut);
      if constexpr (is_turn) {
        host.state(event.to).on_cycle(node);
        host.queue_next_cycle(shard, event, host.cycle);
      } else if constexpr (std::is_same_v<M, Passage>) {
        visit_type(Kinds{}, event.kind(), [&]<class Inside>(std::type_identity<Inside>) {
          Dispatcher<P>::template handle_message<Inside>(host.state(event.to), node, event);
        });
      } else {
        Dispatcher<P>::template handle_message<M>(host.state(event.to), node, event);
      }
    }
  }
};

}  // namespace peerlab::detail
