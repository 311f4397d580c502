#include <algorithm>

#include "measures.hpp"
#include "peerlab/testing.hpp"

using namespace peerlab;
using namespace std::chrono_literals;

namespace {

Measures measure(const std::string& type, support::Settings settings = {}) {
  settings.insert(settings.begin(),
                  {"protocols.0.type=" + type, "network.size=200", "controls.lookups.count=200"});
  return Measures(settings);
}

/// Causes of failure, or "correct", of a lookup from each node.
std::vector<std::string_view> ask_around(testing::TestNetwork& test) {
  std::vector<testing::Query> queries;
  for (const NodeId node : test.nodes()) {
    // A neighbour on the ring, so never the node's own file.
    queries.push_back({node, test.network().id(node) + 1});
  }
  std::vector<std::string_view> causes;
  for (const LookupResult& result : test.lookups(queries)) {
    causes.push_back(result.outcome == Outcome::correct ? "correct" : result.cause);
  }
  std::ranges::sort(causes);
  causes.erase(std::unique(causes.begin(), causes.end()), causes.end());
  return causes;
}

const std::vector<std::string_view> all_correct{"correct"};
const std::vector<std::string_view> server_down{"server_down"};

}  // namespace

TEST_CASE("Napster and Gnutella conform, and agree with the ring on who has a file") {
  const std::string type = GENERATE("napster", "gnutella");
  const std::string start = GENERATE("converged", "join");
  CAPTURE(type, start);
  const auto successor = [](const Network& network, Key key) {
    return network.successor(key).node;
  };
  const std::string failures = testing::conformance_failures(
      R"({"type": ")" + type + R"(", "start": ")" + start + R"("})", {.owner = successor});
  CAPTURE(failures);
  CHECK(failures.empty());
}

TEST_CASE("a Napster search takes six messages, and the server sees every one") {
  const Measures m = measure("napster");
  CHECK(m.lookups("correct") == 200);
  CHECK(m.lookups("hops_max") == 2);
  CHECK(m.load("messages_per_lookup") == Approx(6).margin(0.1));
  CHECK(m.load("busiest_per_lookup") == Approx(1).margin(0.05));
  CHECK(m.entries("index", "entries_max") == 200);
}

TEST_CASE("Napster fetches from the nearest holder") {
  testing::TestNetwork test(support::scenario(
      Measures::base, {"protocols.0.type=napster", "protocols.0.copies=4", "controls=[]"}));
  const NodeId source = test.nodes()[5];
  for (Key key = 1; key < 20; ++key) {
    Time nearest = max_time;
    for (Key copy = 0; copy < 4; ++copy) {
      const NodeId holder = test.network().successor(mix(key) + (copy << 62)).node;
      nearest = std::min(nearest, test.protocol("napster").latency(source, holder));
    }
    const NodeId chosen = test.lookup(source, mix(key)).lookup.owner.node;
    CHECK(test.protocol("napster").latency(source, chosen) == nearest);
  }
}

TEST_CASE("Napster's searches fail during an outage, and work right after it") {
  testing::TestNetwork test(testing::scenario_of(
      R"({"type": "napster", "outages": [{"from": "1min", "until": "11min"}]})", 30));
  CHECK(ask_around(test) == all_correct);
  test.run_for(5min);
  CHECK(ask_around(test) == server_down);
  test.run_for(11min - test.simulation().now());
  CHECK(ask_around(test) == all_correct);
  CHECK_THAT(support::refusal(Measures::base, {"protocols.0.type=napster",
                                               R"(protocols.0.outages=[{"from": 5, "until": 5}])"}),
             says("must be after"));
}

TEST_CASE("when Napster's server crashes, only a failover brings searches back") {
  const bool has_failover = GENERATE(true, false);
  Scenario scenario = testing::scenario_of(R"({"type": "napster", "refresh": "1h"})", 30);
  scenario.set("protocols.napster.failover", has_failover ? "true" : "false");
  testing::TestNetwork test(scenario);
  test.simulation().remove_node(test.nodes()[0], Departure::crash);
  CHECK(ask_around(test) == server_down);
  test.simulation().add_node();
  test.run_for(61min);
  CHECK(ask_around(test) == (has_failover ? all_correct : server_down));
}

TEST_CASE("a flood crosses each link once each way, except back along its tree") {
  testing::TestNetwork test(
      testing::scenario_of(R"({"type": "gnutella", "ttl": 50, "maintenance": false})", 200));
  std::uint64_t link_ends = 0;
  std::vector<NodeId> scratch;
  Protocol& gnutella = test.protocol("gnutella");
  for (const NodeId node : test.nodes()) link_ends += gnutella.neighbors(node, scratch).size();
  const LookupResult result = test.lookup(test.nodes()[0], test.network().id(test.nodes()[9]));
  test.run_for(1min);
  CHECK(result.outcome == Outcome::correct);
  REQUIRE(gnutella.traffic().size() == 2);
  CHECK(gnutella.traffic()[0].messages == link_ends - 199);
  CHECK(gnutella.traffic()[1].messages == result.lookup.hops);
}

TEST_CASE("a flood ends at its TTL, and copies make up for that") {
  const Measures near = measure("gnutella", {"protocols.0.ttl=2"});
  CHECK(near.lookups("hops_max") == 2);
  // About 1 + 5 + 5 * 4.3 of the 200 nodes are in reach.
  CHECK(near.lookups("correct_share") == Approx(0.13).margin(0.07));
  CHECK(
      measure("gnutella", {"protocols.0.ttl=2", "protocols.0.copies=20"}).lookups("correct_share") >
      0.85);
}

TEST_CASE("Gnutella replaces its links after a failure") {
  support::Settings settings{"controls.mass_failure.fraction=0.7", "controls.lookups.at=2min"};
  CHECK(measure("gnutella", settings).lookups("correct_share") < 0.7);
  settings.emplace_back("protocols.0.maintenance=true");
  const Measures repaired = measure("gnutella", settings);
  CHECK(repaired.lookups("correct") == 200);
  CHECK(repaired.entries("neighbors", "entries_min") >= 4);
}

TEST_CASE("message_load counts only since its last row") {
  const Measures m = measure("napster", {"observers.message_load.every=5min"});
  const std::vector<double> busiest = support::column(m.table("message_load"), "received_max");
  REQUIRE(busiest.size() == 2);
  CHECK(busiest[0] >= 190);
  CHECK(busiest[1] == 0);
}
