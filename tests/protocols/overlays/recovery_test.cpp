#include <string>

#include "ordeal.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using namespace support;

namespace {

void check_ordeals(const std::string& type, std::uint64_t first_seed, std::uint64_t last_seed) {
  for (std::uint64_t seed = first_seed; seed <= last_seed; ++seed) {
    recovery::Ordeal ordeal(type, seed);
    const std::string fault = ordeal.fault_after(type == "kademlia" ? 40min : 20min);
    CAPTURE(type, seed, ordeal.story(), fault);
    CHECK(fault.empty());
  }
}

}  // namespace

TEST_CASE("an overlay is whole again once a disturbance is over") {
  check_ordeals(GENERATE("can", "kademlia", "pastry", "gnutella", "napster"), 1, 4);
}

TEST_CASE("an overlay is whole again after each of many disturbances", "[slow]") {
  check_ordeals(GENERATE("can", "kademlia", "pastry", "gnutella", "napster"), 5, 25);
}

// It takes minutes, and runs only when it is named.
TEST_CASE("an overlay is whole again after a hundred disturbances", "[.long][slow]") {
  check_ordeals(GENERATE("can", "kademlia", "pastry", "gnutella", "napster"), 26, 100);
}

TEST_CASE("CAN forgets a vacant zone that was filled in pieces") {
  // In this seed and order, some pieces lie beyond the border of a node that saw the vacancy.
  const Table stats = run(scenario(R"({
    "engine": {"type": "event", "until": "11min", "ties": "by_sender"},
    "network": {"size": 6},
    "transport": {"type": "constant", "latency": "50ms"},
    "protocols": [{"type": "can"}],
    "controls": [{"type": "resize", "at": "1s", "add": 3, "substitute": true},
                 {"type": "lookups", "at": "10min", "count": 1000}],
    "observers": [{"type": "lookup_stats"}]})"),
                          215)
                          .table("lookup_stats");
  CHECK(last(stats, "correct") == 1000);
}

TEST_CASE("Kademlia nodes that have forgotten the rest find them again") {
  const Table stats = run(scenario(R"({
    "engine": {"type": "event", "until": "61min"},
    "network": {"size": 40},
    "transport": {"type": "uniform", "min": 10, "max": 100},
    "protocols": [{"type": "kademlia", "k": 8, "refresh": "10min"}],
    "controls": [{"type": "partition", "at": "1min", "fraction": 0.1, "duration": "45min"},
                 {"type": "lookups", "every": "2s", "until": "45min"},
                 {"type": "lookups", "name": "final", "at": "60min", "count": 300}],
    "observers": [{"type": "lookup_stats", "at": ["59min", "end"]}]})"))
                          .table("lookup_stats");
  CHECK(column(stats, "wrong").front() > 0);
  CHECK(last(stats, "correct") == 300);
}

TEST_CASE("a crowd that joins Kademlia at one instant becomes whole") {
  const Table stats = run(scenario(R"({
    "engine": {"type": "event", "until": "3h"}, "network": {"size": 5},
    "transport": {"type": "uniform", "min": 10, "max": 100},
    "protocols": [{"type": "kademlia", "k": 3}],
    "controls": [{"type": "resize", "at": "1min", "add": 150},
                 {"type": "lookups", "at": "179min", "count": 500}],
    "observers": [{"type": "lookup_stats"}]})"),
                          GENERATE(1U, 2U, 3U))
                          .table("lookup_stats");
  CHECK(last(stats, "correct") == 500);
}

TEST_CASE("a network that was down as a whole merges with the one that newcomers founded") {
  const std::string type = GENERATE("kademlia", "can", "pastry", "gnutella", "napster", "chord");
  const std::uint64_t seed = GENERATE_COPY(range(1U, type == "gnutella" ? 30U : 2U));
  Settings settings{"protocols.0.type=" + type};
  if (type == "kademlia")
    settings.insert(settings.end(), {"protocols.0.k=4", "protocols.0.refresh=15min"});
  // In time, the turnover of links would join the parts by chance.
  if (type == "gnutella") {
    settings.insert(settings.end(),
                    {"protocols.0.start=join", "controls.lookups.at=11min", "engine.until=12min"});
  }
  testing::TestNetwork net(scenario(R"({
    "engine": {"type": "event", "until": "1h"}, "network": {"size": 30},
    "transport": {"type": "uniform", "min": 10, "max": 100}, "protocols": [{"type": "chord"}],
    "controls": [{"type": "resize", "add": 1, "every": "2s", "from": "1min", "until": "2min"},
                 {"type": "lookups", "at": "55min", "count": 300}],
    "observers": [{"type": "lookup_stats"}]})",
                                    settings),
                           seed);
  const std::vector<NodeId> first = net.nodes();
  net.run_for(30s);
  for (const NodeId node : first) net.simulation().take_down(node);
  net.run_for(5min);
  for (const NodeId node : first) net.simulation().bring_up(node);
  CAPTURE(type, seed);
  CHECK(last(net.finish().table("lookup_stats"), "correct") == 300);
}

TEST_CASE("on slow links, CAN comes back to its calm traffic after a cut") {
  const RunResult result = run(scenario(R"({
    "engine": {"type": "event", "until": "10min"}, "transport": {"type": "constant"},
    "network": {"size": 40, "roles": [{"name": "slow", "share": 0.5, "uplink": "128kbit/s", "downlink": "128kbit/s"}]},
    "protocols": [{"type": "can"}],
    "controls": [{"type": "partition", "at": "2min", "duration": "1min"},
                 {"type": "lookups", "every": "1s", "until": "598s"}],
    "observers": [{"type": "traffic", "by": "protocol", "every": "2min"},
                  {"type": "lookup_stats", "every": "2min"}]})"),
                               GENERATE(1U, 2U, 3U));
  const std::vector<double> messages = column(result.table("traffic"), "messages");
  CHECK(messages.back() == Approx(messages.front()).epsilon(0.2));
  CHECK(last(result.table("lookup_stats"), "correct_share") == 1);
}

TEST_CASE("CAN recovers from a cut where short queues drop its bursts") {
  // In six dimensions every round of updates overflows the queue.
  const Settings crowded{"protocols.can.dimensions=6",
                         "engine.until=25min",
                         R"(transport={"type": "uniform", "min": "5ms", "max": "20ms"})",
                         "controls.lookups.every=100ms",
                         "controls.lookups.from=20min",
                         "controls.lookups.until=1300s"};
  const bool is_crowded = GENERATE(false, true);
  const Table stats = run(scenario(R"({
    "engine": {"type": "event", "until": "6min"}, "transport": {"type": "constant"},
    "network": {"size": 60, "uplink": "1Mbit/s", "queue": "10ms"}, "protocols": [{"type": "can"}],
    "controls": [{"type": "partition", "at": "1min", "duration": "1min"},
                 {"type": "lookups", "every": "500ms", "from": "5min", "until": "350s"}],
    "observers": [{"type": "lookup_stats"}]})",
                                   is_crowded ? crowded : Settings{}),
                          GENERATE(1U, 2U, 3U))
                          .table("lookup_stats");
  CHECK(last(stats, "correct") == (is_crowded ? 1000 : 100));
}

TEST_CASE("Kademlia's own bursts of answers make no node seem dead") {
  const RunResult result = run(scenario(R"({
    "engine": {"type": "event", "until": "2min"},
    "transport": {"type": "constant", "latency": "10ms"}, "protocols": [{"type": "kademlia"}],
    "network": {"size": 100, "uplink": "512kbit/s", "downlink": "512kbit/s"},
    "controls": [{"type": "lookups", "every": "50ms", "until": "100s"}],
    "observers": [{"type": "lookup_stats"}]})"));
  CHECK(last(result.table("lookup_stats"), "correct") == 2000);
  CHECK(last(result.table("lookup_stats"), "timeouts_mean") == 0);
}

TEST_CASE("CAN nodes that come back from a nap do not make their neighbours slow to repair") {
  const auto failures = [](const Settings& settings) {
    return total(run(scenario(R"({
      "engine": {"type": "event", "until": "1h"}, "network": {"size": 50},
      "transport": {"type": "constant"}, "protocols": [{"type": "can"}],
      "controls": [{"type": "session_churn", "mean_lifetime": "10min", "mean_downtime": "2min", "keep_state": true},
                   {"type": "lookups", "every": "1s"}],
      "observers": [{"type": "lookup_stats"}]})",
                              settings))
                     .table("lookup_stats"),
                 "failed_no_route");
  };
  CHECK(failures({}) < 10);
  CHECK(failures({"network.uplink=100Mbit/s"}) < 10);
}
