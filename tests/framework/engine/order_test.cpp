// The engine may handle events in any order that no node can tell from the order of time.
#include <rapidcheck.h>

#include <map>

#include "peerlab/control.hpp"
#include "peerlab/detail/engine/event_queue.hpp"
#include "peerlab/protocol.hpp"
#include "peerlab/router.hpp"
#include "peerlab/transport.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

namespace order_test {

using namespace peerlab;

const char* const large_ring = R"({
  "engine": {"type": "event", "until": "4s"},
  "network": {"size": 4096},
  "transport": {"type": "uniform", "min": "10ms", "max": "40ms"},
  "protocols": [{"type": "chord", "stabilize": "2s"}, {"type": "storage", "overlay": "chord"},
                {"type": "links"}, {"type": "average", "links": "links"}],
  "init": [{"type": "wire", "protocol": "links", "graph": "k_out", "k": 40},
           {"type": "values", "protocol": "average", "distribution": "linear", "min": 1, "max": 9}],
  "controls": [{"type": "lookups", "every": 1}, {"type": "put_get", "every": 5, "items": 50},
               {"type": "random_churn", "every": 100, "count": 5}],
  "observers": [{"type": "lookup_stats"}, {"type": "traffic"}, {"type": "storage_stats"}]})";

struct Judge : Router<Judge> {
  using Node = Context<RoutingConfig, routing::Messages>;
  static Step next_step(Node& node, Route& route) {
    return route.lookup.hops > 2 ? Step::here() : Step::hop(node.any_contact());
  }
  static bool is_owner(Population<Judge> /*all*/, Peer /*claimant*/, Key /*key*/) { return true; }
};
PEERLAB_PROTOCOL(Judge, "test_judge", "For tests");

struct Wrapper : Router<Wrapper> {
  using Node = Context<RoutingConfig, routing::Messages>;
  using Router::on_request;
  static Step next_step(Node& /*node*/, Route& /*route*/) { return Step::here(); }
  InPlaceReply on_request(Node& /*node*/, NodeId /*from*/, const routing::Forward& /*forward*/);
};
static_assert(detail::works_in_place<Judge, routing::Forward>);
static_assert(!detail::works_in_place<Wrapper, routing::Forward>);

struct Hasty : Transport {
  LatencyBounds bounds() const override { return {5ms, 5ms}; }
  Time mean_latency(HostId /*from*/, HostId /*to*/) const override { return 1ms; }
  Time latency(HostId /*from*/, HostId /*to*/, Random& /*random*/) const override { return 1ms; }
};
PEERLAB_TRANSPORT(Hasty, "test_hasty", "For tests");

struct Meddler : Control {
  bool only_starts_work() const override { return true; }
  void run(Simulation& simulation) override { simulation.add_node(); }
};
PEERLAB_CONTROL(Meddler, "test_meddler", "For tests");

struct Levels {
  using Node = Context<NoConfig>;
  void on_start(Node& node) { levels = {{node.any_contact()}}; }
  static void on_cycle(Node& /*node*/) {}
  const std::vector<NodeId>& neighbors() const { return levels.at(0); }
  std::vector<std::vector<NodeId>> levels;
};
PEERLAB_PROTOCOL(Levels, "test_levels", "For tests");

void check_alike(const RunResult& one, const RunResult& other) {
  CHECK(one.fingerprint == other.fingerprint);
  for (std::size_t table = 0; table < one.tables.size(); ++table) {
    CHECK(one.tables[table].rows == other.tables[table].rows);
  }
}

/// Each event may set a timer at its node, and send a message that takes the least latency.
std::map<NodeId, std::vector<std::uint64_t>> history(std::uint64_t seed, bool is_loose) {
  constexpr Time least_latency = 5ms;
  Random random(seed);
  const std::uint64_t nodes = 1 + random.below(3000);
  const Time grain = random.pick(std::array<Time, 3>{1us, 100us, 5ms});
  detail::EventQueue queue{detail::TieOrder(random)};
  if (is_loose) queue.loosen(least_latency, nodes);
  const auto push = [&](Time time, NodeId to, NodeId from, std::uint64_t payload) {
    queue.push({detail::Event::stamp(time, payload % 5 * 8), to, from, payload});
  };
  for (int left = 500; left > 0; --left) {
    const NodeId node(random.below(nodes), 0);
    push(random.between({}, 20ms) / grain * grain, node, node, random.bits());
  }
  std::map<NodeId, std::vector<std::uint64_t>> seen;
  for (Time limit{}; limit < 50ms;) {
    limit += random.between({}, 12ms);
    while (const detail::Event* next = queue.peek(limit)) {
      const detail::Event event = *next;
      queue.pop(next);
      seen[event.to].push_back(event.payload);
      Random own(event.payload);
      const Time wait = own.between({}, 3ms) / grain * grain;
      if (own.chance(0.4)) push(event.time() + wait, event.to, event.to, own.bits());
      const NodeId peer(own.below(nodes), 0);
      if (own.chance(0.5)) push(event.time() + least_latency + wait, peer, event.to, own.bits());
    }
  }
  return seen;
}

TEST_CASE("the loose order gives each node its events as the strict order does") {
  CHECK(rc::check([](std::uint64_t seed) { return history(seed, true) == history(seed, false); }));
}

TEST_CASE("a large run is the same when a trace keeps it in strict order") {
  const Scenario scenario = support::scenario(
      large_ring, {GENERATE("engine.type=event", "engine.type=cycle",
                            R"(transport={"type": "constant", "latency": "20ms"})")});
  Time last{};
  bool is_in_order = true;
  const auto trace = [&](const SimulationView& /*simulation*/, const TraceEvent& event) {
    is_in_order = is_in_order && std::exchange(last, event.time) <= event.time;
  };
  check_alike(Run(scenario, 1, {.trace = trace}).finish(), support::run(scenario));
  CHECK(is_in_order);
}

TEST_CASE("turns over links that lie end to end are those of a traced run") {
  const Scenario scenario = support::scenario(
      large_ring,
      {R"(engine={"type": "cycle", "until": 4})",
       R"(protocols=[{"type": "links"}, {"type": "average", "links": "links"}])",
       R"(observers=[{"type": "value_stats", "protocol": "average", "every": 1}])",
       GENERATE("controls=[]", R"(controls=[{"type": "random_churn", "at": 2, "count": 5}])",
                R"(controls=[{"type": "wire", "protocol": "links", "graph": "star", "at": 2}])")});
  const auto trace = [](const SimulationView& /*simulation*/, const TraceEvent& /*event*/) {};
  check_alike(Run(scenario, 1, {.trace = trace}).finish(), support::run(scenario));
}

TEST_CASE("a workload that runs ahead acts at the same times as one that the nodes wait for") {
  const Scenario scenario = support::scenario(
      large_ring, {"network.size=50", R"(transport={"type": "constant", "latency": "5ms"})"});
  Run stepped(scenario, 1);
  for (Time time{}; time < 4s; time += 1ms) stepped.advance_to(time);
  check_alike(stepped.finish(), support::run(scenario));
}

TEST_CASE("observers hear of a workload that ran ahead before what nodes do at that instant") {
  const support::Settings store{"network.size=60", "init=[]",
                                R"(transport={"type": "constant", "latency": "10ms"})",
                                R"(protocols=[{"type": "kademlia", "k": 4}, {"type": "storage"}])",
                                R"(controls=[{"type": "put_get", "every": 10, "items": 3}])"};
  const Scenario scenario = support::scenario(large_ring, store);
  Run stepped(scenario, 1);
  for (Time time{}; time < 4s; time += 10ms) stepped.advance_to(time);
  check_alike(stepped.finish(), support::run(scenario));
}

TEST_CASE("limited links give the same results, watched or not") {
  const Scenario scenario = support::scenario(
      large_ring,
      {"engine.until=1500ms", "network.uplink=40kbit/s",
       GENERATE("network.downlink=20kbit/s", "network.downlink=unlimited"),
       "protocols.average.every=100ms",
       R"(observers=[{"type": "value_stats", "protocol": "average"}, {"type": "lookup_stats"}])"});
  check_alike(Run(scenario, 1, {.trace = [](const auto&, const auto&) {}}).finish(),
              support::run(scenario));
  Scenario metered = scenario;
  metered.set("observers.1", R"({"type": "link_stats"})");
  CHECK(support::run(metered).fingerprint == support::run(scenario).fingerprint);
}

TEST_CASE("what would make a fast path wrong keeps it off, or fails the run") {
  const auto run_with = [](const std::string& setting) {
    return Run(support::scenario(
                   large_ring,
                   {"engine.until=1s", R"(protocols=[{"type": "kademlia", "k": 2}])", "init=[]",
                    R"(controls=[{"type": "lookups", "every": 1, "count": 20}])", "observers=[]",
                    setting}),
               1, {.threads = 2})
        .finish();
  };
  CHECK(run_with("name=plain").threads == 2);
  CHECK(run_with(R"(protocols=[{"type": "test_judge"}])").threads == 1);
  CHECK_THROWS_WITH(run_with(R"(transport={"type": "test_hasty"})"),
                    says("below its `bounds().least` of 5ms"));
  CHECK_THROWS_WITH(run_with(R"(controls=[{"type": "test_meddler", "at": 7}])"),
                    says("cannot change the network"));
}

TEST_CASE("nothing is asked of the state of a node that has gone") {
  const Scenario scenario = support::scenario(
      large_ring, {R"(protocols=[{"type": "test_levels"}])", "init=[]", "observers=[]",
                   R"(controls=[{"type": "mass_failure", "at": "1s", "fraction": 0.5}])",
                   GENERATE("engine.type=event", "engine.type=cycle")});
  CHECK_NOTHROW(support::run(scenario));
}

TEST_CASE("a lookup every millisecond does not keep a run on one thread", "[threads]") {
  const Scenario scenario = support::scenario(large_ring, {"engine.until=2s"});
  const RunResult two = Run(scenario, 1, {.threads = 2}).finish();
  CHECK(two.threads == 2);
  check_alike(two, support::run(scenario));
}

TEST_CASE("threads change nothing in a CAN under churn", "[threads]") {
  const Scenario scenario = support::scenario(
      large_ring, {"network.size=200", "engine.until=20s", "init=[]", "controls.lookups.every=20",
                   "controls.put_get.every=100", "controls.random_churn.count=1",
                   R"(protocols=[{"type": "can", "heartbeat": "2s"}, {"type": "storage"}])"});
  const RunResult three = Run(scenario, 1, {.threads = 3, .forces_threads = true}).finish();
  CHECK(three.threads == 3);
  check_alike(three, support::run(scenario));
}

}  // namespace order_test
