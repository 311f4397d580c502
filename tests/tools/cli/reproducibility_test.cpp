#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <fstream>

#include "peerlab/control.hpp"
#include "peerlab/observer.hpp"
#include "results/journal.hpp"
#include "results/manifest.hpp"
#include "tools/cli/bench.hpp"

using namespace peerlab;

namespace {

/// Notes each run in a file. In the run with seed 17 it does what the file `mishap` says.
struct Mishap : Control {
  void run(Simulation& simulation) override {
    std::ofstream("started", std::ios::app) << '.';
    std::string what;
    std::ifstream("mishap") >> what;
    if (simulation.seed() != 17 || what.empty()) return;
    if (what == "throw") throw std::runtime_error("it broke");
    if (what == "die") std::raise(SIGKILL);
    if (what == "remove")
      return simulation.remove_node(simulation.network().nodes()[0], Departure::crash);
    kill(getppid(), what == "interrupt" ? SIGINT : SIGKILL);
    pause();
  }
};
PEERLAB_CONTROL(Mishap, "mishap", "For tests");

struct Sketch : Observer {
  std::vector<Column> columns() const override { return {}; }
  void report(const SimulationView& simulation, Rows& rows) override {
    rows.attach("txt", std::to_string(simulation.seed()));
  }
};
PEERLAB_OBSERVER(Sketch, "sketch", "For tests");

const Words thirty{"--seeds", "1..30"};
const Words risky =
    thirty +
    Words{"--set",
          R"(controls=[{"type": "lookups", "every": 100}, {"type": "mishap", "at": 2100}])"};

std::string all_csv(const Bench& bench, const std::string& out) {
  return bench.read(out + "/lookup_stats.csv") + bench.read(out + "/lookup_log.csv") +
         bench.read(out + "/summary.csv");
}

}  // namespace

TEST_CASE("jobs, threads and shards change no byte") {
  const Bench bench;
  const Words sweep = thirty + Words{"--vary", "network.size=4,16"};
  expect(0, bench.run("one", sweep + Words{"--jobs", "1"}));
  expect(0, bench.run("two", sweep + Words{"--jobs", "2", "--threads", "2"}));
  for (const std::string shard : {"1", "2", "3"})
    expect(0, bench.run(shard, sweep + Words{"--shard", shard + "/3"}));
  expect(0, bench.command({"merge", "3", "1", "2", "--out", "all", "--no-report"}));
  CHECK(bench.rows("one/lookup_stats.csv").size() == 240);
  CHECK(bench.rows("2/lookup_stats.csv").size() == 80);
  CHECK((all_csv(bench, "one") == all_csv(bench, "two")));
  CHECK((all_csv(bench, "one") == all_csv(bench, "all")));
  expect(0, bench.command({"verify", "all"}));
  expect(0, bench.command({"verify", "2"}));
}

#ifdef PEERLAB_WITH_MPI
TEST_CASE("MPI ranks change no byte", "[slow]") {
  const Bench bench;
  const auto launch = [&bench](const char* seeds) {
    return bench.command({}, [seeds] {
      execlp("mpirun", "mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl",
             "self,vader", "-n", "2", PEERLAB_BINARY_DIR "/bin/peerlab", "run", "s.json", "--seeds",
             seeds, "--out", "ranks", "--no-report", nullptr);
    });
  };
  const std::string table = expect(0, bench.run("one", thirty)).out;
  CHECK_THAT(expect(2, launch("3..1")).err, says("range is empty"));
  CHECK(expect(0, launch("1..30")).out == table);
  CHECK((all_csv(bench, "one") == all_csv(bench, "ranks")));
}
#else
TEST_CASE("without MPI, several ranks are refused") {
  const Bench bench;
  CHECK_THAT(expect(2, bench.run("out", {}, [] { setenv("OMPI_COMM_WORLD_SIZE", "2", 1); })).err,
             says("without MPI"));
}
#endif

TEST_CASE("after a mishap, --resume does only the missing runs") {
  const auto [mishap, status, missing, message] =
      GENERATE(table<std::string, int, std::size_t, std::string>({
          {"kill", -SIGKILL, 14, ""},
          {"interrupt", 130, 14, "--out out --resume"},
          {"throw", 1, 1,
           "it broke\n  to repeat it alone: peerlab run s.json --seeds 17 --set 'controls="},
          {"die", 1, 1, "seed 17: its process was killed"},
      }));
  const Bench bench;
  expect(0, bench.run("whole", risky));
  bench.write("mishap", mishap);
  CHECK_THAT(expect(status, bench.run("out", risky + Words{"--jobs", "1"})).err, says(message));
  expect(1, bench.command({"verify", "out"}));
  bench.write("mishap", "");
  bench.write("started", "");
  expect(0, bench.run("out", risky + Words{"--resume"}));
  CHECK(bench.read("started").size() == missing);
  CHECK((all_csv(bench, "whole") == all_csv(bench, "out")));
  expect(0, bench.run("out", risky + Words{"--resume"}));
  CHECK(bench.read("started").size() == missing);
}

TEST_CASE("a full disk is an error, and a record that it cut short is done again") {
  const Bench bench;
  expect(0, bench.run("whole", risky));
  const Ending ending = expect(1, bench.run("out", risky, [] {
    const rlimit limit{100'000, 100'000};
    setrlimit(RLIMIT_FSIZE, &limit);
  }));
  CHECK_THAT(ending.err, says("cannot be written") && says("--resume"));
  CHECK(bench.read("out/runs.journal").size() == 100'000);
  bench.write("started", "");
  expect(0, bench.run("out", risky + Words{"--resume"}));
  CHECK(bench.read("started").size() < 30);
  CHECK((all_csv(bench, "whole") == all_csv(bench, "out")));
}

TEST_CASE("--resume refuses another scenario, input file or shard, and a folder in use") {
  const Bench bench;
  bench.write("rtt.txt", "0 20\n20 0\n");
  const Words first{"--set", R"(transport={"type": "matrix", "file": "rtt.txt"})", "--resume"};
  expect(0, bench.run("out", first));
  const auto refusal = [&](const Words& more) {
    return expect(2, bench.run("out", first + more)).err;
  };
  CHECK_THAT(refusal({"--set", "network.size=9"}), says("differs at 'network.size'"));
  CHECK_THAT(refusal({"--seeds", "2"}), says("seeds differ"));
  CHECK_THAT(refusal({"--shard", "1/2"}), says("holds no shard"));
  expect(0, bench.run("out", first + Words{"--set", "description=reworded"}));
  bench.write("rtt.txt", "0 30\n30 0\n");
  CHECK_THAT(refusal({}), says("input file 'rtt.txt' differs"));
  CHECK_THAT(expect(1, bench.command({"verify", "out"})).out, says("rtt.txt has changed"));

  bench.write("moved/rtt.txt", "0 20\n20 0\n");
  expect(0, bench.command({"verify", "out", "--inputs", "moved"}));

  const results::Journal in_use(bench.path("out"), 1, results::Journal::Access::append);
  CHECK_THAT(expect(2, bench.run("out", {"--force"})).err, says("another peerlab"));
  CHECK(bench.has("out/summary.csv"));
}

TEST_CASE("a plugin counts by its bytes, and not by where it lies") {
  const results::Manifest ours{.source = Value::object(), .plugins = {{"a.so", "/a.so", "01"}}};
  results::Manifest theirs = ours;
  theirs.plugins[0] = {"b.so", "/b.so", "01"};
  CHECK(find_mismatch(ours, theirs).empty());
  theirs.plugins[0].sha256 = "02";
  CHECK(find_mismatch(ours, theirs) == "the plugin 'a.so' differs");
  CHECK(find_mismatch({.source = Value::object()}, theirs) == "the plugin 'b.so' differs");
}

TEST_CASE("merge names missing, foreign, doubled and unfinished shards") {
  const Bench bench;
  const auto shard = [&](const std::string& out, const std::string& which, const Words& more = {}) {
    return bench.run(out, risky + Words{"--shard", which} + more);
  };
  expect(0, shard("a", "1/4"));
  expect(0, shard("other", "2/4", {"--set", "network.size=5"}));
  expect(0, shard("fifth", "2/5"));
  bench.write("mishap", "throw");
  expect(1, shard("again", "1/4"));
  expect(0, shard("c", "3/4"));
  CHECK_THAT(expect(2, bench.command(
                           {"merge", "other", "again", "a", "c", "fifth", "none", "--out", "all"}))
                 .err,
             says("other: foreign: the scenario differs at 'network.size'") &&
                 says("again: shard 1/4 lacks 1 run") && says("a: shard 1/4 is also in again") &&
                 says("fifth: foreign") && says("none: not a results folder") &&
                 says("missing: shard 2/4, 4/4"));
  CHECK_FALSE(bench.has("all"));
}

TEST_CASE("verify names the run and the time that differ") {
  const Bench bench;
  expect(0, bench.run("out", risky));
  CHECK_THAT(expect(0, bench.command({"verify", "out"})).out, says("30 runs"));
  const auto differences = [&bench] { return expect(1, bench.command({"verify", "out"})).out; };

  SECTION("one digit") {
    const std::string mean =
        bench.rows("out/lookup_stats.csv", {{"seed", "3"}, {"time", "4000"}})[0].at("delay_mean");
    std::string changed = mean;
    changed.back() ^= 1;
    bench.edit("out/lookup_stats.csv", mean, changed);
    CHECK_THAT(differences(), says("seed 3, time 2000 to 4000 ms: delay_mean is '" + changed));
    CHECK_THAT(expect(0, bench.run("out", risky + Words{"--resume"})).out,
               says("lookup_stats.csv has changed"));
  }
  SECTION("the summary") {
    bench.edit("out/summary.csv", "lookups,30,", "lookups,31,");
    CHECK_THAT(differences(), says("summary.csv:2:") && says("n is '31'"));
  }
  SECTION("a missing file") {
    std::filesystem::remove(bench.path("out/lookup_log.csv"));
    CHECK_THAT(differences(), says("lookup_log.csv: cannot be read"));
  }
  SECTION("the stated settings") {
    bench.edit("out/manifest.json", R"("routing": "recursive")", R"("routing": "iterative")");
    CHECK_THAT(differences(), says("protocols.chord.routing"));
  }
  SECTION("another history") {
    bench.write("mishap", "remove");
    CHECK_THAT(differences(), says("seed 17: the history first differs between 2s and 2250ms"));
  }
}

TEST_CASE("an observer's own files are written, verified and replaced") {
  const Bench bench;
  expect(0, bench.run("out", {"--seeds", "7,8", "--set", R"(observers=[{"type": "sketch"}])"}));
  CHECK(bench.read("out/files/sketch-time4000-seed8.txt") == "8");
  expect(0, bench.command({"verify", "out"}));
  bench.write("out/files/sketch-time4000-seed8.txt", "9");
  CHECK_THAT(expect(1, bench.command({"verify", "out"})).out, says("seed8.txt"));
  expect(0, bench.run("out", {"--force"}));
  CHECK_FALSE(bench.has("out/files"));
}
