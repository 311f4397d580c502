// What a figure would hide is said.
#include <string>

#include "peerlab/observer.hpp"
#include "peerlab/protocol.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using namespace support;

namespace {

const char* const quiet_ring = R"({
  "engine": {"type": "event", "until": "1min"}, "network": {"size": 100},
  "transport": {"type": "constant"}, "protocols": [{"type": "chord"}],
  "controls": [{"type": "lookups", "count": 200}],
  "observers": [{"type": "lookup_stats"}, {"type": "lookup_log"}]})";

/// Overwrites each text as soon as the framework has seen it.
struct Scribbler {
  struct Config {
    bool is_wordy = false;
    void declare(Params& p) { p.add("wordy", is_wordy, "Warn of each key"); }
  };
  using Node = Context<Config>;
  static void on_lookup(Node& node, Lookup lookup) {
    std::string text = "a text made at run time";
    node.warn(text);
    node.note(text.c_str());
    if (node.config().is_wordy) node.warn("key " + std::to_string(lookup.key));
    node.want_peers(text, 2, 1);
    node.fail(std::move(lookup), text);
    text.assign(text.size(), '?');
  }
};
PEERLAB_PROTOCOL(Scribbler, "test_scribbler", "For tests");

struct LastNote : Observer {
  std::string what;
  std::vector<Column> columns() const override { return {Column::detail("what")}; }
  void on_note(const Note& note, Rows& /*rows*/) override { what = note.what; }
  void report(const SimulationView& /*simulation*/, Rows& rows) override { rows.add({what}); }
};
PEERLAB_OBSERVER(LastNote, "test_last_note", "For tests");

std::string warnings_before(const Scenario& scenario) {
  std::string all;
  for (const Remark& remark : check(scenario).remarks) {
    if (remark.level == Remark::Level::warning) all += remark.text + '\n';
  }
  return all;
}

std::string warnings_of(const Settings& settings) {
  const Scenario ring = scenario(quiet_ring, settings);
  std::string all = warnings_before(ring);
  for (const std::string& warning : run(ring).warnings) all += warning + '\n';
  return all;
}

}  // namespace

TEST_CASE("pending lookups and limits that are reached get a warning") {
  CHECK(warnings_of({}).empty());
  CHECK_THAT(warnings_of({"engine.until=200ms"}), says("over 1%") && says("pending"));
  CHECK_THAT(warnings_of({"protocols.0.hop_limit=2"}), says("reached `hop_limit`"));
  CHECK_THAT(warnings_of({"protocols.0.lookup_timeout=160ms"}), says("reached `lookup_timeout`"));
  CHECK_THAT(warnings_of({R"(protocols.0={"type": "gnutella", "ttl": 2, "retries": 0})"}),
             says("reached `ttl`"));
  CHECK_THAT(warnings_of({"transport.loss=0.5"}), says("`resends` stops at 20"));
}

TEST_CASE("a plugin's warnings, causes and notes need not be literals") {
  const RunResult result = run(
      scenario(quiet_ring, {"protocols.0.type=test_scribbler", "observers.0.type=test_last_note"}));
  CHECK(is_warned_of(result, "'test_scribbler': a text made at run time"));
  CHECK(is_warned_of(result, "whose `a text made at run time` is 2"));
  CHECK(result.table("lookup_log").at(0, "cause").text() == "a text made at run time");
  CHECK(result.table("test_last_note").at(0, "what").text() == "a text made at run time");
}

TEST_CASE("a plugin's warnings cannot crowd out the others") {
  const RunResult result =
      run(scenario(quiet_ring, {R"(protocols.0={"type": "test_scribbler", "wordy": true})"}));
  CHECK(result.warnings.size() < 10);
  CHECK(is_warned_of(result, "'test_scribbler': it gave more than 5 warnings"));
}

TEST_CASE("settings without an effect get a warning") {
  CHECK_THAT(warnings_of({"vars.n=3"}), says("vars.n: has no effect"));
  CHECK(warnings_of({"vars.n=30", "network.size=2*n"}).empty());
  CHECK_THAT(warnings_of({"engine.period=2s"}), says("engine.period: has no effect"));
  CHECK_THAT(warnings_of({"engine.type=cycle", "transport.latency=5"}), says("only `loss`"));
  CHECK_THAT(warnings_of({"engine.type=cycle",
                          R"(observers=[{"type": "lookup_histogram", "measure": "both"}])"}),
             says("measure: has no effect"));
  const Scenario counted =
      scenario(quiet_ring, {"engine.type=cycle", R"(observers=[{"type": "lookup_histogram"}])"});
  CHECK(check(counted).resolved.find("observers")->items[0].find("measure")->text == "hops");
  CHECK_THAT(warnings_of({R"(controls.0={"type": "partition", "regions": []})"}),
             says("regions: has no effect"));
}

TEST_CASE("an observer's settings without an effect get a warning") {
  const auto of = [](const std::string& observer) {
    return warnings_of({"observers=[{" + observer + "}]"});
  };
  const std::string span = R"("from": "1s", "until": "2s", "type": )";
  CHECK_THAT(of(span + R"("network_size")"), says("until: has no effect"));
  CHECK(of(span + R"("network_size", "every": "1s")").empty());
  CHECK(of(span + R"("lookup_log")").empty());
  CHECK_THAT(of(R"("type": "network_size", "from": "1min", "every": "1s")"),
             says("every: has no effect"));
  CHECK_THAT(of(R"("type": "ball_expansion", "max_distance": 0)"), says("no rows"));
}

TEST_CASE("what is pending is held against the work after the warm-up") {
  // Some 20 lookups are always under way: under 1% of 6,000, but not of the last 100.
  Settings busy{R"(protocols=[{"type": "chord"}, {"type": "storage"}])",
                R"(controls=[{"type": "lookups", "every": "10ms"},
                             {"type": "put_get", "every": "10ms", "items": 5}])",
                R"(observers=[{"type": "storage_stats"}])"};
  CHECK(warnings_of(busy).empty());
  busy.emplace_back("warmup=59s");
  CHECK_THAT(warnings_of(busy), says("1% of the lookups") && says("1% of the puts and gets"));
}

TEST_CASE("a control's settings without an effect get a warning") {
  const auto of = [](const std::string& control) {
    return warnings_of({R"(protocols=[{"type": "kademlia"}, {"type": "single_value"}])",
                        "network.size=4", "observers=[]", "controls.0={" + control + "}"});
  };
  CHECK(of(R"("type": "mass_failure", "fraction": 0.5)").empty());
  CHECK_THAT(of(R"("type": "lookups", "until": "5s")"), says("until: has no effect"));
  CHECK_THAT(of(R"("type": "lookups", "count": 0)"), says("does nothing"));
  CHECK_THAT(of(R"("type": "lookups", "requests": [])"), says("does nothing"));
  CHECK_THAT(of(R"("type": "lookups", "protocols": [])"), says("is empty, which means all"));
  CHECK_THAT(of(R"("type": "resize", "add": 1, "min": 2)"), says("min: has no effect"));
  CHECK_THAT(of(R"("type": "values", "nodes": "joiners", "first": 3)"),
             says("first: has no effect"));
  CHECK_THAT(of(R"("type": "values", "distribution": "peak", "first": 3, "max": 2)"),
             says("max: has no effect"));
  CHECK_THAT(of(R"("type": "resize", "add": 1, "max": 2)"), says("never added or removed"));
  CHECK(of(R"("type": "resize", "add": 1, "max": 5)").empty());
  CHECK_THAT(of(R"("type": "mass_failure", "fraction": 0.1)"), says("removed no node"));
  const std::string wave = R"("type": "oscillate", "max": 6, "period": "2s", )";
  for (const char* schedule :
       {R"("at": 0)", R"("at": "1ms")", R"("every": "1s")", R"("every": "2s")"})
    CHECK_THAT(of(wave + schedule), says("nothing oscillated"));
  CHECK(of(wave + R"("every": "500ms")").empty());
  CHECK_THAT(of(R"("type": "stop_on_agreement", "accuracy": 1, "every": "1s")"),
             says("at its first look"));
  CHECK_THAT(of(R"("type": "copy_values")"), says("is the target"));
}

TEST_CASE("a setting is warned of where a sibling makes it idle, and only there") {
  using Text = std::string;
  const auto [part, sibling, idle, at_work, setting] =
      GENERATE(table<Text, Text, Text, Text, Text>({
          {"controls.lookups", "items", "1", "2", "exponent=2"},
          {"controls.put_get", "items", "1", "2", "keys=in_turn"},
          {"controls.subscribe", "share", "0", "0.5", R"(roles=["a"])"},
          {"protocols.broadcast", "rounds", "0", "1", "fanout=2"},
          {"protocols.load_balance", "quota", "0", "1", "renew=false"},
          {"protocols.gossipsub", "gossip_factor", "1", "0.5", "d_lazy=2"},
          {"protocols.gossipsub", "mcache_gossip", "0", "1", "mcache_len=2"},
          {"protocols.gossipsub", "d", "0", "1", "d_high=2"},
          {"protocols.gossipsub", "d", "0", "1", "backoff=1s"},
          {"transport", "transit_nodes", "1", "2", "transit_latency=5"},
          {"transport", "transit_nodes", "2", "4", "topology_seed=5"},
      }));
  const char* const many_parts = R"({
    "engine": {"type": "event", "until": "2s"}, "transport": {"type": "transit_stub"},
    "network": {"size": 10, "roles": [{"name": "a", "share": 0.5}]},
    "protocols": [{"type": "chord"}, {"type": "storage"}, {"type": "broadcast"},
                  {"type": "load_balance"}, {"type": "gossipsub"}],
    "controls": [{"type": "lookups", "keys": "zipf"}, {"type": "put_get"}, {"type": "subscribe"},
                 {"type": "publish", "at": "1s"}]})";
  Settings settings{part + '.' + setting, part + '.' + sibling + '=' + idle};
  for (const Text user : {"broadcast", "load_balance", "gossipsub"}) {
    settings.push_back("protocols." + user + ".links=chord");
  }
  CAPTURE(settings);
  CHECK_THAT(warnings_before(scenario(many_parts, settings)),
             says(setting.substr(0, setting.find('=')) + ": has no effect"));
  settings[1] = part + '.' + sibling + '=' + at_work;
  CHECK(warnings_before(scenario(many_parts, settings)).empty());
}

TEST_CASE("a setting is idle only if no role uses it") {
  const auto of = [](const std::string& keys) {
    return warnings_of({R"(network.roles=[{"name": "a", "share": 0.5}])",
                        R"(protocols.0={"type": "chord", "stabilize": "2s", )" + keys + "}"});
  };
  CHECK(of(R"("maintenance": false, "by_role": {"a": {"maintenance": true}})").empty());
  CHECK(of(R"("by_role": {"a": {"maintenance": false}})").empty());
  CHECK_THAT(
      of(R"("maintenance": false, "by_role": {"a": {"maintenance": true, "stabilize": "1s"}})"),
      says("chord.stabilize: has no effect"));
  CHECK_THAT(of(R"("by_role": {"a": {"maintenance": false, "stabilize": "1s"}})"),
             says("a.stabilize: has no effect"));
  CHECK_THAT(of(R"("by_role": {"a": {"stabilize": "1s"}, "other": {"stabilize": "3s"}})"),
             says("every role has its own"));
  CHECK_THAT(of(R"("by_role": {"a": {"maintenance": false}, "other": {"maintenance": false}})"),
             says("chord.stabilize: has no effect"));
}

TEST_CASE("a protocol that reads its peers directly is told what passes it by") {
  const auto of = [](const std::string& setting) {
    return warnings_of({R"(protocols=[{"type": "links"}, {"type": "load_balance"}])", "controls=[]",
                        "observers=[]", setting});
  };
  CHECK(of("network.size=4").empty());
  CHECK_THAT(of(R"(protocols.1.transport={"type": "constant"})"), says("transport: has no effect"));
  CHECK_THAT(of("transport.loss=0.1"), says("is never lost"));
  CHECK_THAT(of(R"(controls=[{"type": "partition"}])"), says("crosses a partition"));
}

TEST_CASE("leaving gets a warning where it is the same as crashing") {
  const char* leave =
      R"(controls.0={"type": "mass_failure", "fraction": 0.5, "departure": "leave"})";
  CHECK(warnings_of({leave}).empty());
  CHECK_THAT(warnings_of({leave, R"(protocols=[{"type": "links"}])", "observers=[]"}),
             says("departure: has no effect"));
  // Kademlia has no farewell, and storage only hands over what it holds.
  Settings stored{leave, "controls.0.at=30s",
                  R"(protocols=[{"type": "kademlia"}, {"type": "storage"}])"};
  CHECK_THAT(warnings_of(stored), says("just as in a crash"));
  Settings queued = stored;
  queued.emplace_back("network.uplink=1Mbit/s");
  CHECK_THAT(warnings_of(queued), says("just as in a crash"));
  queued.emplace_back(R"(controls=[{"type": "lookups", "at": "29999ms", "count": 500},
      {"type": "mass_failure", "at": "30s", "fraction": 0.5, "departure": "leave"}])");
  CHECK_THAT(warnings_of(queued), !says("just as in a crash"));
  stored.emplace_back(R"(controls=[{"type": "put_get", "count": 20},
      {"type": "mass_failure", "at": "30s", "fraction": 0.5, "departure": "leave"}])");
  CHECK(warnings_of(stored).empty());
}

TEST_CASE("a cut gets a warning if a side is empty or it never ends, and only then") {
  const auto of = [](const std::string& keys) {
    return warnings_of({R"(network.roles=[{"name": "few", "count": 4}])",
                        R"(network.regions=[{"name": "tiny", "share": 0.001}])",
                        R"(controls=[{"type": "partition", )" + keys + "}]"});
  };
  CHECK_THAT(of(R"("roles": ["few"], "regions": ["tiny", "other"])"), !says("empty"));
  CHECK_THAT(of(R"("roles": ["few"], "fraction": 0.9)"), !says("empty"));
  CHECK_THAT(of(R"("roles": ["few", "other"])"), says("one side empty"));
  CHECK_THAT(of(R"("regions": ["tiny"])"), says("one side empty"));
  CHECK_THAT(of(R"("at": "30s", "duration": "31s")"), says("ends before any split does"));
  CHECK_THAT(of(R"("at": "30s", "duration": "29s")"), !says("ends before"));
}

TEST_CASE("a choice by round trips is not idle where links have rates") {
  const std::string protocol = GENERATE(R"({"type": "chord", "finger_candidates": 4})",
                                        R"({"type": "can", "rtt_routing": true})");
  CHECK_THAT(warnings_of({"protocols.0=" + protocol}), says("has no effect"));
  CHECK(warnings_of({"protocols.0=" + protocol, "network.uplink=1Mbit/s"}).empty());
}

TEST_CASE("a mesh that the network cannot fill gets a warning") {
  const auto of = [](const std::string& setting) {
    return warnings_before(scenario(R"({"engine": {"until": "1s"}, "network": {"size": 6},
      "protocols": [{"type": "links"}, {"type": "gossipsub"}]})",
                                    {"protocols.gossipsub." + setting}));
  };
  CHECK_THAT(of("d=6"), says("too few nodes"));
  CHECK_THAT(of("d_out=1"), says("too few nodes"));
  CHECK_THAT(of("d=5"), !says("too few nodes"));
}

TEST_CASE("wanting more peers than any node has gets a warning, unless it means all") {
  using Text = std::string;
  const auto [type, parameter] = GENERATE(
      table<Text, Text>({{"broadcast", "fanout"}, {"floodsub", "fanout"}, {"gossipsub", "d"}}));
  CAPTURE(type);
  // Every node has four neighbours.
  const auto of = [&](const Text& path, const Text& value, const Text& later = "") {
    return warnings_of({R"(network.roles=[{"name": "a", "share": 0.5}])", "observers=[]",
                        R"(protocols=[{"type": "links"}, {"type": "floodsub", "name": "other"},
                                      {"name": "p", "type": ")" +
                            type + R"("}])",
                        R"(init=[{"type": "wire", "graph": "ring_lattice", "k": 4}])",
                        R"(controls=[{"type": "publish", "at": "10s"})" + later + ']',
                        "protocols.p." + parameter + "=3", "protocols.p." + path + '=' + value});
  };
  CHECK(of(parameter, "4").empty());
  CHECK_THAT(of(parameter, "5"), says("no node whose `" + parameter + "` is 5 ever had"));
  CHECK_THAT(of(parameter, "100"), !says("ever had"));
  CHECK_THAT(of(parameter, "5", R"(, {"type": "mass_failure", "at": "20s", "fraction": 0.9})"),
             says("ever had"));
  if (type == "gossipsub") CHECK_THAT(of("d_lazy", "5"), says("`d_lazy` is 5 ever had"));
  const auto for_role = [&](const Text& value) {
    return of("by_role", R"({"a": {")" + parameter + R"(": )" + value + "}}");
  };
  CHECK(for_role("2").empty());
  CHECK_THAT(for_role("5"), says("is 5 ever had"));
}

TEST_CASE("asking more peers than the network has gets a warning") {
  const auto of = [](const std::string& size) {
    return warnings_of({R"(protocols.0={"type": "clt_chord", "reading": "ask", "asks": 5})",
                        "network.size=" + size});
  };
  CHECK_THAT(of("5"), says("asks: has no effect"));
  CHECK(of("6").empty());
}

TEST_CASE("settings that no node has limit nothing") {
  const Settings roles{
      R"(network.roles=[{"name": "all", "share": 1}])",
      R"(protocols=[{"type": "kademlia", "k": 2, "by_role": {"all": {"k": 6}, "other": {"k": 7}}},
                                     {"type": "storage", "replicas": 5}])",
      R"(observers=[{"type": "closest_known"}])"};
  CHECK(last(run(scenario(quiet_ring, roles)).table("closest_known"), "known") == 6);
  CHECK_THAT(warnings_of(roles), says("no machine is left over"));
}

TEST_CASE("a default hop limit follows a network that grows") {
  const RunResult grown = run(scenario(
      quiet_ring, {"network.size=2", "protocols.0.fingers=none", "engine.until=15min",
                   R"(controls=[{"type": "resize", "add": 1, "every": "1s", "until": "198s"},
                                {"type": "lookups", "at": "12min", "count": 300}])"}));
  CHECK(last(grown.table("lookup_stats"), "correct") == 300);
  // Half way round a ring of 200.
  CHECK(last(grown.table("lookup_stats"), "hops_mean") == Approx(99).margin(10));
}

TEST_CASE("the log names the true owner beside a wrong one") {
  // Cut off from 12, node 2 takes over its keys.
  const Table log =
      run(scenario(
              quiet_ring,
              {"engine.until=20min",
               R"(network={"id_bits": 4, "regions": [{"name": "a", "ids": [2, 4]}, {"name": "b", "ids": [12]}]})",
               R"(controls=[{"type": "partition", "regions": ["b"]}, {"type": "lookups", "at": "15min",
                    "requests": [{"source": 2, "key": 3}, {"source": 4, "key": 9}]}])"}))
          .table("lookup_log");
  REQUIRE(log.rows.size() == 2);
  for (std::size_t row = 0; row < 2; ++row) {
    const bool is_cut_off = log.at(row, "key").text() == "9";
    CHECK(log.at(row, "owner").text() == (is_cut_off ? "2" : "4"));
    CHECK(log.at(row, "true_owner").text() == (is_cut_off ? "12" : ""));
  }
}

TEST_CASE("partitions compose") {
  const char* const three_regions = R"({
    "engine": {"type": "event", "until": "30min"}, "transport": {"type": "constant"},
    "network": {"size": 60, "regions": [{"name": "a"}, {"name": "b"}, {"name": "c"}]},
    "protocols": [{"type": "chord", "remember": 16, "successors": 16}], "observers": [{"type": "ring_health"}],
    "controls": [{"type": "partition", "regions": ["a"]},
                 {"type": "partition", "name": "second", "regions": ["a", "b"], "at": "5min"}]})";
  const auto rings = [&](const Settings& settings) {
    return last(run(scenario(three_regions, settings)).table("ring_health"), "rings");
  };
  CHECK(rings({}) == 3);
  CHECK(rings({"controls.second.duration=1s"}) == 2);
}

TEST_CASE("the keys of a catalogue are distinct in a small space") {
  const auto values = [](const std::string& items) {
    const Scenario store = scenario(
        quiet_ring,
        {"network.id_bits=10", "network.size=10",
         R"(protocols=[{"type": "chord"}, {"type": "storage"}])",
         R"(observers=[{"type": "storage_stats"}])",
         R"(controls=[{"type": "put_get", "count": 1100, "keys": "in_turn", "put_share": 1}])",
         "controls.0.items=" + items});
    return last(run(store).table("storage_stats"), "values");
  };
  CHECK(values("1000") == 1000);
  CHECK(values("1100") == 1024);
}
