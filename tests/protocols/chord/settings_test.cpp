#include <cstddef>
#include <string>
#include <vector>

#include "peerlab/run.hpp"
#include "rings.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using namespace peerlab;
using namespace support;

namespace {

std::string warnings_of(const Scenario& scenario) {
  std::string text;
  for (const Remark& remark : check(scenario).remarks) {
    if (remark.level == Remark::Level::warning) text += remark.text;
  }
  return text;
}

}  // namespace

TEST_CASE("a setting is warned of where it changes nothing, and only there") {
  // The setting is idle under the first condition, and at work under the second.
  using Text = std::string;
  const auto [type, setting, idle, at_work] = GENERATE(table<Text, Text, Text, Text>({
      {"chord", "heal=5s", "remember=0", "remember=2"},
      {"chord", "remember=2", "maintenance=false", "maintenance=true"},
      {"chord", "stabilize=3s", "maintenance=false", "maintenance=true"},
      {"chord", "check_predecessor=3s", "maintenance=false", "maintenance=true"},
      {"chord", "timer_spread=0", "maintenance=false", "maintenance=true"},
      {"chord", "fix_fingers=3s", "maintenance=false", "maintenance=true"},
      {"chord", "fix_fingers=3s", "fingers=none", "fingers=symmetric"},
      {"bichord", "anti_finger_rounds=1", "maintenance=false", "maintenance=true"},
      {"two_circle_chord", "heal=5s", "remember=0", "remember=2"},
      {"clt_chord", "heal=5s", "remember=0", "remember=2"},
      {"clt_chord", "ping=5s", "maintenance=false", "maintenance=true"},
      {"clt_chord", "asks=5", "reading=intervals", "reading=ask"},
      {"clt_chord", "cache_size=1", "reading=intervals", "reading=ask"},
      {"clt_chord", "cache_lifetime=1s", "reading=intervals", "reading=ask"},
  }));
  CAPTURE(type, setting, idle);
  const auto with = [kind = type](const Settings& own) {
    Settings settings{"engine.until=10min", R"(controls=[
        {"type": "lookups", "every": "1s"},
        {"type": "mass_failure", "at": "1s", "fraction": 0.2}])"};
    for (const std::string& one : own) settings.push_back("protocols.ring." + one);
    return ring_of(kind, 20, settings);
  };
  CHECK_THAT(warnings_of(with({idle, setting})), says("has no effect"));
  CHECK(run(with({idle, setting})).fingerprint == run(with({idle})).fingerprint);
  CHECK(warnings_of(with({at_work, setting})).empty());
}

TEST_CASE("CLTChord's asks are warned of where the table cannot hold that many, or only one") {
  const auto warnings = [](const std::string& entries, const std::string& asks) {
    return warnings_of(
        ring_of("clt_chord", 20,
                {"protocols.ring.reading=ask", "protocols.ring.table_size=" + entries,
                 "protocols.ring.asks=" + asks}));
  };
  CHECK_THAT(warnings("1", "1"), says("on a table of one entry"));
  CHECK_THAT(warnings("2", "3"), says("beyond `table_size`"));
  CHECK(warnings("2", "2").empty());
}

TEST_CASE("choices by delay are warned of where delays cannot differ") {
  const std::string blind = GENERATE("engine.type=cycle", R"(transport={"type": "constant"})");
  const auto [type, setting] = GENERATE(table<std::string, std::string>({
      {"chord", "finger_candidates=4"},
      {"chord", "hop_candidates=4"},
      {"two_circle_chord", R"(circles=[{"by": "delay", "count": 4}])"},
      {"clt_chord", R"(goodness={"delay": 3})"},
  }));
  CAPTURE(blind, setting);
  CHECK(warnings_of(ring_of(type, 20, {"protocols.ring." + setting})).empty());
  CHECK_FALSE(warnings_of(ring_of(type, 20, {"protocols.ring." + setting, blind})).empty());
}

TEST_CASE("landmarks that are equally near share the founders") {
  const auto ring_sizes = [](const std::string& ties) {
    const RunResult result =
        run(ring_of("two_circle_chord", 512,
                    {"engine.until=1ms", "engine.ties=" + ties, R"(transport={"type": "constant"})",
                     R"(protocols.ring.circles=[{"by": "delay", "count": 4}])"}));
    return column(result.table("ring_health"), "nodes");
  };
  // After the base circle's row.
  const std::vector<double> even = ring_sizes("seeded");
  REQUIRE(even.size() == 5);
  // Binomial: 128, with a standard deviation of 10.
  for (std::size_t row = 1; row < even.size(); ++row) CHECK(even[row] == Approx(128).margin(40));
  CHECK(ring_sizes("by_sender").at(1) == 509);
}
