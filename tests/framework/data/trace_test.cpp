#include <map>
#include <set>

#include "support/catch.hpp"
#include "with_file.hpp"

using namespace peerlab;
using support::Settings;

namespace {

WithFile traced(std::string_view content, const Settings& settings = {}) {
  return {R"({"engine": {"until": "60s"}, "transport": {"type": "euclidean"},
              "protocols": [{"type": "links"}],
              "controls": [{"type": "trace_churn", "file": "data"}],
              "observers": [{"type": "network_size", "every": "10s"}]})",
          content, settings};
}

using Sizes = std::vector<double>;

Sizes sizes(const WithFile& input) {
  return support::column(input.start().finish().table("network_size"), "nodes");
}

constexpr std::string_view sessions = "a 2 0 20 40 90\nb 1 10 30\nc 0\nd 2 5 5 15 45\n";

}  // namespace

TEST_CASE("every layout of a trace gives the same nodes up") {
  const std::string text = GENERATE(
      std::string(sessions), "a\t2\t 0 20 40 90\r\nb\t1\t 10 30\r\n\r\nd\t1\t 15 45\r\n",
      "Sessions of 3 peers\na,2,40,90,0,20\nb,2,10,12.5,12.5,30\nd,1,15,45,,\n",
      "time,node,event\n0,a,up\n10,b,up\n15,d,up\n20,a,down\n30,b,down\n40,a,up\n45,d,down\n",
      "0 1 join\n20 1 leave\n40 1 join\n10 2 join\n30 2 leave\n15 3 join\n45 3 leave\n",
      "Node;Event;Time (ms);Note\na;UP;0;x\nb;Up;1e4;\nd;1;15000,0;\na;0;20000;\nb;crash;30000;\n"
      "a;online;40000;\nd;offline;45000;\n",
      "0s,a,up\n10 s,b,up\n0.25min,d,up\n20000ms,a,down\n30s,b,down\n40s,a,up\n45s,d,down\n",
      "a 2 1600000000 1600000020 1600000040 1600000090\nb 1 1600000010 1600000030\n"
      "d 1 1600000015 1600000045\n");
  const std::string engine = GENERATE("event", "cycle");
  CAPTURE(text, engine);
  CHECK(sizes(traced(text, {"engine.type=" + engine})) == Sizes{1, 2, 2, 1, 2, 1, 1});
}

TEST_CASE("offset, until and unit pick a part of the trace") {
  const std::string control = "controls.trace_churn.";
  CHECK(sizes(traced(sessions, {control + "offset=15s"})) == Sizes{3, 2, 1, 1, 1, 1, 1});
  CHECK(sizes(traced(sessions, {control + "until=20s"})) == Sizes{1, 2, 3, 3, 3, 3, 3});
  CHECK(sizes(traced(sessions, {control + "unit=min"})) == Sizes{1, 1, 1, 1, 1, 1, 1});
  CHECK(sizes(traced("a 1 5 25\n", {"network.size=9"})) == Sizes{0, 1, 1, 0, 0, 0, 0});
}

TEST_CASE("the trace decides who is up, and a node returns with its identifier and host") {
  const Settings settings = GENERATE(Settings{}, Settings{"network.id_bits=6"},
                                     Settings{"controls.trace_churn.state=kept"},
                                     Settings{"controls.trace_churn.departure=leave"});
  constexpr std::uint32_t nodes = 50;
  std::vector<std::set<std::uint32_t>> up_at(60, {0});
  std::string text = "anchor 1 0 99\n";
  Random random(7);
  for (std::uint32_t node = 1; node < nodes; ++node) {
    text += "n" + std::to_string(node) + " 4";
    for (std::size_t session = 0, time = 0; session < 4; ++session) {
      text += ' ' + std::to_string(time += random.below(8));
      for (std::size_t left = 1 + random.below(7); left > 0; --left) up_at[time++].insert(node);
      text += ' ' + std::to_string(time);
    }
    text += '\n';
  }

  const WithFile input = traced(text, settings);
  Run run = input.start();
  const Network& network = run.simulation().network();
  std::map<std::uint32_t, std::pair<Key, Time>> first_seen;
  for (std::size_t second = 0; second < up_at.size(); ++second) {
    run.advance_to(1s * second + 1ms);
    std::set<std::uint32_t> up;
    for (const NodeId node : network.nodes()) {
      up.insert(network.serial(node));
      const std::pair facts(network.id(node), run.protocol("links").latency(NodeId(0, 0), node));
      REQUIRE((first_seen.emplace(network.serial(node), facts).first->second == facts));
    }
    REQUIRE(up == up_at[second]);
  }
}

TEST_CASE("another control's newcomer does not take the number of a node yet to come") {
  const WithFile input = traced("a 1 0 99\nb 1 30 99\n");
  Run run = input.start();
  const NodeId newcomer = run.simulation().add_node();
  CHECK(run.simulation().network().serial(newcomer) == 2);
}

TEST_CASE("check says what it understood of a trace") {
  CHECK(traced(sessions).verdict() ==
        "data: session list (.avt); 4 nodes, 4 sessions; unit s; from 0s to 90s; median session "
        "30s; up at the run's start: 1, at its end: 1\n");
  CHECK_THAT(traced("5,a,up\n").verdict(), says("data:1: times are taken as seconds"));
  CHECK_THAT(traced("a 1 70 80\n").verdict(), says("warning: ") && says("nobody is up"));
  CHECK_THAT(traced("a 1 0 30\n").verdict(), says("warning: ") && says("the trace ends at 30s"));
}

TEST_CASE("a broken trace is refused with its line and cause") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"a 1 0 5\nb 1 9 4\n", "data:2: session 1 ends at 4, before it starts at 9"},
      {"a 1 0 5\nb 2 1 4 6", "data:2: cut short: this row announces 2 sessions, and has 3 times"},
      {"a 1 0 5 6 7\n", "data:1: ragged row"},
      {"a 2 0 5 4 7\n", "data:1: at 4s the node 'a' comes up while it is up"},
      {"a 1 0 5\na 1 6 7\n", "data:2: the node 'a' has an earlier row too"},
      {"a 1 0 soon\nb 1 0 5\n", "data:1: column 4: 'soon' is not a number"},
      {"a 1 -3 5\n", "data:1: column 3: expected a time that is not negative"},
      {"a 1 0 1e12\n", "data:1: this overflows the clock"},
      {"a 1 1e305 1e306\n", "data:1: column 3: '1e305' overflows the clock"},
      {"a 0\n", "data:1: no node is ever up"},
      {"time,node,event\n5,a,up\n3,a,down\n", "data:3: at 3s the node 'a' goes down while it is"},
      {"time,node,event\n5,a,up\n6,a,sleep\n", "data:3: 'sleep' is not an event"},
      {"time,node,event\n5,a,up\n6,a", "data:3: ragged row, or the file is cut short"},
      {"time,node,event\nnoon,a,up\n6,b,up\n", "data:2: column 1: 'noon' is not a number"},
      {"time,node,event\n2020-01-01,a,up\n", "data:2: column 1: '2020-01-01' is not a number"},
  }));
  CAPTURE(text);
  CHECK_THAT(traced(text).verdict(), says("error: ") && says(message));
}
