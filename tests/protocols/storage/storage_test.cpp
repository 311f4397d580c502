#include <string>

#include "peerlab/popularity.hpp"
#include "peerlab/testing.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using namespace support;

namespace {

/// 200 values are put at the start, and each is read once near the end.
Scenario filled_store(const std::string& overlay, int replicas, const Settings& more = {}) {
  Settings settings{"protocols.overlay.type=" + overlay,
                    "protocols.storage.replicas=" + std::to_string(replicas)};
  settings.insert(settings.end(), more.begin(), more.end());
  return scenario(R"({
    "engine": {"type": "event", "until": "90min"},
    "network": {"size": 30, "regions": [{"name": "top", "share": 0.3}]},
    "transport": {"type": "uniform", "min": 10, "max": 100},
    "protocols": [{"type": "chord", "name": "overlay"}, {"type": "storage"}],
    "controls": [
      {"type": "put_get", "name": "fill", "at": 0, "count": 200, "items": 200, "keys": "in_turn", "put_share": 1},
      {"type": "put_get", "name": "read", "at": "89min", "count": 200, "items": 200, "keys": "in_turn", "put_share": 0}],
    "observers": [{"type": "storage_stats"}]})",
                  settings);
}

/// Every first node goes, one after another, and a new one comes for each.
Table after_replacing_everyone(const Scenario& store, Departure departure, Time gap) {
  testing::TestNetwork net(store);
  net.run_for(10s);
  for (const NodeId node : net.nodes()) {
    net.simulation().remove_node(node, departure);
    net.simulation().add_node();
    net.run_for(gap);
  }
  return net.finish().table("storage_stats");
}

}  // namespace

TEST_CASE("three replicas lose nothing to leaves, or to crashes that are a repair apart") {
  const std::string overlay = GENERATE("chord", "bichord", "two_circle_chord", "clt_chord");
  const auto [departure, gap] =
      GENERATE(table<Departure, Time>({{Departure::leave, 2s}, {Departure::crash, 60s}}));
  CAPTURE(overlay, departure);
  const Table stats = after_replacing_everyone(filled_store(overlay, 3), departure, gap);
  CHECK(last(stats, "values") == 200);
  CHECK(last(stats, "lost") == 0);
  CHECK(last(stats, "found") == 200);
  CHECK(last(stats, "copies_mean") == 3);
}

TEST_CASE("replicas avoid each other's machines") {
  testing::TestNetwork net(
      filled_store("chord", 2, {"network.size=5", "network.virtual_nodes=10"}));
  net.run_for(10s);
  net.simulation().remove_node(net.nodes()[0], Departure::crash);
  CHECK(last(net.finish().table("storage_stats"), "found") == 200);
}

TEST_CASE("every co-owner holds a value, whatever its machine") {
  const std::string more = GENERATE("realities=3", "hashes=2");
  const Scenario store =
      filled_store("can", 3,
                   {"network.size=10", "network.virtual_nodes=2", "protocols.overlay." + more,
                    "engine.until=2min", "controls.read.at=1min"});
  CHECK(last(run(store).table("storage_stats"), "found") == 200);
}

TEST_CASE("a put whose client crashes counts as failed") {
  testing::TestNetwork net(filled_store("chord", 3));
  net.run_for(1ms);
  for (int i = 0; i < 10; ++i) net.simulation().remove_node(net.nodes()[0], Departure::crash);
  const Table stats = net.finish().table("storage_stats");
  CHECK(last(stats, "puts_failed") > 0);
  CHECK(last(stats, "puts") + last(stats, "puts_failed") == 200);
}

TEST_CASE("a single copy is handed over on joins and leaves, and lost in a crash") {
  const std::string engine = GENERATE("event", "cycle");
  const Scenario store = filled_store("chord", 1, {"engine.type=" + engine});
  const Table left = after_replacing_everyone(store, Departure::leave, 10s);
  CHECK(last(left, "found") == 200);
  CHECK(last(left, "copies_mean") == 1);

  const Table crashed = after_replacing_everyone(store, Departure::crash, 10s);
  CHECK(last(crashed, "lost") > 50);
  CHECK(last(crashed, "missing") == last(crashed, "lost"));
  CHECK(last(crashed, "found") == 200 - last(crashed, "lost"));
}

TEST_CASE("a mass failure loses just the values whose every replica it takes") {
  testing::TestNetwork net(filled_store("chord", 2));
  net.run_for(10s);
  const Network& network = net.network();
  std::vector<std::pair<NodeId, NodeId>> holders;
  for (std::uint64_t item = 0; item < 200; ++item) {
    const Peer owner = network.successor(key_of_item(item, network.keys()));
    holders.emplace_back(owner.node, network.successor(owner.id + 1).node);
  }
  for (int i = 0; i < 12; ++i) net.simulation().remove_node(net.nodes().back(), Departure::crash);
  const auto lost = std::ranges::count_if(holders, [&](auto pair) {
    return !network.is_up(pair.first) && !network.is_up(pair.second);
  });
  REQUIRE(lost > 0);
  CHECK(last(net.finish().table("storage_stats"), "lost") == static_cast<double>(lost));
}

TEST_CASE("an update that the far side of a partition misses shows as stale gets") {
  const Table stats = run(filled_store("chord", 8, {"engine.until=10min", R"(controls=[
      {"type": "put_get", "name": "fill", "at": 0, "count": 50, "items": 50, "keys": "in_turn", "put_share": 1},
      {"type": "partition", "at": "10s"},
      {"type": "put_get", "name": "update", "at": "5min", "count": 50, "items": 50, "keys": "in_turn", "put_share": 1},
      {"type": "put_get", "name": "read", "at": "6min", "count": 1000, "items": 50, "put_share": 0}])"}))
                          .table("storage_stats");
  CHECK(last(stats, "puts") == 100);
  CHECK(last(stats, "stale") / 1000 == Approx(0.5).margin(0.07));
  CHECK(last(stats, "found") + last(stats, "stale") == 1000);
}

TEST_CASE("the surviving peers of a CAN zone bring a value to its other owners") {
  const Table stats =
      run(filled_store("can", 3,
                       {"engine.until=20min", "network.size=100", "protocols.0.peers=3",
                        GENERATE("protocols.0.realities=2", "protocols.0.hashes=2"), R"(controls=[
      {"type": "put_get", "name": "fill", "at": 0, "count": 200, "items": 200, "keys": "in_turn", "put_share": 1},
      {"type": "mass_failure", "at": "2min", "fraction": 0.7},
      {"type": "put_get", "name": "read", "at": "18min", "count": 200, "items": 200, "keys": "in_turn", "put_share": 0}])"}))
          .table("storage_stats");
  CHECK(last(stats, "found") == 200 - last(stats, "lost"));
}

TEST_CASE("CAN's searches for a value's other owners do not set off one another") {
  const Table traffic =
      run(filled_store(
              "can", 3,
              {"engine.until=10min", "protocols.0.peers=4", "protocols.0.realities=3",
               "protocols.0.hashes=3",
               GENERATE(R"(transport={"type": "constant"})", R"(transport={"type": "euclidean"})"),
               R"(controls=[{"type": "put_get", "count": 5, "put_share": 1}])",
               R"(observers=[{"type": "traffic", "every": "2min"}])"}))
          .table("traffic");
  double answers = 0;
  for (std::size_t row = 0; row < traffic.rows.size(); ++row) {
    if (traffic.at(row, "kind").text() == "answer" && traffic.at(row, "time").number() > 240'000) {
      answers += *traffic.at(row, "messages").number();
    }
  }
  // In each of three periods, each of at most 30 owners of the 5 values seeks 9 places: once when
  // it is due, and a few times for strangers.
  CHECK(answers > 0);
  CHECK(answers < 3 * 30 * 5 * 9 * 3);
}

TEST_CASE("a machine that leaves hands no value to its own virtual nodes") {
  const std::string overlay = GENERATE("chord", "pastry", "kademlia");
  const Scenario store = filled_store(
      overlay, 1, {"engine.until=1min", "network.size=5", "network.virtual_nodes=4", R"(controls=[
      {"type": "put_get", "count": 100, "put_share": 1},
      {"type": "resize", "at": "30s", "add": -1, "departure": "leave"}])"});
  for (std::uint64_t seed = 1; seed <= 15; ++seed) {
    CAPTURE(overlay, seed);
    CHECK(last(run(store, seed).table("storage_stats"), "lost") == 0);
  }
}
