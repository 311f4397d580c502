// Epidemic broadcast of one rumour.
#include <algorithm>
#include <vector>

#include "peerlab/bulk/seen_set.hpp"
#include "peerlab/protocol.hpp"

namespace peerlab {
namespace {

struct Broadcast {
  enum class Mode : std::uint8_t { push, pull, push_pull, forward };
  struct Config {
    Uses<Links> links;
    Mode mode = Mode::push;
    std::uint32_t fanout = 1;
    std::optional<std::uint32_t> rounds;
    std::uint32_t sources = 1;
    Moment start;

    void declare(Params& p) {
      p.add("links", links, "Protocol that supplies the neighbours");
      p.choice("mode", mode,
               {{"push", Mode::push},
                {"pull", Mode::pull},
                {"push_pull", Mode::push_pull},
                {"forward", Mode::forward}},
               "In each turn those who know tell, those who do not ask, or both; or each node "
               "passes the rumour on once, the moment that it hears it");
      p.add("fanout", fanout, "Different neighbours that a node contacts at a time").at_least(1);
      p.add("rounds", rounds, "Turns in which a node pushes (default: no limit)");
      p.add("sources", sources, "Random first nodes that start the rumour").at_least(1).shared();
      p.add("start", start, "When they start it").shared();
    }
    void prepare(Setup& setup) const {
      if (rounds && !pushes()) setup.fail("rounds", "only push and push_pull have rounds");
      if (start.time >= setup.end()) setup.warn("start", "the run ends before the rumour starts");
      if (setup.network_size() > 0 && sources > setup.network_size()) {
        setup.warn("sources", "there are not that many nodes, so all are sources");
      }
      if (mode == Mode::forward) {
        setup.no_effect(
            {"every", "from", "until", "phase", "jitter"},
            R"(beyond other random draws with "mode": "forward", which takes no turns)");
      } else if (mode == Mode::push && rounds == 0U) {
        setup.no_effect({"fanout", "every", "from", "until", "phase", "jitter"},
                        "while `rounds` is 0");
      }
    }
    bool pushes() const { return mode == Mode::push || mode == Mode::push_pull; }
    bool pulls() const { return mode == Mode::pull || mode == Mode::push_pull; }
  };
  struct Rumor {
    std::uint32_t hops;
  };
  struct Ask {};
  struct Begin {};
  using Node = Context<Config, Rumor, Ask, Begin>;

  static void set_up(Population<Broadcast> all) {
    std::vector<NodeId> nodes(all.network().nodes().begin(), all.network().nodes().end());
    all.random().shuffle(nodes);
    nodes.resize(std::min<std::size_t>(nodes.size(), all.config().sources));
    for (const NodeId node : nodes) all[node].is_source = true;
  }

  void on_start(Node& node) {
    if (!is_source) return;
    if (node.config().start.time == Time{}) learn(node, 0);
    node.after(node.config().start.time, Begin{});
  }
  void on_timer(Node& node, Begin /*begin*/) {
    learn(node, 0);
    if (node.config().mode == Mode::forward) contact(node, Rumor{1});
  }

  void on_cycle(Node& node) {
    const Config& config = node.config();
    if (node.now() < config.start.time) return;
    if (!can_tell(node)) {
      if (config.pulls() && !heard_at) contact(node, Ask{});
    } else if (config.pushes() && (!config.rounds || rounds < *config.rounds)) {
      ++rounds;
      contact(node, Rumor{hops + 1});
    }
  }

  void on_message(Node& node, NodeId from, Ask /*ask*/) const {
    if (can_tell(node)) node.send(from, Rumor{hops + 1});
  }
  void on_message(Node& node, NodeId from, Rumor rumor) {
    if (heard_at) return;
    learn(node, rumor.hops);
    if (node.config().mode == Mode::forward) contact(node, Rumor{hops + 1}, from);
  }

  void learn(const Node& node, std::uint32_t hops_taken) {
    heard_at = node.now();
    hops = hops_taken;
    delay = node.now() - node.config().start.time;
  }

  /// What was heard in one cycle is passed on in the next, as in the theory's synchronous rounds.
  bool can_tell(const Node& node) const {
    return heard_at && (hops == 0 || *heard_at < node.now());
  }

  template <class Message>
  static void contact(Node& node, Message message, NodeId except = {}) {
    const std::span<const NodeId> peers = node.neighbors(node.config().links);
    std::size_t wanted = node.config().fanout;
    node.want_peers("fanout", wanted, peers.size());
    // One draw is spare, for when `except` comes up.
    const std::size_t most_draws = std::min(wanted + 1, peers.size());
    const bool takes_all = wanted >= peers.size();
    bulk::SeenSet drawn(takes_all ? 0 : most_draws);
    for (std::size_t draws = 0; wanted > 0 && draws < most_draws;) {
      const std::size_t place = takes_all ? draws : node.random().below(peers.size());
      if (!takes_all && !drawn.insert(static_cast<std::uint32_t>(place))) continue;
      ++draws;
      if (peers[place] == except) continue;
      --wanted;
      node.send(peers[place], message);
    }
  }

  static void expose(Exposed<Broadcast>& exposed) {
    exposed.number("informed", [](const Broadcast& node) { return node.heard_at ? 1.0 : 0.0; });
    exposed.number("delay", [](const Broadcast& node) { return to_ms(node.delay); });
    exposed.number("hops", [](const Broadcast& node) { return static_cast<double>(node.hops); });
  }

  std::optional<Time> heard_at;
  Time delay{};
  std::uint32_t hops = 0;
  std::uint32_t rounds = 0;
  bool is_source = false;
};
PEERLAB_PROTOCOL(Broadcast, "broadcast",
                 "Epidemic broadcast of one rumour: push, pull or flooding");

}  // namespace
}  // namespace peerlab
