// Gnutella 0.4: a query floods a random graph, and hits retrace its path.
#include <algorithm>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "peerlab/protocol.hpp"
#include "peerlab/shared_files.hpp"

namespace peerlab {
namespace {

/// From whom each recent query came first: it suppresses duplicates, and leads hits back.
class BackPointers {
 public:
  /// False for a query that has been here. An entry lasts at least `lifetime`.
  bool add(const Lookup& query, NodeId from, Time now, Time lifetime) {
    if (find(query)) return false;
    if (now >= next_turnover_) {
      older_ = std::exchange(recent_, {});
      next_turnover_ = now + lifetime;
    }
    recent_.emplace(id_of(query), from);
    return true;
  }

  std::optional<NodeId> find(const Lookup& query) const {
    for (const Table* table : {&recent_, &older_}) {
      if (const auto entry = table->find(id_of(query)); entry != table->end()) return entry->second;
    }
    return std::nullopt;
  }

 private:
  /// Stands for the descriptor's 16 random bytes.
  struct Id {
    std::uint64_t ticket;
    NodeId source;
    std::uint8_t attempt;
    bool operator==(const Id&) const = default;
  };
  struct Hash {
    std::size_t operator()(const Id& id) const noexcept { return mix(id.ticket) + id.attempt; }
  };
  using Table = std::unordered_map<Id, NodeId, Hash>;
  static Id id_of(const Lookup& query) { return {query.ticket, query.source, query.attempt}; }

  Table recent_;
  Table older_;
  Time next_turnover_{};
};

class Gnutella {
 public:
  struct Config {
    std::uint32_t degree = 4;
    /// Under this name the framework derives from it how long a source waits.
    std::uint32_t hop_limit = 7;
    SharedFiles files;
    bool is_converged = true;
    bool maintenance = true;
    Time ping = 30s;
    bool has_seeded_ties = true;
    /// How long queries are remembered at least.
    Time memory{};

    void declare(Params& p) {
      p.add("degree", degree, "A node opens links until it has this many; it accepts any number")
          .range(1, 1000);
      p.add("ttl", hop_limit, "Links that a query may cross").range(1, 255);
      files.declare(p);
      p.choice("start", is_converged, {{"converged", true}, {"join", false}},
               "The first nodes start with their links, or open them by messages")
          .shared();
      p.add("maintenance", maintenance, "Ping links, and replace those that have failed");
      p.add("ping", ping, "Time between a node's pings to its neighbours").above(0);
    }
    void prepare(Setup& setup) {
      has_seeded_ties = setup.has_seeded_ties();
      // In a queue a copy can fall far behind the first.
      if (setup.has_limited_links()) memory = 1min;
      if (setup.given("degree") && setup.network_size() > 0 && degree >= setup.network_size()) {
        setup.warn("degree", "the network starts with too few nodes for so many links");
      }
      if (!maintenance) setup.no_effect({"ping"}, "without `maintenance`");
      if (degree == 1) setup.warn("degree", "with one link a node, the graph is often in pieces");
    }
  };

  /// Sizes are those of the 0.4 descriptors, with a key for the search text.
  struct Query {
    Lookup lookup;
    /// The source's.
    std::uint32_t ttl = 0;
    /// It is a repeat, or cannot be repeated. Most first floods reach `ttl` and yet find the file.
    bool minds_ttl = false;
    static std::size_t bytes() { return 23 + 2 + 8; }
  };
  struct QueryHit {
    Lookup lookup;
    static std::size_t bytes() { return 23 + 27 + 16; }
  };
  struct Connect {
    using Reply = Ack;
  };
  struct Pong {
    bool is_linked = false;
  };
  struct Ping {
    using Reply = Pong;
    static Pong swallowed() { return {true}; }
  };
  struct Bye {};
  struct PingTimer {};
  /// To an address from the host cache, which only a partition keeps from answering.
  struct Probe {
    using Reply = Pong;
  };
  using Node = Context<Config, Query, QueryHit, Connect, Ping, Bye, PingTimer, Probe>;
  /// A liar claims to have every file, and passes no query on.
  static constexpr bool can_lie = true;

  static void set_up(Population<Gnutella> all) {
    if (!all.config().is_converged) return;
    const std::span<const NodeId> nodes = all.network().nodes();
    Random random = all.random();
    // Those who come first open more links, and so end with more.
    std::vector<NodeId> order(nodes.begin(), nodes.end());
    if (all.config().has_seeded_ties) random.shuffle(order);
    for (const NodeId node : order) {
      while (all[node].links_.size() <
             std::min<std::size_t>(all.config(node).degree, nodes.size() - 1)) {
        const NodeId other = random.pick(nodes);
        if (other != node && all[node].link(other)) all[other].link(node);
      }
    }
  }
  static constexpr bool judges_locally = true;
  static bool is_owner(Population<Gnutella> all, Peer claimant, Key key) {
    return all.config().files.is_shared_by(all.network(), claimant.node, key);
  }
  static void expose(Exposed<Gnutella>& exposed) {
    exposed.table("neighbors", [](const Gnutella& peer) { return peer.links_.size(); });
  }
  const std::vector<NodeId>& neighbors() const { return links_; }

  void on_lookup(Node& node, Lookup lookup) {
    const bool minds_ttl = lookup.attempt > 0 || node.is_last_attempt(lookup);
    search(node, node.self(), {std::move(lookup), node.config().hop_limit, minds_ttl});
  }
  void on_message(Node& node, NodeId from, Query query) {
    node.count_hop(query.lookup);
    search(node, from, std::move(query));
  }
  void on_message(Node& node, NodeId /*from*/, QueryHit hit) {
    pass_back(node, std::move(hit.lookup));
  }

  void on_start(Node& node) {
    up_since_ = node.now();
    if (node.config().maintenance) node.every(node.config().ping, PingTimer{});
    if (!node.is_founder() || !node.config().is_converged) open_links(node);
  }
  void on_leave(Node& node) {
    for (const NodeId neighbor : links_) node.send(neighbor, Bye{});
  }
  void on_message(Node& node, NodeId from, Bye /*bye*/) { lose(node, from); }

  void on_timer(Node& node, PingTimer /*timer*/) {
    // Without some turnover, islands that nobody has noticed would never meet again.
    if (!links_.empty() && node.random().chance(turnover)) {
      const NodeId old = node.random().pick(links_);
      node.send(old, Bye{});
      std::erase(links_, old);
    }
    for (const NodeId neighbor : links_) node.request(neighbor, Ping{});
    open_links(node);
    // Nodes that were down together have links enough, and newcomers may know none of them.
    const Time since = node.server_view().up_since(node.self()).value_or(Time{});
    if (since > std::exchange(up_since_, since)) note_partition();
    if (probes_left_ == 0) return;
    if (const NodeId stranger = node.any_contact()) node.request(stranger, Probe{});
  }
  Pong on_request(Node& /*node*/, NodeId from, const Ping& /*ping*/) const {
    return {std::ranges::count(links_, from) > 0};
  }
  void on_reply(Node& node, NodeId from, const Ping& /*ping*/, Pong pong) {
    if (!pong.is_linked) lose(node, from);
  }
  void on_timeout(Node& node, NodeId peer, const Ping& /*ping*/) {
    probes_left_ = std::max(probes_left_, 1U);
    lose(node, peer);
  }

  static Pong on_request(Node& /*node*/, NodeId /*from*/, const Probe& /*probe*/) { return {}; }
  /// Each side of a partition has links enough, so one more is opened once all can be reached.
  void on_reply(Node& node, NodeId from, const Probe& /*probe*/, Pong /*pong*/) {
    if (probes_left_ == 0) return;
    if (--probes_left_ > 0) return;
    if (std::exchange(was_cut_off_, false) && link(from)) node.request(from, Connect{});
  }
  void on_timeout(Node& /*node*/, NodeId /*peer*/, const Probe& /*probe*/) { note_partition(); }

  Ack on_request(Node& /*node*/, NodeId from, const Connect& /*connect*/) {
    link(from);
    return {};
  }
  void on_timeout(Node& /*node*/, NodeId peer, const Connect& /*connect*/) {
    std::erase(links_, peer);
    note_partition();
  }

 private:
  /// The chance that a node closes one of its links when it pings.
  static constexpr double turnover = 0.02;
  /// Probes in a row that must be answered for a partition to count as over.
  static constexpr std::uint32_t probes_after_partition = 8;

  void note_partition() {
    was_cut_off_ = true;
    probes_left_ = probes_after_partition;
  }

  void search(Node& node, NodeId from, Query query) {
    auto& [lookup, ttl, minds_ttl] = query;
    const Config& config = node.config();
    const Time lifetime = std::max(from_ms(to_ms(node.timeout()) * (ttl + 1)), config.memory);
    if (!back_pointers_.add(lookup, from, node.now(), lifetime)) return;
    const bool is_hit =
        node.is_lying() || config.files.is_shared_by(node.server_view(), node.self(), lookup.key);
    // A hit does not stop the flood, unless the user had the file all along.
    if (lookup.hops < ttl && !node.is_lying() && !(is_hit && from == node.self())) {
      for (const NodeId neighbor : links_) {
        if (neighbor != from) node.send(neighbor, query);
      }
    }
    if (lookup.hops == ttl && minds_ttl && !std::exchange(has_warned_, true)) {
      node.warn(
          "queries reached `ttl` on a repeat or a last attempt, so files may be out of reach");
    }
    if (!is_hit) return;
    node.claim(lookup);
    pass_back(node, std::move(lookup));
  }

  void pass_back(Node& node, Lookup lookup) const {
    if (lookup.source == node.self()) return node.finish(std::move(lookup));
    if (const auto from = back_pointers_.find(lookup))
      node.send(*from, QueryHit{std::move(lookup)});
  }

  /// Addresses come from a host cache. One that is no use is replaced at the next ping.
  void open_links(Node& node) {
    const std::size_t degree = node.config().degree;
    for (std::size_t tries = 0; links_.size() < degree && tries < 2 * degree; ++tries) {
      const NodeId other = node.any_contact();
      if (other && link(other)) node.request(other, Connect{});
    }
  }

  bool link(NodeId other) {
    if (std::ranges::count(links_, other) > 0) return false;
    links_.push_back(other);
    return true;
  }

  void lose(Node& node, NodeId neighbor) {
    if (std::erase(links_, neighbor) > 0 && node.config().maintenance) open_links(node);
  }

  std::vector<NodeId> links_;
  BackPointers back_pointers_;
  Time up_since_{};
  std::uint32_t probes_left_ = 0;
  bool was_cut_off_ = false;
  bool has_warned_ = false;
};
PEERLAB_PROTOCOL(Gnutella, "gnutella", "Gnutella: queries flood a random graph, up to a TTL");

}  // namespace
}  // namespace peerlab
