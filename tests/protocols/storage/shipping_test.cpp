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

/// The last second at which a value had too few copies.
double last_shortage(const RunResult& result) {
  const std::vector<double> copies = column(result.table("storage_stats"), "copies_min");
  const std::vector<double> times = column(result.table("storage_stats"), "time");
  double ms = 0;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (copies[row] < 3) ms = times[row];
  }
  return ms / 1000;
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
  CHECK_FALSE(is_warned_of(result, "full queues"));
}

TEST_CASE("virtual nodes that share a link all repair their values") {
  const RunResult result =
      run(large_store({"network.virtual_nodes=8", "network.queue=500ms", "engine.until=40min",
                       "controls.put_get.every=400ms", "controls.put_get.items=1000",
                       "controls.mass_failure.fraction=0.4"}));
  check_whole(result);
}

TEST_CASE("a repair nearly fills the uplink, also if a peer dies") {
  const bool does_4_die = GENERATE(false, true);
  testing::TestNetwork net(one_owner("", {"observers.storage_stats.every=5s"}));
  net.run_for(610s);
  if (does_4_die) net.simulation().remove_node(net.node_with_id(4), Departure::crash);
  // Two copies of 400 values at 160 ms each, and up to a `repair` to notice the crashes.
  CHECK(last_shortage(net.finish()) - 600 == Approx(128 + 30).margin(30));
}

TEST_CASE("a time-out that is shorter than a round trip and a piece does not stall a repair") {
  const RunResult result =
      run(one_owner("", {"observers.storage_stats.every=5s", "protocols.storage.value_bytes=1kB",
                         "protocols.storage.timeout=230ms"}));
  CHECK(last_shortage(result) - 600 < 80);
}

TEST_CASE("an offer that is too large for the time-out is warned of") {
  // Its 400 keys take 51 ms.
  const auto warns = [](const std::string& timeout) {
    return is_warned_of(run(one_owner("", {"protocols.storage.value_bytes=1",
                                           "protocols.storage.timeout=" + timeout})),
                        "large offer");
  };
  CHECK(warns("130ms"));
  CHECK_FALSE(warns("400ms"));
}

TEST_CASE("joins take no value below its replicas, and bring a newcomer each value once") {
  // Node 0 owns nearly every key. Two nodes come as its replicas, or one as the keys' owner.
  const auto [key, count] = GENERATE(table<std::string, int>({{"1", 2}, {"65535", 1}}));
  CAPTURE(key);
  const RunResult result = run(large_store(
      {"network.size=4", "network.id_bits=16", "network.ids=[0, 10, 20, 30]", "engine.until=30min",
       R"(network.roles=[{"name": "new", "count": 0}])",
       R"(controls.1={"type": "sybil", "at": "10min", "role": "new", "key": )" + key +
           R"(, "count": )" + std::to_string(count) + '}',
       R"(observers=[{"type": "storage_stats", "every": "5s"}, {"type": "link_stats", "at": ["10min", "end"]}])"}));
  CHECK(last_shortage(result) < 600);
  check_whole(result);
  CHECK(last(result.table("link_stats"), "bytes_sent") == Approx(count * 400 * 20e3).epsilon(0.2));
}

TEST_CASE("a spare copy is kept until the new replicas have answered, and no longer") {
  const std::string rate = GENERATE("1Mbit/s", "unlimited");
  CAPTURE(rate);
  const RunResult result = run(large_store(
      {"network.size=4", "network.id_bits=16", "network.ids=[0, 10, 20, 30]", "engine.until=30min",
       "network.uplink=" + rate, "network.downlink=" + rate, "observers.storage_stats.every=5s",
       R"(network.roles=[{"name": "new", "count": 0}])",
       R"(controls=[{"type": "put_get", "every": "1s", "until": "400s", "put_share": 1},
                    {"type": "sybil", "at": "10min", "role": "new", "key": 1, "count": 2},
                    {"type": "misbehave", "roles": ["new"], "how": "ignore", "kinds": ["offer"],
                     "until": "20min"}])"}));
  CHECK(last_shortage(result) < 600);
  check_whole(result);
}

TEST_CASE("spare copies go although their holders always ask during the owner's routine offers") {
  check_whole(run(large_store({"protocols.storage.repair=1s", "protocols.storage.value_bytes=1kB",
                               "transport.latency=100ms",
                               R"(controls.1={"type": "resize", "at": "7min", "add": 20})"})));
}

TEST_CASE("a piece to one peer takes its transfer and a round trip") {
  const auto whole_at = [](const std::string& piece) {
    return last_shortage(
        run(one_owner("", {"protocols.storage.piece=" + piece, "transport.latency=500ms",
                           "engine.until=20min", "observers.storage_stats.every=5s"})));
  };
  // With three values in a piece, 400 need a third of the round trips of 1 s.
  CHECK(whole_at("0") - whole_at("500ms") == Approx(400 - 400 / 3.0).margin(10));
}

TEST_CASE("a slow peer holds up no repair to a fast one") {
  const RunResult result = run(one_owner(R"(, "downlink": "16kbit/s")", {"engine.until=760s"}));
  // Node 3 has them all after 400 times 260 ms, and node 4 gets one in 10 s.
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
