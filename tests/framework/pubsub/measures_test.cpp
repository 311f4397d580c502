// Flooding has measures that can be worked out by hand.
#include <set>

#include "peerlab/detail/pubsub/seen_ids.hpp"
#include "peerlab/testing.hpp"
#include "support/deliveries.hpp"

using namespace peerlab;

namespace {

const std::string ring = R"(init=[{"type": "wire", "graph": "ring_lattice", "k": 2}])";
const std::string clique = R"(init=[{"type": "wire", "graph": "complete"}])";

}  // namespace

TEST_CASE("round a ring, each hop takes the latency and the validation") {
  const Deliveries got({ring, "network.size=21", "protocols.1.validation=12ms"});
  CHECK(got("messages") == 1);
  CHECK(got("reliability") == 1);
  CHECK(got("subscribers") == 20);
  CHECK(got("delay_min") == 112);
  CHECK(got("delay_mean") == 5.5 * 112);
  CHECK(got("delay_p50") == 5 * 112);
  CHECK(got("delay_p95") == 10 * 112);
  CHECK(got("hops_max") == 10);
  CHECK(got("payloads_mean") == 22);
  CHECK(got("duplicates_mean") == 0.1);
  CHECK(got.result.warnings.empty());
}

TEST_CASE("in a clique, everybody sends to all but the publisher") {
  const std::string engine = GENERATE("event", "cycle");
  const Deliveries got({clique, "network.size=10", "engine.type=" + engine});
  CHECK(got("payloads_mean") == 9 + 9 * 8);
  CHECK(got("duplicates_mean") == 8);
  CHECK(got.sent("publication", "bytes") == 81 * 1028);
}

TEST_CASE("a message that waits long in queues is measured whole") {
  // 10 s a copy, and nothing happens in between.
  const Deliveries got({clique, "network.size=2", "network.uplink=100kB/s", "engine.until=100s",
                        "controls.0.size=999972"});
  CHECK(got("reliability") == 1);
  CHECK(got("delay_max") == 10'100);
  CHECK(got.result.warnings.empty());
}

TEST_CASE("a message that is still spreading is reported, and not measured") {
  const Deliveries got({ring, "network.size=21", R"(controls.0.at=["10s", "29.65s"])",
                        R"(observers=[{"type": "delivery_stats"}, {"type": "delivery_log"}])"});
  CHECK(got("messages") == 1);
  CHECK(got("spreading") == 1);
  CHECK(got("reliability") == 1);
  CHECK(got.warns("still spreading"));
  const Table& log = got.result.table("delivery_log");
  CHECK(log.at(0, "state").text() == "at_rest");
  CHECK(log.at(1, "state").text() == "spreading");
  CHECK(log.at(1, "deliveries").number() == 6);
}

TEST_CASE("a message that all have is not at rest while copies are queued") {
  // The publisher's two copies arrive after 1.1 s and 2.1 s, and the last duplicate after 3.2 s.
  const auto ending_at = [](const std::string& end) {
    return Deliveries({clique, "network.size=3", "network.uplink=1028B/s", "engine.until=" + end});
  };
  CHECK(ending_at("13.1s")("spreading") == 1);
  CHECK(ending_at("13.3s")("duplicates_mean") == 1);
}

TEST_CASE("a message counts for the interval in which it was published") {
  const Deliveries got(
      {R"(protocols=[{"type": "links"}, {"type": "floodsub"}, {"type": "gossipsub"}])",
       R"(network={"size": 30, "roles": [{"name": "evil", "share": 0.5}]})",
       R"(controls=[{"type": "publish", "from": "5s", "until": "15s", "every": "500ms"},
                    {"type": "misbehave", "roles": "evil", "how": "swallow", "until": "10s"}])",
       R"(observers=[{"type": "delivery_stats", "at": ["10s", "12s", "15s"]},
                     {"type": "delivery_log"}, {"type": "delivery_histogram", "at": "10s"}])"});
  const Table& stats = got.result.table("delivery_stats");
  for (const char* name : {"floodsub", "gossipsub"}) {
    CHECK(support::column(stats, "time", name) == std::vector<double>{10'000, 12'000, 15'000});
    CHECK(support::column(stats, "messages", name) == std::vector<double>{10, 4, 6});
    CHECK(support::column(stats, "reliability", name)[1] == 1);
    CHECK(support::total(got.result.table("delivery_histogram"), "deliveries", name) ==
          2 * support::column(stats, "deliveries", name)[0]);
  }
  const Table& log = got.result.table("delivery_log");
  CHECK(support::column(log, "time") == support::column(log, "published"));
  CHECK(std::ranges::is_sorted(support::column(log, "time")));
}

TEST_CASE("resends count as copies") {
  const Deliveries got({"protocols.1.acknowledge=true", "transport.loss=0.2"});
  CHECK(got("payloads_mean") == got.sent("acked_publication"));
  // Each copy that arrives is acknowledged.
  CHECK(got("receivers") * (1 + got("duplicates_mean")) ==
        Approx(got.sent("acked_publication_reply")));
}

TEST_CASE("subscriptions at one instant add up, and later ones replace them") {
  const Deliveries got(
      {R"(network.roles=[{"name": "a", "count": 5}, {"name": "b", "count": 7}])",
       R"(controls=[{"type": "subscribe", "name": "a", "roles": "a", "at": ["1s", "10.05s", "15s"]},
                    {"type": "subscribe", "name": "b", "roles": "b", "at": ["1s", "10.05s"]},
                    {"type": "publish", "at": ["10s", "20s"], "roles": "other"}])",
       R"(observers=[{"type": "delivery_log"}])"});
  CHECK(support::column(got.result.table("delivery_log"), "subscribers") ==
        std::vector<double>{12, 5});
}

TEST_CASE("an `until` that ends nothing is warned of") {
  const std::string type = GENERATE("publish", "subscribe");
  const Scenario scenario = support::scenario(
      Deliveries::base, {R"(controls=[{"until": "9s", "type": ")" + type + R"("}])"});
  CHECK_THAT(check(scenario).remarks.at(0).text, says("without `every`"));
}

TEST_CASE("a message that has died out counts, however few it reached") {
  const Deliveries got({"transport.loss=1"});
  CHECK(got("messages") == 1);
  CHECK(got("reliability") == 0);
  CHECK(got("complete_share") == 0);
  CHECK(got("payloads_mean") >= 10);
}

TEST_CASE("`link_stats` does not move a measurement, however long a latency was") {
  // Of its 400,000 latencies, some 80 exceed the transport's worst.
  support::Settings settings{R"(transport={"type": "exponential", "mean": "100ms"})",
                             R"(controls=[{"type": "publish", "every": "200ms", "until": "20s"},
                                 {"type": "resize", "add": -1, "every": "1s"}])"};
  const Deliveries plain(settings);
  settings.emplace_back(R"(observers=[{"type": "delivery_stats"}, {"type": "link_stats"}])");
  const Deliveries metered(settings);
  CHECK(metered("subscribers") == plain("subscribers"));
  CHECK(metered.result.fingerprint == plain.result.fingerprint);
}

TEST_CASE("too short a `quiet` is warned of") {
  CHECK(Deliveries({"protocols.1.validation=2s", "protocols.1.quiet=0"}).warns("`quiet`"));
  CHECK_FALSE(Deliveries({"protocols.1.validation=2s"}).warns("`quiet`"));
}

TEST_CASE("only nodes that are up throughout count") {
  testing::TestNetwork test(
      support::scenario(Deliveries::base, {clique, "network.size=10", "controls=[]"}));
  Simulation& simulation = test.simulation();
  Protocol& floodsub = test.protocol("floodsub");
  const std::vector<NodeId> nodes = test.nodes();
  simulation.take_down(nodes[1]);
  pubsub::publish(floodsub, nodes[0], pubsub::open_topic(floodsub, "news"), 100);
  test.run_for(50ms);
  simulation.bring_up(nodes[1]);
  simulation.take_down(nodes[2]);
  simulation.bring_up(nodes[2]);
  simulation.remove_node(nodes[3], Departure::crash);
  simulation.add_node();
  test.run_for(100ms);
  simulation.remove_node(nodes[4], Departure::leave);
  const RunResult result = test.finish();
  CHECK(support::last(result.table("delivery_stats"), "subscribers") == 5);
  CHECK(support::last(result.table("delivery_stats"), "deliveries") == 5);
}

TEST_CASE("subscriptions say who counts, and roles split the measures") {
  const Deliveries got(
      {clique, "network.size=10",
       R"(network.roles=[{"name": "writer", "count": 1}, {"name": "reader", "count": 3}])",
       R"(controls=[{"type": "subscribe", "topic": "news", "roles": ["reader"]},
                          {"type": "publish", "at": "10s", "topic": "news", "roles": ["writer"]}])",
       "observers.0.by_role=true"});
  const Table& stats = got.result.table("delivery_stats");
  CHECK(support::column(stats, "deliveries") == std::vector<double>{0, 3, 0});
  CHECK(support::column(stats, "payloads_mean") == std::vector<double>{9, 3 * 8, 6 * 8});
  CHECK(Deliveries({R"(controls=[{"type": "subscribe", "topic": "typo"}])"}).warns("'typo'"));
}

TEST_CASE("the rows, the log and the histogram agree, and all protocols get the same messages") {
  const Deliveries got(
      {R"(protocols=[{"type": "links"}, {"type": "floodsub", "fanout": 2}, {"type": "plumtree"}])",
       R"(controls=[{"type": "publish", "every": "500ms", "until": "10s", "count": 2}])",
       R"(observers=[{"type": "delivery_stats", "every": "3s"}, {"type": "delivery_log"},
                     {"type": "delivery_histogram"}])"});
  const Table& stats = got.result.table("delivery_stats");
  const Table& log = got.result.table("delivery_log");
  std::set<std::multiset<double>> publishers;
  for (const char* name : {"floodsub", "plumtree"}) {
    CHECK(support::total(stats, "messages", name) == 40);
    const double deliveries = support::total(stats, "deliveries", name);
    CHECK(support::total(log, "deliveries", name) == deliveries);
    CHECK(support::total(got.result.table("delivery_histogram"), "deliveries", name) ==
          2 * deliveries);
    const std::vector<double> ids = support::column(log, "publisher", name);
    publishers.emplace(ids.begin(), ids.end());
  }
  CHECK(publishers.size() == 1);
  // A push to two reaches the share r = 1 - exp(-2 r).
  CHECK(is_within(0.05, support::total(log, "deliveries", "floodsub") / (40 * 199), 0.797));
}

TEST_CASE("nodes misbehave with others' publications, and not with their own") {
  const std::string type = GENERATE("floodsub", "gossipsub", "plumtree");
  INFO(type);
  const auto run = [&](const std::string& rule, const std::string& publisher) {
    return Deliveries({clique, "network.size=2", "protocols.1.type=" + type,
                       R"(network.roles=[{"name": "evil", "count": 1}])",
                       R"(controls=[{"type": "misbehave", "roles": ["evil"], )" + rule +
                           R"(}, {"type": "publish", "at": "10s", "roles": [")" + publisher +
                           R"("]}])"});
  };
  for (const char* rule : {R"("how": "ignore")", R"("how": "swallow")"}) {
    CHECK(run(rule, "other")("reliability") == 0);
    CHECK(run(rule, "evil")("delay_max") == 100);
  }
  CHECK(run(R"("how": "delay", "delay": "4s")", "other")("delay_max") == 4100);
  CHECK_THROWS(run(R"("how": "lie")", "other"));
}

TEST_CASE("a node misbehaves with the answers to its own gossip") {
  const Deliveries got(
      {clique, "network.size=2", R"(network.roles=[{"name": "evil", "count": 1}])",
       R"(protocols.1={"type": "gossipsub", "d": 0, "d_lazy": 1, "flood_publish": false})",
       R"(controls=[{"type": "misbehave", "roles": "evil", "how": "ignore", "kinds": ["iwant", "graft"]},
                    {"type": "publish", "at": "10s", "roles": "evil"}])"});
  CHECK(got.sent("iwant") == 3);
  CHECK(got("reliability") == 0);
  CHECK(got.warns("the kind 'graft'"));
  CHECK_FALSE(got.warns("the kind 'iwant'"));
}

TEST_CASE("a node's own publication stays its own through timers") {
  const auto duplicates = [](const std::string& probability) {
    return Deliveries({R"(init=[{"type": "wire", "graph": "ring_lattice", "k": 1}])",
                       "network.size=3", "protocols.1.validation=1s",
                       R"(network.roles=[{"name": "evil", "count": 1}])",
                       R"(controls=[{"type": "publish", "at": "10s", "roles": "evil"},
                          {"type": "misbehave", "roles": "evil", "how": "ignore", "probability": )" +
                           probability + "}]"})("duplicates_mean");
  };
  // It goes round the one-way ring, and back to its publisher.
  CHECK(duplicates("0") == 0.5);
  CHECK(duplicates("1") == 0.5);
}

TEST_CASE("threads change no measure of publications", "[threads]") {
  const Scenario scenario = support::scenario(
      Deliveries::base,
      {"network.uplink=10Mbit/s", "engine.until=15s",
       R"(protocols=[{"type": "hyparview"}, {"type": "gossipsub", "idontwant": true},
                     {"type": "plumtree"}, {"type": "floodsub", "acknowledge": true}])",
       "init=[]",
       R"(controls=[{"type": "publish", "every": "700ms"},
                    {"type": "subscribe", "at": "4s", "share": 0.8},
                    {"type": "mass_failure", "at": "5s", "fraction": 0.2}])",
       R"(observers=[{"type": "delivery_stats", "every": "2s"}, {"type": "delivery_log"}])"});
  RunOptions options{.threads = 3};
  options.forces_threads = true;
  const RunResult one = support::run(scenario);
  const RunResult three = Run(scenario, 1, options).finish();
  CHECK(three.threads == 3);
  CHECK(one.fingerprint == three.fingerprint);
  for (const Table& table : one.tables) CHECK((table.rows == three.table(table.name).rows));
}

TEST_CASE("seen identifiers behave as a set") {
  Random random(7);
  for (int trial = 0; trial < 50; ++trial) {
    detail::SeenIds seen;
    std::set<pubsub::MessageId> model;
    const auto draw = [&] {
      return static_cast<pubsub::MessageId>(random.below(60) +
                                            (random.below(3) << pubsub::number_bits));
    };
    for (int step = 0; step < 400; ++step) {
      const pubsub::MessageId id = draw();
      const pubsub::MessageId other = draw();
      REQUIRE((seen.insert(id, 1h * step) == model.insert(id).second &&
               seen.contains(other) == model.contains(other)));
    }
  }
}

TEST_CASE("of many gaps among seen identifiers, only the old are given up") {
  detail::SeenIds seen;
  for (pubsub::MessageId id = 0; id < 4000; id += 2) seen.insert(id, 1s * id);
  CHECK(seen.contains(1001));
  CHECK_FALSE(seen.contains(3501));
}
