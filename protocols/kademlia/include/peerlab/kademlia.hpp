// All that a Kademlia variant needs.
#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include "peerlab/bulk/parallel.hpp"
#include "peerlab/kademlia/config.hpp"
#include "peerlab/kademlia/contact_upkeep.hpp"
#include "peerlab/kademlia/joining.hpp"
#include "peerlab/kademlia/searching.hpp"
#include "peerlab/kademlia/variant_hooks.hpp"
#include "peerlab/protocol.hpp"

namespace peerlab::kademlia {

using Messages = Types<FindNode, Ping, Silent, Refresh, Rejoin, Settle, Recheck>;

/// Kademlia (Maymounkov and Mazières, IPTPS 2002), as the base class of the variant `Self`, which
/// says `using Node = Context<Config, kademlia::Messages, ...>`. To change one of the members
/// below, `Self` declares its own, which may call this one. Its contacts are in `table`, and it
/// may also have:
///
///     bool admits(Node&, Peer)            whether a peer that is no contact may become one
///     Peer evicts(Node&, Peer newcomer)   who leaves the newcomer's full bucket at once, or `{}`
///     void on_no_room(Node&, Peer)        if nobody does; by default a ping, or the cache
///
/// Its own `on_start`, `set_up`, `expose` and `Config::prepare` come after Kademlia's.
template <class Self>
class Base : public ContactUpkeep<Self>, public Searching<Self>, public Joining<Self> {
 public:
  using Parts = Types<Base>;
  using ContactUpkeep<Self>::on_request, Searching<Self>::on_request;
  using ContactUpkeep<Self>::on_reply, Searching<Self>::on_reply;
  using ContactUpkeep<Self>::on_timeout, Searching<Self>::on_timeout;
  static constexpr bool can_lie = true;
  static constexpr bool finds_holders = true;

  /// Whom the node names to one who asks for a key, in any order.
  PeerList answer(auto& node, Peer asker, Key key) {
    return this->table.closest(key, node.config().k, asker);
  }
  /// The same while `misbehave` has it lie.
  PeerList lie(auto& node, Peer asker, Key key) {
    return closest_among(node.accomplices(), key, node.config().k, asker.node, node.self());
  }
  /// One of the search's candidates that has not been asked; null to wait. It is called again and
  /// again until then.
  const Candidate* next_to_ask(auto& /*node*/, const Search& search, std::size_t path) {
    return search.closest_unasked(path);
  }
  /// A search also ends when it waits for nobody and asks nobody.
  bool is_done(auto& /*node*/, const Search& search) { return search.has_heard_closest(); }

  // `Basis` does the work of these, so it makes no difference whether a variant calls them.
  void on_start(auto& /*node*/) {}
  static void set_up(Population<Self> /*all*/) {}
  static void expose(Exposed<Self>& /*exposed*/) {}

  // The rest answers the framework and the parts.

  struct Basis {
    static constexpr std::string_view protocol_name = "kademlia";
    static void prepare(Config& config, Setup& setup) { config.work_out(setup); }
    static void set_up(Population<Self> all) { converge(all); }
    static void start(Self& state, auto& node) {
      state.is_client = node.config().client_mode && !node.is_reachable();
      state.start_upkeep(node);
    }
    static void expose(Exposed<Self>& exposed) {
      exposed.table("contacts", [](const Self& state) { return state.table.size(); });
      exposed.field("bucket", [](const Self& state) { return state.table.rows(); });
    }
    static void list_hooks(auto& list) { Hooks::add_to(list); }
  };

  /// Whether `answer` is the one above, whose lists need no sorting.
  template <class Node, class S = Self>
  static constexpr bool has_stock_answer = requires {
    requires std::is_same_v<decltype(&S::template answer<Node>),
                            PeerList (Base::*)(Node&, Peer, Key)>;
  };
  static constexpr bool judges_locally = true;
  static bool is_owner(Population<Self> all, Peer claimant, Key key) {
    return is_server(all, claimant.node) &&
           is_xor_closest(all.network(), claimant.id, key, all.config().client_mode);
  }
  bool owns(const Config& /*config*/, Key key) const {
    return !this->is_client && this->table.is_closest_to(key);
  }
  std::vector<NodeId> replicas(const Config& /*config*/, Key key, std::size_t count) const {
    std::vector<NodeId> nodes;
    for (const Peer peer : this->table.closest(key, count)) nodes.push_back(peer.node);
    return nodes;
  }
  std::span<const NodeId> neighbors() const { return this->table.buckets().nodes(); }
  void prefetch() const { this->prefetch_search(); }
  template <class M>
  [[gnu::always_inline]] void prefetch_for([[maybe_unused]] const M& message,
                                           [[maybe_unused]] bool is_reply) const {
    if constexpr (std::is_same_v<M, Ping>) {
      return this->table.prefetch_bucket(is_reply ? Key{message.oldest.id} : message.sender);
    } else if constexpr (std::is_same_v<M, FindNode>) {
      this->table.prefetch_bucket(is_reply ? Key{message.asked.id} : message.sender);
      if (!is_reply) return this->table.prefetch_closest(message.key);
    }
    static_cast<const Self&>(*this).prefetch();
  }

 private:
  using Hooks = VariantHooks<Self, Base, ContactUpkeep<Self>>;
  /// In a converged start, a node that chooses its contacts has met so many peers for each.
  static constexpr std::size_t met_for_each_place = 4;

  static void converge(Population<Self> all) {
    if (!all.config().starts_converged) return;
    const Network& network = all.network();
    const std::vector<Peer> peers = network.ring();
    std::vector<Peer> servers = peers;
    std::erase_if(servers, [all](Peer peer) { return !is_server(all, peer.node); });
    const auto sample = [&](Peer peer, std::size_t for_each_place) {
      const std::size_t k = all.config(peer.node).k;
      return sample_buckets(peer.id, servers, network.keys(), k, for_each_place * k,
                            all.random().fork(peer.id).fork(0));
    };
    const auto is_choosy = [all](Peer peer) {
      return Hooks::admits || Hooks::evicts || all.config(peer.node).proximity;
    };
    bulk::in_parts(peers.size(), all.threads(), [&](std::size_t first, std::size_t end) {
      for (const Peer peer : std::span(peers).subspan(first, end - first)) {
        all[peer.node].table = RoutingTable(peer.id, network.keys(), all.config(peer.node).k,
                                            is_choosy(peer) ? Buckets() : sample(peer, 1));
      }
    });
    for (const Peer peer : peers) {
      if (is_choosy(peer)) meet(all, peer.node, sample(peer, met_for_each_place));
    }
  }

  static bool is_server(Population<Self> all, NodeId node) {
    return !all.config().client_mode || all.network().is_reachable(node);
  }
  /// The closest first, so that the neighbourhood is known when a far bucket fills.
  static void meet(Population<Self> all, NodeId own, const Buckets& peers) {
    all.act(own, [&](Self& state, auto& node) {
      for (std::size_t i = peers.peers(); i-- > 0;) {
        const Peer peer = peers.at(i);
        state.note_round_trip(node, peer,
                              all.latency(own, peer.node) + all.latency(peer.node, own));
        state.place(node, peer);
      }
    });
  }
};

}  // namespace peerlab::kademlia
