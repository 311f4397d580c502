// Expected times are worked out from the formula in docs/networks.md.
#include <cmath>

#include "talker.hpp"

using namespace talking;
using support::last;
using support::total;

PEERLAB_PROTOCOL(Talker, "talker", "Sends what a test tells it to");

namespace {

using Times = std::vector<Time>;
const std::string metered = R"(observers=[{"type": "link_stats"}])";

/// Of the k-th of a burst of 1,000-byte messages through 3 Mbit/s: 2,666.67 us each.
Time after_burst(std::size_t k) {
  return 50ms + Time{std::llround(static_cast<double>(k) * 8000 / 3)};
}

struct Heavy {
  std::vector<int> items;
};
struct Hoarder {
  using Node = Context<NoConfig, Heavy>;
  static void on_start(Node& node) { node.send(node.self(), Heavy{}); }
  static void on_message(Node& /*node*/, NodeId /*from*/, const Heavy& /*heavy*/) {}
};
PEERLAB_PROTOCOL(Hoarder, "hoarder", "Has a message of unknown size");

}  // namespace

TEST_CASE("a burst arrives at the pace of the slower end, to the microsecond") {
  const auto [up, down] = GENERATE(std::pair("3Mbit/s", "unlimited"), std::pair("3Mbps", "1Gbit/s"),
                                   std::pair("unlimited", "3 Mbit"), std::pair("1GB/s", "375kB/s"));
  Talk talk({std::string("network.uplink=") + up, std::string("network.downlink=") + down});
  talk.send(0, 1, 1000, 3000);
  talk.run_for(10s);
  REQUIRE(talk[1].heard.size() == 3000);
  for (std::size_t k = 1; k <= 3000; ++k) REQUIRE(talk[1].heard[k - 1] == after_burst(k));
}

TEST_CASE("many senders share one downlink") {
  Talk talk({"network.uplink=3Mbit/s", "network.downlink=3Mbit/s"});
  for (Key sender = 1; sender < 10; ++sender) talk.send(sender, 0, 1000, 5);
  talk.run_for(1s);
  REQUIRE(talk[0].heard.size() == 45);
  for (std::size_t k = 1; k <= 45; ++k) CHECK(talk[0].heard[k - 1] == after_burst(k));
}

TEST_CASE("a role's rate wins over a region's, and that over the network's") {
  Talk talk({"network.uplink=8kbit/s",
             R"(network.regions=[{"name": "near", "ids": [1, 2], "uplink": "80kbit/s"}])",
             R"(network.roles=[{"name": "server", "ids": [2], "uplink": "800kbit/s"}])"});
  for (Key sender = 0; sender < 3; ++sender) talk.send(sender, 9, 1000);
  talk.run_for(2s);
  CHECK(talk[9].heard == Times{60ms, 150ms, 1050ms});
}

TEST_CASE("Poisson arrivals wait as Pollaczek and Khinchine say", "[slow]") {
  const double load = GENERATE(0.5, 0.9);
  Talk talk({"network.uplink=8Mbit/s", "engine.until=1d", metered});
  Random random(7);
  for (int i = 0; i < (load < 0.6 ? 100'000 : 1'500'000); ++i) {
    talk.run_for(from_ms(random.exponential(1 / load)));
    talk.send(0, 1, 1000);
  }
  const RunResult result = talk.finish();
  CHECK(last(result.tables[0], "uplink_wait_mean") ==
        Approx(load / (2 * (1 - load))).epsilon(0.03));
  CHECK(result.warnings.empty());
}

TEST_CASE("a full queue drops, at either end, and every byte is accounted for") {
  const std::string end = GENERATE("uplink", "downlink");
  Talk talk({"network." + end + "=8kbit/s", GENERATE("network.queue=3s", "network.queue=3kB"),
             "engine.until=2500ms", metered});
  talk.send(0, 1, 1000, 10);
  talk.run_for(2400ms);
  CHECK(talk[1].heard == Times{1050ms, 2050ms});
  const Table table = talk.finish().tables[0];
  CHECK(last(table, "bytes_sent") == 10'000);
  CHECK(last(table, "bytes_delivered") == 2000);
  CHECK(last(table, "bytes_in_flight") == 2000);
  CHECK(last(table, "bytes_dropped") == 6000);
  CHECK(last(table, end + "_drops") == 6);
  CHECK(last(table, end + "_wait_mean") == 1500);
  CHECK(last(table, end + "_wait_max") == 3000);
  // One of ten links was busy, from its first bit on.
  CHECK(last(table, end + "_use") == Approx(end == "uplink" ? 0.1 : 0.098));
}

TEST_CASE("requests that full queues drop are warned of, also beside `link_stats`") {
  const std::string end = GENERATE("uplink", "downlink");
  for (const int asks : {2, 10}) {
    Talk talk({"network." + end + "=8kbit/s", "network.queue=300ms", "warmup=200s",
               "engine.until=1h", metered});
    // These would bring the share below 1%.
    for (int i = 0; i < 1000; ++i) {
      talk.ask(2, 3, Question{});
      talk.run_for(200ms);
    }
    for (int i = 0; i < asks; ++i) talk.ask(0, 1, Question{});
    talk.run_for(10s);
    CHECK(talk[0].timed_out.size() == (asks == 2 ? 0 : 6));
    CHECK((joined(talk.finish().warnings).find("seem dead") != std::string::npos) == (asks > 2));
  }
}

TEST_CASE("a crash loses what has not left, and a farewell does not") {
  const Departure departure = GENERATE(Departure::crash, Departure::leave);
  Talk talk({"network.uplink=8kbit/s",
             GENERATE("network.downlink=unlimited", "network.downlink=1Gbit/s"), metered});
  talk.send(0, 1, 1000, 5);
  talk.run_for(2500ms);
  talk.simulation().remove_node(talk.node_with_id(0), departure);
  talk.run_for(10s);
  CHECK(talk[1].heard.size() == (departure == Departure::crash ? 2 : 5));
  CHECK(last(talk.finish().tables[0], "bytes_lost") == (departure == Departure::crash ? 3000 : 0));
}

TEST_CASE("independent protocols have their own links, unless they are shared") {
  const bool is_shared = GENERATE(false, true);
  Talk talk({"network.uplink=8kbit/s",
             is_shared ? "network.links=shared" : "network.links=separate",
             R"(protocols=[{"type": "talker", "name": "a"}, {"type": "talker", "name": "b"}])"});
  talk.send(0, 1, 1000, 1, "a");
  talk.send(0, 1, 1000, 1, "b");
  talk.run_for(5s);
  CHECK(talk.states<Talker>("b")[talk.node_with_id(1)].heard == Times{is_shared ? 2050ms : 1050ms});
}

TEST_CASE("a default time-out allows for sizes and the caller's queue, and a fixed one does not") {
  support::Settings settings{"network.uplink=80kbit/s", "network.downlink=40kbit/s"};
  const bool is_fixed = GENERATE(false, true);
  if (is_fixed) settings.emplace_back("protocols.talker.timeout=125ms");
  Talk talk(settings);
  talk.send(0, 2, 10'000);
  talk.ask(0, 1, Question{{5000}, 20'000});
  talk.run_for(10s);
  CHECK(talk[0].answered == (is_fixed ? Times{} : Times{1s + 1s + 4s + 100ms}));
  CHECK(talk[0].timed_out == (is_fixed ? Times{125ms} : Times{}));
}

TEST_CASE("a request that waits too long in its peer's queue times out once") {
  Talk talk({"network.downlink=8kbit/s", "protocols.talker.timeout=adaptive"});
  talk.send(2, 1, 1000, 2);
  talk.run_for(1ms);
  talk.ask(0, 1, Nudge{});
  talk.run_for(10s);
  // Its own transfer, one packet's, and the time-out.
  CHECK(talk[0].timed_out == Times{1ms + 28ms + 1500ms + 1us + 125ms});
  CHECK(talk[1].heard == Times{1050ms, 2050ms, 2078ms});
  CHECK_THAT(joined(talk.finish().warnings), says("came after their time-out"));
}

TEST_CASE("a default time-out allows for any queue of the peer's, an adaptive one for a packet") {
  const bool is_uplink = GENERATE(false, true);
  const auto [timeout, ahead] =
      GENERATE(std::pair("name=default", 200), std::pair("protocols.talker.timeout=adaptive", 15));
  Talk talk({is_uplink ? "network.uplink=8kbit/s" : "network.downlink=8kbit/s",
             "transport.latency=1ms", timeout});
  talk.send(is_uplink ? 1 : 2, is_uplink ? 2 : 1, 100, ahead);
  talk.run_for(1ms);
  talk.ask(0, 1, Question{});
  talk.run_for(100s);
  CHECK(talk[0].answered == Times{ahead * 100ms + (is_uplink ? 100ms + 1ms : 200ms + 2ms)});
}

TEST_CASE("a default time-out waits for a peer that is busy with large messages") {
  const bool is_uplink = GENERATE(false, true);
  Talk talk({is_uplink ? "network.uplink=8kbit/s" : "network.downlink=8kbit/s",
             GENERATE("name=default", "protocols.talker.timeout=adaptive")});
  talk.send(is_uplink ? 1 : 2, is_uplink ? 2 : 1, 10'000, 3);
  talk.run_for(1ms);
  talk.ask(0, 1, Question{});
  talk.run_for(100s);
  CHECK(talk[0].answered == Times{is_uplink ? 30s + 100ms + 50ms : 30s + 200ms + 100ms});
  CHECK(talk.finish().warnings.empty());
}

TEST_CASE("an adaptive time-out waits for what the request's handler sends, but not a backlog") {
  Talk talk({"network.uplink=8kbit/s", "protocols.talker.timeout=adaptive"});
  talk.ask(0, 1, Question{{}, 100, false, 20});
  talk.send(3, 4, 100, 20);
  talk.ask(2, 3, Question{});
  talk.run_for(10s);
  CHECK(talk[0].answered == Times{100ms + 50ms + 20 * 100ms + 100ms + 50ms});
  CHECK(talk[2].answered.empty());
}

TEST_CASE("an adaptive time-out learns from the whole round trip of a handler that sends") {
  Talk talk({"network.uplink=8kbit/s", "protocols.talker.timeout=adaptive"});
  talk.ask(0, 1, Question{{}, 100, false, 5});
  talk.run_for(10s);
  talk.ask(0, 1, Question{{}, 100, true});
  talk.run_for(10s);
  // RFC 6298 makes three times the first round trip of it, which is 600 ms without transfers.
  REQUIRE(talk[0].timed_out.size() == 1);
  CHECK(to_ms(talk[0].timed_out[0]) == Approx(10'000 + 100 + 3 * 600).margin(1));
}

TEST_CASE("late answers are warned of on unlimited links too") {
  for (const bool is_short : {false, true}) {
    Talk talk({R"(transport={"type": "uniform", "min": "10ms", "max": "100ms"})",
               is_short ? "protocols.talker.timeout=120ms" : "protocols.talker.timeout=200ms"});
    for (Key peer = 1; peer < 100; ++peer) talk.ask(peer % 10, peer / 10, Nudge{});
    talk.run_for(1s);
    CHECK((joined(talk.finish().warnings).find("after their time-out") != std::string::npos) ==
          is_short);
  }
}

TEST_CASE("late answers are judged in the warm-up and after it apart") {
  for (const bool is_late_after : {false, true}) {
    Talk talk({"warmup=5s"});
    const auto ask_round = [&](int times, bool is_late) {
      for (int i = 0; i < times; ++i) talk.ask(0, 1, Nudge{}, is_late ? 80ms : 120ms);
      talk.run_for(5s);
    };
    ask_round(is_late_after ? 10'000 : 50, !is_late_after);
    ask_round(is_late_after ? 50 : 10'000, is_late_after);
    CHECK(joined(talk.finish().warnings)
              .starts_with(is_late_after ? "over 1%" : "in the warm-up, over 1%"));
  }
}

TEST_CASE("a message that skips the queues waits only for its like, and still uses the link") {
  const std::string end = GENERATE("uplink", "downlink");
  Talk talk({"network." + end + "=8kbit/s", metered});
  talk.send(0, 1, 1000, 2);
  const NodeId peer = talk.node_with_id(1);
  talk.states<Talker>().act(talk.node_with_id(0), [peer](Talker&, Talker::Node& node) {
    for (int i = 0; i < 2; ++i) node.send(peer, Beacon{{100}});
  });
  talk.send(0, 1, 1000);
  talk.run_for(10s);
  CHECK(talk[1].heard == Times{150ms, 250ms, 1050ms, 2050ms, 3250ms});
  CHECK(last(talk.finish().tables[0], end + "_use") == Approx(3.2 / (10 * 1000)));
}

TEST_CASE("protocols that share a link through the one below them are warned of") {
  const auto remarks = [](const std::string& second_below, const std::string& links) {
    return remarks_of(support::scenario(
        talkers, {"network.uplink=1Mbps", "network.links=" + links,
                  R"(protocols=[{"type": "hyparview"}, {"type": "hyparview", "name": "own"},
                     {"type": "plumtree", "links": "hyparview"},
                     {"type": "floodsub", "links": ")" +
                      second_below + R"("}])"}));
  };
  CHECK_THAT(remarks("hyparview", "separate"), says("'plumtree' and 'floodsub' run over the same"));
  CHECK_THAT(remarks("hyparview", "shared"), !says("run over the same"));
  CHECK_THAT(remarks("own", "separate"), !says("run over the same"));
}

TEST_CASE("a handler declines a request with an empty optional") {
  Talk talk({GENERATE("network.uplink=unlimited", "network.uplink=1000Gbit/s")});
  talk.ask(0, 1, Question{{}, 100, true});
  talk.run_for(1s);
  CHECK(talk[1].heard == Times{50ms});
  CHECK(talk[0].answered.empty());
  CHECK(talk[0].timed_out == Times{125ms});
}

TEST_CASE("an adaptive time-out follows the peer, and backs off") {
  Talk talk({"protocols.talker.timeout=adaptive"});
  for (int i = 0; i < 30; ++i) {
    talk.ask(0, 1, Nudge{});
    talk.run_for(1s);
  }
  for (int i = 0; i < 2; ++i) {
    talk.ask(0, 1, Question{{}, 100, true});
    talk.run_for(1s);
  }
  // The round trip, and the least margin of 200 ms.
  CHECK(talk[0].timed_out == Times{30s + 300ms, 31s + 600ms});
}

TEST_CASE("an overloaded link gets a warning, and a bound of its own") {
  Talk talk({"network.uplink=80kbit/s", "engine.until=100s"});
  for (int second = 0; second < 99; ++second) {
    talk.send(0, 1, 100, 150);
    talk.run_for(1s);
  }
  CHECK_THAT(joined(talk.finish().warnings), says("grew without bound"));
}

TEST_CASE("a NAT lets in only peers that were lately sent to") {
  Talk talk({R"(network.roles=[{"name": "home", "ids": [0], "reachable": false}])",
             "network.nat_timeout=10s"});
  talk.ask(1, 0, Nudge{});
  talk.run_for(1s);
  CHECK(talk[1].timed_out == Times{125ms});
  talk.ask(0, 1, Question{});
  talk.run_for(9s);
  talk.send(1, 0, 100);
  talk.send(2, 0, 100);
  talk.run_for(1s);
  talk.send(1, 0, 100);
  talk.run_for(1s);
  CHECK(talk[0].answered == Times{1100ms});
  CHECK(talk[0].heard == Times{10'050ms});
}

TEST_CASE("bootstrap services name only reachable nodes") {
  Talk talk({R"(network.roles=[{"name": "home", "ids": [0, 1, 2, 4, 6], "reachable": false}])"});
  std::vector<Key> founders;
  for (const NodeId id : talk.nodes()) {
    talk.states<Talker>().act(id, [&](Talker&, Talker::Node& node) {
      if (!node.older_contact()) founders.push_back(node.id());
      for (int draw = 0; draw < 20; ++draw) {
        for (const NodeId contact : {node.older_contact(), node.any_contact()}) {
          if (contact) CHECK(talk.network().role(contact) == "other");
        }
      }
    });
  }
  CHECK(founders == std::vector<Key>{3});
}

TEST_CASE("bad rates are refused, and settings that do nothing are named") {
  const auto refusal = [](const std::string& setting) {
    return support::refusal(talkers, {setting});
  };
  CHECK_THAT(refusal("network.uplink=1000"), says("a rate with its unit"));
  CHECK_THAT(refusal("network.uplink=10MB"), says("a rate with its unit"));
  CHECK_THAT(refusal("network.downlink=0Mbit/s"), says("above zero"));
  const auto remarks = [](const support::Settings& settings) {
    return remarks_of(support::scenario(talkers, settings));
  };
  CHECK_THAT(remarks({"network.queue=1s"}), says("no effect"));
  CHECK_THAT(remarks({"network.nat_timeout=1s"}), says("no effect"));
  CHECK_THAT(remarks({"network.uplink=1Mbps", "engine.type=cycle"}), says("ignores links"));
  CHECK_THAT(remarks({"network.uplink=1Mbps", R"(protocols=[{"type": "hoarder"}])"}),
             says("'heavy'") && says("bytes()"));
  CHECK(remarks({R"(protocols=[{"type": "hoarder"}])"}).empty());
  CHECK(remarks({R"(vars={"r": "5 MB/s", "n": 3})", "network.uplink=r",
                 "network.downlink=(2 * n) Mbit/s"})
            .empty());
}
