#include <algorithm>
#include <set>
#include <string>

#include "peerlab/testing.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;

namespace {

/// Knows its neighbours only from the hooks.
struct Mirror {
  struct Config {
    Uses<Links> links;
    void declare(Params& p) { p.add("links", links, "Below"); }
  };
  using Node = Context<Config>;

  void on_neighbor_up(Node& /*node*/, NodeId peer) { repeats += peers.insert(peer).second ? 0 : 1; }
  void on_neighbor_down(Node& /*node*/, NodeId peer) { repeats += peers.erase(peer) > 0 ? 0 : 1; }

  std::set<NodeId> peers;
  int repeats = 0;
};
PEERLAB_PROTOCOL(Mirror, "test_mirror", "For tests");

struct DeafMirror {
  using Node = Context<NoConfig>;
  void on_neighbor_up(NodeId /*peer*/) {}
};
PEERLAB_PROTOCOL(DeafMirror, "test_deaf_mirror", "For tests");

Scenario mirror_over(const std::string& type, const std::string& engine = "event") {
  Scenario scenario = support::scenario(R"({
    "engine": {"type": "event", "until": "200s"},
    "network": {"size": 70, "regions": [{"name": "top"}, {"name": "rest"}]},
    "transport": {"type": "uniform", "min": 10, "max": 100},
    "protocols": [{"type": "links", "name": "below"}, {"type": "test_mirror"}],
    "observers": [{"type": "traffic"}]})",
                                        {"protocols.0.type=" + type, "engine.type=" + engine});
  if (type == "links" || type == "cyclon" || type == "newscast") {
    scenario.set("init", R"([{"type": "wire", "graph": "k_out", "k": 4, "undirected": true}])");
  }
  return scenario;
}

void stir_up(testing::TestNetwork& test, NodeId& sleeper) {
  Simulation& simulation = test.simulation();
  const auto anybody = [&] { return simulation.random().pick(test.network().nodes()); };
  simulation.remove_node(anybody(), Departure::crash);
  simulation.remove_node(anybody(), Departure::leave);
  simulation.add_node();
  simulation.add_node();
  if (sleeper) simulation.bring_up(sleeper);
  simulation.take_down(sleeper = anybody());
}

}  // namespace

TEST_CASE("the hooks keep up with the neighbours of every built-in") {
  const std::string type =
      GENERATE("links", "cyclon", "newscast", "full_view", "gnutella", "hyparview", "chord",
               "bichord", "clt_chord", "two_circle_chord", "can", "kademlia");
  const std::string engine = GENERATE("event", "cycle");
  INFO(type << " on the " << engine << " engine");
  testing::TestNetwork test(mirror_over(type, engine));
  const Population<Mirror> mirrors = test.states<Mirror>();
  NodeId sleeper;
  std::size_t links = 0;
  for (int step = 0; step < 5; ++step) {
    if (step > 0) stir_up(test, sleeper);
    test.run_for(7100ms);
    std::vector<NodeId> scratch;
    for (const NodeId node : test.nodes()) {
      const auto list = test.protocol("below").neighbors(node, scratch);
      std::set<NodeId> truth(list.begin(), list.end());
      truth.erase(node);
      REQUIRE((mirrors[node].peers == truth && mirrors[node].repeats == 0));
      links += truth.size();
    }
  }
  CHECK(links > 1000);
}

TEST_CASE("listening changes nothing for the protocol below") {
  Scenario alone = mirror_over("cyclon");
  alone.set("protocols", R"([{"type": "cyclon", "name": "below"}])");
  const auto history = [](const Scenario& scenario) {
    testing::TestNetwork test(scenario);
    test.run_for(20s);
    std::vector<NodeId> all;
    std::vector<NodeId> scratch;
    for (const NodeId node : test.nodes()) {
      std::ranges::copy(test.protocol("below").neighbors(node, scratch), back_inserter(all));
    }
    return all;
  };
  CHECK((history(alone) == history(mirror_over("cyclon"))));
}

TEST_CASE("a reported neighbour is dropped below, and then goes down above") {
  const std::string type = GENERATE("cyclon", "hyparview", "links");
  Scenario scenario = mirror_over(type);
  if (type != "links") scenario.set("protocols.0.until", "5s");
  testing::TestNetwork test(scenario);
  test.run_for(20s);
  const NodeId node = test.nodes()[0];
  const Population<Mirror> mirrors = test.states<Mirror>();
  const NodeId peer = *mirrors[node].peers.begin();
  mirrors.act(node,
              [peer](Mirror&, Mirror::Node& own) { own.report_failure(own.config().links, peer); });
  test.run_for(1ms);
  CHECK(mirrors[node].peers.contains(peer) == (type == "links"));
}

TEST_CASE("reports that change another protocol's neighbours are warned of") {
  const auto is_warned_of = [](const std::string& change) {
    const Scenario scenario = support::scenario(R"({
      "engine": {"type": "event", "until": "10s"},
      "network": {"size": 30},
      "protocols": [{"type": "hyparview", "name": "view"}, {"type": "hyparview", "name": "own"},
                    {"type": "floodsub", "name": "acked", "links": "view", "acknowledge": true},
                    {"type": "floodsub", "name": "plain", "links": "view"}],
      "controls": [{"type": "mass_failure", "fraction": 0.3, "at": "1s"},
                   {"type": "publish", "at": "1.1s"}],
      "observers": [{"type": "delivery_stats"}]})",
                                                {change});
    return support::is_warned_of(
        support::run(scenario),
        "'acked': its reports of failed neighbours to 'view' also change the results of 'plain'");
  };
  CHECK(is_warned_of("protocols.plain.links=view"));
  CHECK_FALSE(is_warned_of("protocols.plain.links=own"));
  CHECK_FALSE(is_warned_of("protocols.acked.acknowledge=false"));
  CHECK_FALSE(is_warned_of("protocols.view.type=full_view"));
}

TEST_CASE("a neighbour hook that cannot be called is warned of") {
  Scenario scenario = testing::scenario_of(R"({"type": "test_deaf_mirror"})", 2);
  CHECK(support::run(scenario).warnings.at(0).find("never called") != std::string::npos);
}
