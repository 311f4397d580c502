#include <algorithm>
#include <string>

#include "peerlab/testing.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using namespace support;

namespace {

/// 400 values, each of which takes 160 ms at 1 Mbit/s, are in place after 10 minutes.
Scenario large_store(const Settings& settings) {
  return scenario(R"({
    "engine": {"type": "event", "until": "15min"},
    "network": {"size": 20, "uplink": "1Mbit/s", "downlink": "1Mbit/s"},
    "transport": {"type": "constant", "latency": "50ms"},
    "protocols": [{"type": "chord", "name": "overlay"}, {"type": "storage", "value_bytes": "20kB"}],
    "controls": [
      {"type": "put_get", "every": "1s", "until": "400s", "items": 400, "keys": "in_turn", "put_share": 1},
      {"type": "mass_failure", "at": "10min", "fraction": 0.1}],
    "observers": [{"type": "storage_stats"}, {"type": "link_stats"}]})",
                  settings);
}

/// Node 0 owns nearly every key. Its replicas 1 and 2 crash, so that 3 and 4 need all the values.
Scenario one_owner(const std::string& more_of_4, Settings settings) {
  settings.insert(settings.end(),
                  {"network.size=6", "network.ids=[0, 1, 2, 3, 4, 5]",
                   R"(network.roles=[{"name": "first", "ids": [1, 2]}, {"name": "3", "ids": [3]},
                                     {"name": "4", "ids": [4])" +
                       more_of_4 + "}]",
                   "controls.mass_failure.fraction=1", R"(controls.mass_failure.roles=["first"])"});
  return large_store(settings);
}

bool overflows(const RunResult& result) {
  return std::ranges::any_of(result.warnings, [](const std::string& warning) {
    return warning.find("full queues") != std::string::npos;
  });
}

void check_whole(const RunResult& result) {
  CHECK(last(result.table("storage_stats"), "copies_min") == 3);
  CHECK(last(result.table("storage_stats"), "copies_mean") ==
        Approx(3 * (1 - last(result.table("storage_stats"), "lost") /
                            last(result.table("storage_stats"), "values"))));
}

}  // namespace

TEST_CASE("a repair of more than a queue holds crowds out no message of the overlay") {
  const std::string overlay = GENERATE("chord", "can", "pastry");
  const std::string other_end = GENERATE("uplink", "downlink");
  CAPTURE(overlay, other_end);
  const RunResult result = run(large_store({"protocols.overlay.type=" + overlay, "network.queue=1s",
                                            "network." + other_end + "=unlimited"}));
  check_whole(result);
  CHECK_FALSE(overflows(result));
}

TEST_CASE("virtual nodes whose repairs overflow their link slow down until it carries them") {
  const RunResult result =
      run(large_store({"network.virtual_nodes=8", "network.queue=500ms", "engine.until=40min",
                       "controls.put_get.every=400ms", "controls.put_get.items=1000",
                       "controls.mass_failure.fraction=0.4"}));
  CHECK(overflows(result));
  check_whole(result);
}

TEST_CASE("a repair takes half of the uplink, and no longer for a peer that dies") {
  const bool does_4_die = GENERATE(false, true);
  testing::TestNetwork net(one_owner("", {"observers.storage_stats.every=5s"}));
  net.run_for(610s);
  if (does_4_die) net.simulation().remove_node(net.node_with_id(4), Departure::crash);
  const Table stats = net.finish().table("storage_stats");
  double whole_at = 0;
  for (std::size_t row = 0; row < stats.rows.size(); ++row) {
    if (stats.at(row, "copies_min").number() < 3)
      whole_at = stats.at(row, "time").number().value_or(0);
  }
  // Two copies of 400 values, at 320 ms each; and some seconds to notice each crash.
  CHECK(whole_at / 1000 - 600 == Approx(256 + 10).margin(15));
}

TEST_CASE("a slow peer holds up no repair to a fast one") {
  const RunResult result = run(one_owner(R"(, "downlink": "16kbit/s")", {"engine.until=760s"}));
  // Node 3 has them all after 400 times 320 ms, and node 4 gets one in 20 s.
  CHECK(last(result.table("storage_stats"), "copies_min") == 2);
}

TEST_CASE("a node that returns gets the updates that it has missed in pieces") {
  testing::TestNetwork net(
      one_owner("", {"controls.put_get.until=800s", "controls.mass_failure.at=20min",
                     "engine.until=19min", "network.queue=3s"}));
  const NodeId owner = net.node_with_id(0);
  net.run_for(400s);
  net.simulation().take_down(owner);
  net.run_for(410s);
  net.simulation().bring_up(owner);
  const RunResult result = net.finish();
  check_whole(result);
  CHECK(last(result.table("link_stats"), "uplink_wait_max") < 1000);
}
