// The upkeep of each topic's mesh or fan-out.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "peerlab/gossipsub/connections.hpp"

namespace peerlab::gossipsub {

/// These two keep pace with `Hello`, which tells of the same meshes.
struct Graft {
  static constexpr bool skips_queues = true;
  pubsub::Topic topic = 0;
};
struct Prune {
  static constexpr bool skips_queues = true;
  pubsub::Topic topic = 0;
};

struct Mesh {
  struct Link {
    NodeId peer;
    bool is_outbound = false;
    Time heard{};
  };

  pubsub::Topic topic = 0;
  /// False for a fan-out.
  bool is_joined = false;
  Time last_published{};
  std::vector<Link> links{};

  Link* find(NodeId peer) {
    const auto link = std::ranges::find(links, peer, &Link::peer);
    return link != links.end() ? &*link : nullptr;
  }
  void remove(NodeId peer) {
    std::erase_if(links, [peer](const Link& link) { return link.peer == peer; });
  }
};

template <class Self>
class Meshes : public Connections<Self> {
 public:
  std::span<const Mesh> meshes() const { return meshes_; }

  /// Up to `count` of the candidates, to graft, to fan out to or to gossip with.
  void choose_peers(auto& node, std::vector<NodeId>& candidates, std::size_t count) const {
    count = std::min(count, candidates.size());
    for (std::size_t i = 0; i < count; ++i) {
      std::swap(candidates[i], candidates[i + node.random().below(candidates.size() - i)]);
    }
    candidates.resize(count);
  }
  /// Orders an overfull mesh: the first `d` links stay, short of the outbound quota.
  void rank_links(auto& node, Mesh& mesh) const { node.random().shuffle(mesh.links); }
  bool accepts_graft(auto& node, const Mesh& mesh, const Connection& from) const {
    return from.is_outbound || mesh.links.size() < node.config().d_high;
  }

  void on_subscribe(auto& node, pubsub::Topic topic) {
    Mesh& mesh = mesh_for(topic);
    mesh.is_joined = true;
    std::erase_if(mesh.links, [&](auto link) { return backoff_of(link.peer, topic) != nullptr; });
    for (const Mesh::Link& link : mesh.links) node.send(link.peer, Graft{topic});
    add_links(node, mesh, node.config().d, mesh.links.size());
    announce_topics();
  }
  void on_unsubscribe(auto& node, pubsub::Topic topic) {
    for (const Mesh::Link& link : mesh_for(topic).links) prune(node, link.peer, topic);
    meshes_.erase(std::ranges::find(meshes_, topic, &Mesh::topic));
    announce_topics();
  }

  void on_message(auto& node, NodeId from, Graft graft) {
    Connection& open = this->connection(from);
    open.topics |= pubsub::bit_of(graft.topic);
    Mesh* mesh = find_mesh(graft.topic);
    if (mesh == nullptr || !mesh->is_joined) return prune(node, from, graft.topic);
    if (mesh->find(from) != nullptr) return;
    const Backoff* backoff = backoff_of(from, graft.topic);
    if ((backoff != nullptr && node.now() < backoff->until) ||
        !self().accepts_graft(node, *mesh, open)) {
      return prune(node, from, graft.topic);
    }
    mesh->links.push_back({from, open.is_outbound, node.now()});
  }
  void on_message(auto& node, NodeId from, Prune prune) {
    if (Mesh* mesh = find_mesh(prune.topic)) mesh->remove(from);
    back_off(node, from, prune.topic);
  }

  pubsub::Topics meshes_with(NodeId peer) {
    pubsub::Topics topics = 0;
    for (Mesh& mesh : meshes_) {
      if (mesh.find(peer) != nullptr) topics |= pubsub::bit_of(mesh.topic);
    }
    return topics;
  }
  void on_hello(auto& node, NodeId peer, const Hello& hello) {
    for (Mesh& mesh : meshes_) {
      Mesh::Link* link = mesh.find(peer);
      if (link == nullptr) continue;
      const pubsub::Topics bit = pubsub::bit_of(mesh.topic);
      if (!mesh.is_joined || (hello.meshes & bit) != 0) link->heard = node.now();
      // A young link's GRAFT may still be on its way. An old one has been left one-sided by a loss.
      if ((hello.topics & bit) == 0 || is_silent(node, *link)) mesh.remove(peer);
    }
  }

 protected:
  Mesh* find_mesh(pubsub::Topic topic) {
    const auto mesh = std::ranges::find(meshes_, topic, &Mesh::topic);
    return mesh != meshes_.end() ? &*mesh : nullptr;
  }
  /// The mesh, or else the fan-out.
  const Mesh& mesh_to_publish(auto& node, pubsub::Topic topic) {
    Mesh& mesh = mesh_for(topic);
    mesh.last_published = node.now();
    if (!mesh.is_joined) add_links(node, mesh, node.config().d, mesh.links.size());
    return mesh;
  }

  /// The peers that subscribe to the topic, without these links, by rising address.
  std::vector<NodeId> subscribers(pubsub::Topic topic,
                                  std::span<const Mesh::Link> without = {}) const {
    std::vector<NodeId> peers;
    peers.reserve(this->connections().size());
    for (const Connection& open : this->connections()) {
      if ((open.topics & pubsub::bit_of(topic)) != 0) peers.push_back(open.peer);
    }
    for (const Mesh::Link& link : without) {
      const auto place = std::ranges::lower_bound(peers, link.peer);
      if (place != peers.end() && *place == link.peer) peers.erase(place);
    }
    return peers;
  }

  void keep_meshes(auto& node) {
    const auto& config = node.config();
    // With some slack, so that the peer's back-off is over too.
    std::erase_if(backoffs_,
                  [&](auto backoff) { return backoff.until + config.heartbeat < node.now(); });
    std::erase_if(meshes_, [&](const Mesh& mesh) {
      return !mesh.is_joined && node.now() - mesh.last_published > config.fanout_ttl;
    });
    for (Mesh& mesh : meshes_) {
      for (const Mesh::Link& link : mesh.links) {
        if (is_silent(node, link)) this->probe(link.peer);
      }
      if (!mesh.is_joined || mesh.links.size() < config.d_low) {
        add_links(node, mesh, config.d, mesh.links.size());
      }
      if (!mesh.is_joined) continue;
      node.want_peers("d", config.d, count_subscribers(mesh.topic));
      if (mesh.links.size() > config.d_high) prune_excess(node, mesh);
      if (mesh.links.size() < config.d_low) continue;
      const auto outbound = std::ranges::count(mesh.links, true, &Mesh::Link::is_outbound);
      add_links(node, mesh, config.d_out, static_cast<std::size_t>(outbound), true);
    }
  }

 private:
  struct Backoff {
    NodeId peer;
    pubsub::Topic topic = 0;
    Time until{};
  };

  Self& self() { return static_cast<Self&>(*this); }

  static bool is_silent(const auto& node, const Mesh::Link& link) {
    return node.now() - link.heard >= node.config().keep_alive;
  }
  std::size_t count_subscribers(pubsub::Topic topic) const {
    return static_cast<std::size_t>(std::ranges::count_if(
        this->connections(),
        [topic](const Connection& open) { return (open.topics & pubsub::bit_of(topic)) != 0; }));
  }
  Mesh& mesh_for(pubsub::Topic topic) {
    Mesh* mesh = find_mesh(topic);
    return mesh != nullptr ? *mesh : meshes_.emplace_back(Mesh{topic});
  }
  void announce_topics() {
    for (const Connection& open : this->connections()) this->probe(open.peer);
  }

  void add_links(auto& node, Mesh& mesh, std::size_t wanted, std::size_t present,
                 bool only_outbound = false) {
    if (present >= wanted) return;
    std::vector<NodeId> peers = subscribers(mesh.topic, mesh.links);
    std::erase_if(peers, [&](NodeId peer) {
      return (only_outbound && !this->connection(peer).is_outbound) ||
             (mesh.is_joined && backoff_of(peer, mesh.topic) != nullptr);
    });
    self().choose_peers(node, peers, wanted - present);
    for (const NodeId peer : peers) {
      mesh.links.push_back({peer, this->connection(peer).is_outbound, node.now()});
      if (mesh.is_joined) node.send(peer, Graft{mesh.topic});
      // It may have died long ago.
      this->probe(peer);
    }
  }

  void prune_excess(auto& node, Mesh& mesh) {
    self().rank_links(node, mesh);
    auto quota = mesh.links.begin();
    for (std::size_t i = 0; i < node.config().d_out; ++i, ++quota) {
      const auto link = std::ranges::find(quota, mesh.links.end(), true, &Mesh::Link::is_outbound);
      if (link == mesh.links.end()) break;
      std::rotate(quota, link, link + 1);
    }
    for (; mesh.links.size() > node.config().d; mesh.links.pop_back()) {
      prune(node, mesh.links.back().peer, mesh.topic);
    }
  }
  void prune(auto& node, NodeId peer, pubsub::Topic topic) {
    node.send(peer, Prune{topic});
    back_off(node, peer, topic);
  }

  Backoff* backoff_of(NodeId peer, pubsub::Topic topic) {
    const auto found = std::ranges::find_if(
        backoffs_, [&](auto backoff) { return backoff.peer == peer && backoff.topic == topic; });
    return found != backoffs_.end() ? &*found : nullptr;
  }
  void back_off(auto& node, NodeId peer, pubsub::Topic topic) {
    if (node.config().backoff == Time{}) return;
    Backoff* known = backoff_of(peer, topic);
    (known != nullptr ? *known : backoffs_.emplace_back()) =
        Backoff{peer, topic, node.now() + node.config().backoff};
  }

  std::vector<Mesh> meshes_;
  std::vector<Backoff> backoffs_;
};

}  // namespace peerlab::gossipsub
