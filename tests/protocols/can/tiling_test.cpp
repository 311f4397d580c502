// Whatever happens to the nodes, the zones come to tile the space. The geometry here is plain
// intervals, and shares nothing with the protocol's.
#include <rapidcheck.h>

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include "peerlab/testing.hpp"
#include "support/catch.hpp"

using namespace peerlab;
using namespace std::chrono_literals;

namespace {

struct Box {
  std::string reality;
  std::vector<double> low;
  std::vector<double> high;
  auto operator<=>(const Box&) const = default;

  double volume() const {
    double volume = 1;
    for (std::size_t axis = 0; axis < low.size(); ++axis) volume *= high[axis] - low[axis];
    return volume;
  }
};

enum class Relation : std::uint8_t { apart, abut, overlap };

Relation relation(const Box& a, const Box& b) {
  if (a.reality != b.reality) return Relation::apart;
  int meetings = 0;
  for (std::size_t axis = 0; axis < a.low.size(); ++axis) {
    if (a.low[axis] < b.high[axis] && b.low[axis] < a.high[axis]) continue;
    const double span = std::max(a.high[axis], b.high[axis]) - std::min(a.low[axis], b.low[axis]);
    const bool meet = a.high[axis] == b.low[axis] || b.high[axis] == a.low[axis] || span == 1;
    if (!meet || ++meetings > 1) return Relation::apart;
  }
  return meetings == 0 ? Relation::overlap : Relation::abut;
}

std::vector<double> numbers_in(const Cell& cell) {
  std::istringstream text(cell.text());
  return {std::istream_iterator<double>(text), {}};
}

struct Design {
  int dimensions = 2;
  int realities = 1;
  int peers = 1;
  std::string more{};

  Scenario scenario(std::size_t nodes) const {
    Scenario scenario = testing::scenario_of(
        R"({"type": "can", "dimensions": )" + std::to_string(dimensions) + R"(, "realities": )" +
            std::to_string(realities) + R"(, "peers": )" + std::to_string(peers) + more + "}",
        nodes);
    scenario.set("observers", R"([{"type": "zone_log"}])");
    return scenario;
  }
};

/// Ends the run. "" if the zones tile each reality, each node has one zone in each, and its
/// neighbours are exactly the nodes whose zones abut or equal its own.
std::string fault_in(testing::TestNetwork& test, const Design& design) {
  test.simulation().stop();
  const Table log = test.finish().table("zone_log");
  std::map<Box, std::vector<NodeId>> occupants;
  std::set<std::pair<NodeId, std::string>> seats;
  for (std::size_t row = 0; row < log.rows.size(); ++row) {
    const NodeId node = test.node_with_id(std::stoull(log.at(row, "node").text()));
    const Box box{log.at(row, "reality").text(), numbers_in(log.at(row, "low")),
                  numbers_in(log.at(row, "high"))};
    occupants[box].push_back(node);
    if (!seats.emplace(node, box.reality).second) return "a node has two zones in one reality";
  }
  if (seats.size() != test.nodes().size() * static_cast<std::size_t>(design.realities)) {
    return "a node lacks a zone";
  }
  double volume = 0;
  std::map<NodeId, std::set<NodeId>> expected;
  for (const auto& [box, nodes] : occupants) {
    volume += box.volume();
    if (std::ssize(nodes) > design.peers) return "a zone has too many occupants";
    for (const auto& [other, others] : occupants) {
      const Relation found = relation(box, other);
      if (found == Relation::overlap && &box != &other) return "two zones overlap";
      if (found == Relation::apart) continue;
      for (const NodeId node : nodes) expected[node].insert(others.begin(), others.end());
    }
  }
  if (volume != design.realities) return "the zones leave a hole";
  for (auto& [node, wanted] : expected) {
    wanted.erase(node);
    std::vector<NodeId> scratch;
    if (!std::ranges::equal(test.protocol("can").neighbors(node, scratch), wanted)) {
      return "a node has " + std::to_string(scratch.size()) + " neighbours, and not the right " +
             std::to_string(wanted.size());
    }
  }
  return {};
}

/// Joins, leaves and crashes, often so close together that they overlap.
void churn(testing::TestNetwork& test, Random& random, std::uint64_t events) {
  for (; events > 0; --events) {
    if (test.network().size() == 1 || random.chance(0.5)) {
      test.simulation().add_node();
    } else {
      const Departure departure = random.chance(0.5) ? Departure::crash : Departure::leave;
      test.simulation().remove_node(random.pick(test.nodes()), departure);
    }
    test.run_for(random.pick(std::vector<Time>{0ms, 30ms, 300ms, 3s, 30s}));
  }
}

Design draw_design(Random& random) {
  const std::vector<std::string> extras{"", R"(, "uniform_partitioning": true)",
                                        R"(, "start": "join")", R"(, "routing": "iterative")",
                                        R"(, "landmarks": 3, "rtt_routing": true)"};
  return {random.pick(std::vector{1, 2, 2, 2, 3, 5}), random.pick(std::vector{1, 1, 1, 2}),
          random.pick(std::vector{1, 1, 1, 2, 4}), random.pick(extras)};
}

/// `disturb` gets a network of a random design, which then has time to settle.
template <class Disturb>
bool always_settles(const char* name, Disturb disturb) {
  return rc::check(name, [disturb] {
    const auto seed = *rc::gen::noShrink(rc::gen::resize(100, rc::gen::arbitrary<std::uint32_t>()));
    Random random(seed, "test");
    const Design design = draw_design(random);
    Scenario scenario = design.scenario(3 + random.below(40));
    const char* engine = random.chance(0.2) ? "cycle" : "event";
    const char* loss = random.chance(0.2) ? "0.05" : "0";
    scenario.set("engine.type", engine);
    scenario.set("transport.loss", loss);
    // By default one live peer in 100,000 is taken for dead, and then nothing has settled.
    scenario.set("protocols.can.resends", "12");
    RC_LOG() << design.dimensions << " dimensions, " << design.realities << " realities, "
             << design.peers << " peers" << design.more << ", " << engine << " engine, loss "
             << loss;
    testing::TestNetwork test(scenario, seed);
    disturb(test, random);
    test.run_for(15min);
    RC_ASSERT(fault_in(test, design) == "");
  });
}

}  // namespace

TEST_CASE("the converged start tiles the space") {
  for (const Design& design :
       {Design{1}, Design{2}, Design{3, 2}, Design{2, 1, 3}, Design{10, 1, 4},
        Design{3, 1, 1, R"(, "uniform_partitioning": true)"},
        Design{2, 1, 1, R"(, "landmarks": 4)"}}) {
    testing::TestNetwork test(design.scenario(150));
    CHECK(fault_in(test, design).empty());
  }
}

TEST_CASE("a crash leaves a hole until it is noticed") {
  testing::TestNetwork test(Design{}.scenario(50));
  test.simulation().remove_node(test.nodes()[7], Departure::crash);
  CHECK(fault_in(test, {}) == "the zones leave a hole");
}

TEST_CASE("a node that leaves hands its zone over without heartbeats") {
  const Design design{.more = R"(, "maintenance": false)"};
  testing::TestNetwork test(design.scenario(60));
  for (int left = 0; left < 40; ++left) {
    test.simulation().remove_node(test.simulation().random().pick(test.nodes()), Departure::leave);
    test.run_for(20s);
  }
  const std::string fault = fault_in(test, design);
  CAPTURE(fault);
  CHECK(fault.empty());
}

TEST_CASE("zones tile the space once joins, leaves and crashes have settled", "[slow]") {
  CHECK(always_settles("churn", [](testing::TestNetwork& test, Random& random) {
    churn(test, random, random.below(80));
  }));
}

TEST_CASE("zones tile the space again after most nodes fail at once", "[slow]") {
  CHECK(always_settles("mass failure", [](testing::TestNetwork& test, Random& random) {
    const double share = random.uniform(0.3, 0.95);
    for (const NodeId node : test.nodes()) {
      if (test.network().size() > 1 && random.chance(share)) {
        test.simulation().remove_node(node, Departure::crash);
      }
    }
  }));
}

TEST_CASE("two spaces become one when a partition heals or nodes come back", "[slow]") {
  CHECK(always_settles("partition", [](testing::TestNetwork& test, Random& random) {
    const bool is_partition = random.chance(0.5);
    std::vector<NodeId> cut_off = test.nodes();
    random.shuffle(cut_off);
    cut_off.resize(1 + random.below(cut_off.size() - 1));
    for (const NodeId node : cut_off) {
      is_partition ? test.simulation().set_side(node, 1) : test.simulation().take_down(node);
    }
    test.run_for(random.between(10s, 5min));
    for (const NodeId node : cut_off) {
      is_partition ? test.simulation().set_side(node, 0) : test.simulation().bring_up(node);
    }
  }));
}
