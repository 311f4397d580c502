// All that a GossipSub variant needs.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string_view>
#include <vector>

#include "peerlab/gossipsub/config.hpp"  // IWYU pragma: export
#include "peerlab/gossipsub/meshes.hpp"  // IWYU pragma: export
#include "peerlab/pubsub.hpp"            // IWYU pragma: export

namespace peerlab::gossipsub {

/// Some of 32 consecutive messages. Nine messages in ten are IHAVEs, and in this form they need no
/// memory of their own.
struct IdSet {
  static constexpr std::uint32_t span = 32;

  pubsub::MessageId first = 0;
  std::uint32_t mask = 0;

  void add(pubsub::MessageId id) { mask |= 1U << (id - first); }
  void for_each(auto visit) const {
    for (std::uint32_t rest = mask; rest != 0; rest &= rest - 1) {
      visit(first + static_cast<std::uint32_t>(std::countr_zero(rest)));
    }
  }
  void show_contents(debug::Contents& contents) const {
    for_each(
        [&contents](pubsub::MessageId id) { contents.field("message", pubsub::number_of(id)); });
  }
  std::size_t bytes() const {
    return static_cast<std::size_t>(std::popcount(mask)) * pubsub::id_bytes;
  }
};
struct Ihave : IdSet {};
struct Iwant : IdSet {};
struct Idontwant {
  pubsub::MessageId id = 0;
  static std::size_t bytes() { return pubsub::id_bytes; }
  void show_contents(debug::Contents& contents) const {
    contents.field("message", pubsub::number_of(id));
  }
};
struct Validated {
  pubsub::Publication message;
  NodeId from;
};
struct Heartbeat {};

using Messages =
    Types<Ihave, pubsub::Publication, Validated, Heartbeat, Idontwant, Iwant, Hello, Graft, Prune>;

/// libp2p's GossipSub v1.2 without peer scoring, as the base class of the variant `Self`, which
/// says `using Node = Context<Config, gossipsub::Messages, ...>`. To change a public member here or
/// in `Meshes`, `Self` declares its own, which may call this one.
template <class Self>
class Base : public pubsub::Relay, public Meshes<Self> {
  using Publication = pubsub::Publication;

 public:
  using Parts = Types<Base, Meshes<Self>, Connections<Self>>;

  Time validation_time(auto& node, const Publication& /*message*/) const {
    return node.config().validation;
  }
  /// Passes on a valid message.
  void forward(auto& node, const Publication& message, NodeId from, const Mesh& mesh) {
    for (const Mesh::Link& link : mesh.links) {
      if (link.peer != from && link.peer != message.publisher)
        self().push(node, link.peer, message);
    }
  }
  /// Every copy goes through here.
  void push(auto& node, NodeId peer, const Publication& message) {
    const auto declines = [&](auto entry) { return entry.id == message.id && entry.peer == peer; };
    if (std::ranges::none_of(unwanted_, declines)) node.send(peer, copy(node, message));
  }
  void emit_gossip(auto& node, const Mesh& mesh) {
    const auto& config = node.config();
    const std::vector<Ihave> gossip =
        gossip_since(node.now() - config.mcache_gossip * config.heartbeat, mesh.topic);
    if (gossip.empty()) return;
    std::vector<NodeId> peers = this->subscribers(mesh.topic, mesh.links);
    // Its default is `d`, which few nodes have to spare beside their mesh.
    if (config.has_own_d_lazy) node.want_peers("d_lazy", config.d_lazy, peers.size());
    const auto share =
        static_cast<std::size_t>(config.gossip_factor * static_cast<double>(peers.size()));
    self().choose_peers(node, peers, std::max<std::size_t>(config.d_lazy, share));
    for (const NodeId peer : peers) {
      for (const Ihave ihave : gossip) node.send(peer, ihave);
    }
  }

  // `Basis` does the work of these, so it makes no difference whether a variant calls them.
  void on_start(auto& /*node*/) {}
  static void expose(Exposed<Self>& /*exposed*/) {}

  void on_publish(auto& node, const Publication& message) {
    mcache_.push_back({message, node.now()});
    if (!node.config().flood_publish) {
      return self().forward(node, message, NodeId{}, this->mesh_to_publish(node, message.topic()));
    }
    std::vector<NodeId> peers = this->subscribers(message.topic());
    node.random().shuffle(peers);
    for (const NodeId peer : peers) self().push(node, peer, message);
  }

  void on_message(auto& node, NodeId from, const Publication& message) {
    Mesh* mesh = this->find_mesh(message.topic());
    if (mesh == nullptr || !mesh->is_joined) return;
    if (Mesh::Link* link = mesh->find(from)) link->heard = node.now();
    if (!receive(node, message)) return;
    if (node.config().idontwant) {
      for (const Mesh::Link& link : mesh->links) {
        if (link.peer != from) node.send(link.peer, Idontwant{message.id});
      }
    }
    const Time wait = self().validation_time(node, message);
    if (wait == Time{}) return on_timer(node, Validated{message, from});
    node.after(wait, Validated{message, from});
  }
  void on_timer(auto& node, const Validated& valid) {
    deliver(node, valid.message);
    mcache_.push_back({valid.message, node.now()});
    if (const Mesh* mesh = this->find_mesh(valid.message.topic())) {
      self().forward(node, valid.message, valid.from, *mesh);
    }
  }

  void on_message(auto& node, NodeId from, Ihave ihave) {
    Iwant iwant{{ihave.first}};
    ihave.for_each([&](pubsub::MessageId id) {
      if (!has_seen(id)) iwant.add(id);
    });
    if (iwant.mask == 0) return;
    if ((subscriptions(node) & pubsub::bit_of(pubsub::topic_of(ihave.first))) != 0) {
      node.send(from, iwant);
    }
  }
  void on_message(auto& node, NodeId from, Iwant iwant) {
    iwant.for_each([&](pubsub::MessageId id) {
      if (const Publication* message = cached(id)) self().push(node, from, *message);
    });
  }
  void on_message(auto& node, NodeId from, Idontwant idontwant) {
    unwanted_.push_back({idontwant.id, from, node.now()});
  }

  void on_timer(auto& node, Heartbeat /*heartbeat*/) {
    // The first only dials, or the mesh would favour those whose heartbeats come early.
    if (std::exchange(has_dialled_, true)) this->keep_meshes(node);
    this->keep_connections(node);
    node.set_purpose(Purpose::publish);
    for (const Mesh& mesh : this->meshes()) self().emit_gossip(node, mesh);
    const Time oldest = node.now() - (node.config().mcache_len - 1) * node.config().heartbeat;
    const auto is_old = [oldest](const auto& entry) { return entry.since <= oldest; };
    std::erase_if(mcache_, is_old);
    std::erase_if(unwanted_, is_old);
  }

  struct Basis {
    static constexpr std::string_view protocol_name = "gossipsub";
    static void prepare(Config& config, Setup& setup) { config.work_out(setup); }
    static void set_up(Population<Self> /*all*/) {}
    static void start(Self& /*state*/, auto& node) {
      node.every(node.config().heartbeat, Heartbeat{});
    }
    static void expose(Exposed<Self>& exposed) {
      exposed.table("connections", [](const Self& state) { return state.connections().size(); });
      exposed.table("mesh", [](const Self& state) {
        std::size_t links = 0;
        for (const Mesh& mesh : state.meshes()) links += mesh.is_joined ? mesh.links.size() : 0;
        return links;
      });
      exposed.field("meshes", [](const Self& state) {
        std::vector<std::vector<NodeId>> meshes;
        for (const Mesh& mesh : state.meshes()) {
          std::vector<NodeId>& peers = meshes.emplace_back();
          for (const Mesh::Link& link : mesh.links) peers.push_back(link.peer);
        }
        return meshes;
      });
      exposed.table("mcache", [](const Self& state) { return state.Base::mcache_.size(); });
    }
    static void list_hooks(auto& /*list*/) {}
  };

 private:
  struct Cached {
    Publication message;
    Time since{};
  };
  struct Unwanted {
    pubsub::MessageId id = 0;
    NodeId peer;
    Time since{};
  };

  Self& self() { return static_cast<Self&>(*this); }

  const Publication* cached(pubsub::MessageId id) const {
    const auto entry = std::ranges::find(mcache_, id, [](auto& own) { return own.message.id; });
    return entry != mcache_.end() ? &entry->message : nullptr;
  }

  std::vector<Ihave> gossip_since(Time time, pubsub::Topic topic) const {
    std::vector<pubsub::MessageId> ids;
    for (const auto& [message, since] : mcache_) {
      if (since > time && message.topic() == topic) ids.push_back(message.id);
    }
    std::ranges::sort(ids);
    std::vector<Ihave> gossip;
    for (const pubsub::MessageId id : ids) {
      if (gossip.empty() || id - gossip.back().first >= IdSet::span) gossip.push_back({{id}});
      gossip.back().add(id);
    }
    return gossip;
  }

  std::vector<Cached> mcache_;
  std::vector<Unwanted> unwanted_;
  bool has_dialled_ = false;
};

}  // namespace peerlab::gossipsub
