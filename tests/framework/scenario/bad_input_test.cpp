#include "peerlab/error.hpp"
#include "peerlab/scenario.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using support::refusal;

namespace {

constexpr std::string_view good = R"({
  "vars": {"N": 10},
  "engine": {"type": "event", "until": "10s"},
  "network": {"size": "N", "id_bits": 8},
  "transport": {"type": "constant", "latency": "5ms"},
  "protocols": [
    {"type": "links"},
    {"type": "average", "links": "links"}
  ],
  "controls": [{"type": "mass_failure", "fraction": 0.5, "at": "5s"}],
  "observers": [{"type": "network_size", "every": "1s"}]
})";

/// The good scenario with one slip of the pen.
std::string with(std::string_view right, std::string_view wrong) {
  std::string text(good);
  return text.replace(text.find(right), right.size(), wrong);
}

std::string warnings(const std::string& json) {
  std::string text;
  for (const Remark& remark : check(support::scenario(json)).remarks) {
    if (remark.level == Remark::Level::warning) text += remark.text;
  }
  return text;
}

double size_from(const std::string& json_value) {
  return static_cast<double>(
      check(support::scenario(good, {"network.id_bits=64", "network.size=" + json_value})).nodes);
}

Time end_from(const std::string& text) {
  return check(support::scenario(good, {"engine.until=" + text})).end;
}

}  // namespace

TEST_CASE("the scenario that these tests spoil is good") {
  CHECK(refusal(good).empty());
  CHECK(warnings(std::string(good)).empty());
}

TEST_CASE("an unknown key, type or choice is refused with the nearest valid one") {
  CHECK_THAT(refusal(with("\"network\"", "\"netwrok\"")),
             says("test.json:4: netwrok: unknown key 'netwrok'; did you mean 'network'?"));
  CHECK_THAT(refusal(with("latency", "latncy")),
             says("test.json:5: transport.latncy: unknown key 'latncy'; did you mean 'latency'? "
                  "Valid: type, latency, loss, jitter"));
  CHECK_THAT(refusal(with("\"average\"", "\"avrage\"")),
             says("test.json:8: protocols.avrage.type: unknown") && says("mean 'average'?"));
  CHECK_THAT(refusal(with("\"event\"", "\"events\"")),
             says("test.json:3: engine.type: unknown choice 'events'; did you mean 'event'?"));
  CHECK_THAT(
      refusal(with("\"id_bits\": 8", R"("regions": [{"name": "a", "shar": 1}])")),
      says("test.json:4: network.regions.a.shar: unknown key 'shar'; did you mean 'share'?"));
  CHECK_THAT(refusal(with("latency", "LATENCY")), says("did you mean 'latency'?"));
  CHECK_THAT(refusal(with("latency", "zzzzzz")), !says("did you mean") && says("Valid: "));
  CHECK_THAT(refusal(good, {"network.siz=3"}),
             says("command line: network.siz: unknown key 'siz'; did you mean 'size'?"));
  CHECK_THAT(refusal(good, {"protocols.averag.every=3"}), says("did you mean 'average'?"));
}

TEST_CASE("a duplicate key, name or identifier is refused") {
  CHECK_THAT(refusal(with("\"observers\"", "\"engine\"")),
             says("test.json:11: engine: duplicate key 'engine'; it is also on line 3"));
  CHECK_THAT(refusal(with("\"at\"", "\"fraction\"")),
             says("test.json:10: controls.mass_failure.fraction: duplicate key 'fraction'"));
  CHECK_THAT(refusal(with(R"("links": "links")", R"("name": "links")")),
             says("test.json:8: protocols.links: duplicate name 'links', also on line 7"));
  CHECK_THAT(refusal(with(R"("size": "N")", R"("ids": [1, 2, 1])")),
             says("test.json:4: network.ids: duplicate identifier 1"));
}

TEST_CASE("a wrong type or range is refused") {
  const auto [right, wrong, message] = GENERATE(table<const char*, const char*, const char*>({
      {"0.5", "true", ":10: controls.mass_failure.fraction: expected a number, found true"},
      {"0.5", "1.5", ":10: controls.mass_failure.fraction: must be at most 1, but is 1.5"},
      {"0.5", "\"0,5\"", ":10: controls.mass_failure.fraction: expected one number"},
      {"0.5", "\"1/0\"", ":10: controls.mass_failure.fraction: expected a finite number"},
      {": 8", ": 2.5", ":4: network.id_bits: expected a whole number, found 2.5"},
      {": 8", ": 0", ":4: network.id_bits: must be at least 1, but is 0"},
      {": 8", ": [8]", ":4: network.id_bits: expected a number, found a list"},
      {": 8", ": null", ":4: network.id_bits: expected a number, found null"},
      {": 8", ": \"N = 5\"", ":4: network.id_bits: an expression cannot assign"},
      {": 10", ": -1", ":4: network.size: expected a whole number from 0 to"},
      {": \"N\"", ": \"M\"", ":4: network.size: \"M\" is not a number"},
      {"5ms", "-5ms", ":5: transport.latency: expected a time that is not negative"},
      {"5ms", "5mss", ":5: transport.latency: unknown unit of time 'mss'; did you mean 'ms'?"},
      {"5ms", "0.1us", ":5: transport.latency: this is below the clock's resolution"},
      {R"({"type": "links"})", "7", ":7: protocols.0: expected an object with a `type`, found 7"},
      {R"({"type": "links"})", "{}", ":7: protocols.0: 'type' is missing"},
      {R"(, "until": "10s")", "", ":3: engine: 'until' is missing"},
      {R"("size": "N", )", "", ":4: network: `network` needs a `size`"},
      {"\"5ms\"}", "\"5ms\"", ":12: not valid JSON"},
      {"\"links\"},", "\"links\"}", ":8: not valid JSON"},
  }));
  CHECK_THAT(refusal(with(right, wrong)), says(std::string("test.json") + message));
}

TEST_CASE("a reference to a missing or unfit protocol is refused") {
  CHECK_THAT(refusal(with(R"("links": "links")", R"("links": "link")")),
             says("test.json:8: protocols.average.links: unknown protocol 'link'; did you mean "
                  "'links'?"));
  CHECK_THAT(refusal(with(R"("links": "links")", R"("links": "average")")),
             says("test.json:8: protocols.average.links: 'average' is not"));
  CHECK_THAT(refusal(good, {R"(protocols=[{"type": "average"}])"}), says("the scenario has none"));
}

TEST_CASE("there cannot be more nodes than identifiers") {
  CHECK(refusal(with(": 10", ": 256")).empty());
  CHECK_THAT(refusal(with(": 10", ": 257")),
             says("test.json:4: network.size: more nodes than identifiers: 257 nodes, but id_bits "
                  "= 8 gives 256"));
  CHECK_THAT(refusal(good, {"network.virtual_nodes=26"}), says("more nodes than identifiers"));
}

TEST_CASE("every: 0 is refused wherever there is a schedule") {
  CHECK_THAT(refusal(with("\"1s\"", "0")),
             says("test.json:11: observers.network_size.every: must be above 0"));
  CHECK_THAT(refusal(with(R"("at": "5s")", R"("every": "0s")")),
             says("test.json:10: controls.mass_failure.every: must be above 0"));
  CHECK_THAT(refusal(with(R"("links": "links")", R"("every": 0)")),
             says("test.json:8: protocols.average.every: must be above 0"));
}

TEST_CASE("a schedule that can never fire gets a warning") {
  CHECK_THAT(warnings(with("\"5s\"", "\"11s\"")),
             says("test.json:10: controls.mass_failure.at: this never fires: it is due at 11s, and "
                  "the run ends at 10s"));
  CHECK_THAT(warnings(with(R"("at": "5s")", R"("every": "1s", "from": "5s", "until": "4s")")),
             says("controls.mass_failure.from: this never fires"));
  CHECK_THAT(warnings(with(R"("every": "1s")", R"("from": "1min")")),
             says("test.json:11: observers.network_size.from: this never fires"));
  CHECK_THAT(warnings(with(R"("links": "links")", R"("from": "1min")")),
             says("test.json:8: protocols.average") && says("never"));
  CHECK(warnings(with("\"5s\"", "\"end\"")).empty());
}

TEST_CASE("numbers and durations may be written as people write them") {
  CHECK(size_from("1e3") == 1000);
  CHECK(size_from("\" 1e3 \"") == 1000);
  CHECK(size_from("0.1 * 3 * N") == 3);
  CHECK(size_from("ceil(log2(2^29))") == 29);
  CHECK(size_from("N >= 10 ? 7 : 8") == 7);
  CHECK(end_from("5 s") == 5s);
  CHECK(end_from("2 min") == 2min);
  CHECK(end_from("1.5h") == 90min);
  CHECK(end_from("2 days") == 48h);
  CHECK(end_from("1e3ms") == 1s);
  CHECK(end_from("(2 * N) s") == 20s);
  CHECK(end_from("250") == 250ms);
}

TEST_CASE("a comma may trail a list or an object, and stays in a string") {
  const Scenario scenario = Scenario::parse(
      R"({"name": "a,]\",}", "seeds": [1, 2, /* ] */ ], // ,}
          "vars": {"x": 1,},})");
  CHECK(scenario.document().find("name")->text == "a,]\",}");
  CHECK(scenario.document().find("seeds")->items.size() == 2);
  for (const char* json : {R"({"seeds": [,]})", R"({"seeds": [1,,]})", "{,}", R"({"name":,})"}) {
    CHECK_THAT(refusal(json), says("test.json:1: not valid JSON"));
  }
}

TEST_CASE("what passes a limit of the reader is refused") {
  CHECK_THAT(refusal("{\"name\":\n" + std::string(100'000, '[')),
             says("test.json:2: nested more than 64 deep"));
  CHECK_THAT(
      refusal(with(": 10", ": \"" + std::string(65, '(') + "1" + std::string(65, ')') + '"')),
      says("test.json:2: vars.N: an expression is nested more than 64 deep"));
  CHECK_THAT(refusal(with(": 10", ": \"" + std::string(3000, '-') + "1\"")),
             says("vars.N: an expression is longer than the limit"));
  CHECK_THAT(refusal(with(": 10", R"(: "M + 1", "M": "2 * N")")),
             says("test.json:2: vars.N: vars form a cycle: N -> M -> N"));
  CHECK_THAT(refusal(with(": 10", R"(: "N")")), says("vars form a cycle: N -> N"));
  CHECK_THAT(refusal(with("10s", "1629d")), says("test.json:3: engine.until: this overflows"));
  CHECK_THAT(refusal(with("5ms", "1000d")), says("transport: latencies overflow the clock"));
  CHECK_THAT(refusal(good, {"network.id_bits=64", "network.size=1e9"}),
             says("1000000000 nodes are more than the limit"));
  CHECK_THAT(refusal(with("vars", std::string(600, 'v'))), says(":2: the keys and names"));

  std::string path = "vars";
  std::string chain = ": 1";
  for (int i = 0; i < 200; ++i) {
    path += ".a";
    chain += ", \"v" + std::to_string(i) + "\": \"1 + v" + std::to_string(i + 1) + '"';
  }
  CHECK_THAT(refusal(good, {path + "=1"}), says("nested more than 64 deep"));
  CHECK_THAT(refusal(with(": 10", chain)), says("more than 100 deep"));
}
