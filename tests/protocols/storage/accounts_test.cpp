#include <string>

#include "peerlab/testing.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using namespace support;

namespace {

/// 100 puts at 1 s, and 500 gets at 60 s.
Scenario busy_store(const Settings& settings = {}) {
  return scenario(R"({
    "engine": {"type": "event", "until": "20min"},
    "network": {"size": 20},
    "transport": {"type": "constant", "latency": "50ms"},
    "protocols": [{"type": "chord", "name": "overlay"}, {"type": "storage"}],
    "controls": [
      {"type": "put_get", "name": "fill", "at": "1s", "count": 100, "items": 100, "keys": "in_turn", "put_share": 1},
      {"type": "put_get", "name": "read", "at": "60s", "count": 500, "items": 100, "put_share": 0}],
    "observers": [{"type": "storage_stats"}]})",
                  settings);
}

}  // namespace

TEST_CASE("the gets of a client that goes down fail, and its downtime is no delay") {
  const Time down_after = GENERATE(Time{10ms}, Time{120ms}, Time{220ms});
  const auto stats_with = [&](const Settings& settings) {
    testing::TestNetwork net(busy_store(settings));
    net.run_for(60s + down_after);
    const NodeId client = net.nodes().front();
    net.simulation().take_down(client);
    net.run_for(10min);
    net.simulation().bring_up(client);
    return net.finish().table("storage_stats");
  };
  const Table stats = stats_with({});
  CHECK(last(stats, "gets") == 500);
  CHECK(last(stats, "gets_failed_client_left") > 0);
  CHECK(last(stats, "gets_failed") == last(stats, "gets_failed_client_left"));
  CHECK(last(stats, "get_delay_mean") < 1000);

  const Table watched = stats_with({"observers.storage_stats.every=1min"});
  CHECK(total(watched, "gets") == 500);
  CHECK(total(watched, "gets_failed") == last(stats, "gets_failed"));
}

TEST_CASE("operations that are open at the end are counted, and warned of") {
  const RunResult cut_short = run(busy_store({"engine.until=60.2s"}));
  const Table& stats = cut_short.table("storage_stats");
  CHECK(last(stats, "gets_pending") > 5);
  CHECK(last(stats, "gets") + last(stats, "gets_pending") == 500);
  CHECK(last(stats, "puts_pending") == 0);
  CHECK(is_warned_of(cut_short, "puts and gets of 'storage' were pending"));
  CHECK(run(busy_store()).warnings.empty());
}

TEST_CASE("an operation that runs out of attempts has a cause, and a warning") {
  const std::string engine = GENERATE("event", "cycle");
  testing::TestNetwork net(busy_store({"engine.type=" + engine, "protocols.storage.attempts=2",
                                       "protocols.overlay.maintenance=false"}));
  for (int i = 0; i < 8; ++i) net.simulation().remove_node(net.nodes().back(), Departure::crash);
  const RunResult result = net.finish();
  const Table& stats = result.table("storage_stats");
  CHECK(last(stats, "puts_failed") > 0);
  CHECK(last(stats, "puts_failed") ==
        last(stats, "puts_failed_timeout") + last(stats, "puts_failed_lookup"));
  CHECK(last(stats, "puts") + last(stats, "puts_failed") == 100);
  CHECK(is_warned_of(result, "reached `attempts`"));
}

TEST_CASE("values regain their replicas within a few repairs of a crash") {
  const std::string overlay = GENERATE("chord", "kademlia", "can");
  CAPTURE(overlay);
  testing::TestNetwork net(busy_store({"protocols.overlay.type=" + overlay, "network.size=50",
                                       "protocols.storage.repair=5s", "engine.until=5min"}));
  net.run_for(2min);
  for (int i = 0; i < 10; ++i) net.simulation().remove_node(net.nodes().back(), Departure::crash);
  CHECK(last(net.finish().table("storage_stats"), "copies_min") == 3);
}

TEST_CASE("CAN keeps more replicas than a node has neighbours") {
  const Table stats = run(busy_store({"protocols.overlay.type=can", "network.size=60",
                                      "protocols.storage.replicas=10", "engine.until=5min"}))
                          .table("storage_stats");
  CHECK(last(stats, "copies_min") == 10);
  CHECK(last(stats, "copies_mean") == 10);
}

TEST_CASE("two stores over one overlay are warned of") {
  const auto is_warned_of_over = [](const std::string& overlay) {
    const std::string protocols = R"(protocols=[
      {"type": "chord"}, {"type": "kademlia"}, {"type": "storage", "name": "a", "overlay": "chord"},
      {"type": "storage", "name": "b", "overlay": ")" +
                                  overlay + R"("}])";
    return is_warned_of(run(busy_store({protocols, "engine.until=2min"})),
                        "'a' and 'b' both look up keys in 'chord'");
  };
  CHECK(is_warned_of_over("chord"));
  CHECK_FALSE(is_warned_of_over("kademlia"));
}
