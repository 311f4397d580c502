// made-by-0.1.0/ holds what that release wrote for the scenarios beside the folders. Only the
// manifests' `scenario_folder` was changed, to ".". `interrupted` met a full disk in its third run.
#include "results/releases.hpp"

#include "tools/cli/bench.hpp"

namespace {

struct OldBench : Bench {
  OldBench() {
    std::filesystem::copy(PEERLAB_SOURCE_DIR "/tests/tools/cli/made-by-0.1.0", path(""),
                          std::filesystem::copy_options::recursive);
  }
  Ending verify(const std::string& folder) const {
    return command({"verify", folder, "--jobs", "1"});
  }
};

}  // namespace

TEST_CASE("folders of 0.1.0 verify where no correction touches them") {
  const OldBench bench;
  const Ending ending = expect(0, bench.verify(GENERATE("gossip", "chord", "shard-1")));
  CHECK_THAT(ending.err, says("made by peerlab 0.1.0") && !says("differs"));
}

TEST_CASE("a changed value in a folder of 0.1.0 is still found") {
  const OldBench bench;
  const auto [file, before, after,
              message] = GENERATE(table<std::string, std::string, std::string, std::string>({
      {"lookup_log.csv", "correct", "wrong", "outcome is 'wrong', but the rerun gives 'correct'"},
      {"lookup_log.csv", ",cause\n", "\n", "the columns differ"},
      {"summary.csv", "lookups,3,", "lookups,4,", "n is '4'"},
      {"summary.csv", "lookup_stats,chord,40000,wrong,3,0,0,0,0\n", "",
       "wrong: this row is missing"},
  }));
  bench.edit("chord/" + file, before, after);
  CHECK_THAT(expect(1, bench.verify("chord")).out, says(message));
}

TEST_CASE("verify names the version and the corrections that touch the folder") {
  const OldBench bench;
  CHECK_THAT(expect(1, bench.verify("hop-limit")).out,
             says("the history first differs") && says("peerlab 0.1.0 made this folder") &&
                 says("0.2.0: The default hop limit") && !says("Kademlia"));
}

TEST_CASE("corrections are of later versions, and go by what a scenario names") {
  using namespace peerlab;
  const auto count = [](const char* version, const char* json) {
    return results::corrections_since(
               {.version = version, .source = Scenario::parse(json).document()})
        .size();
  };
  CHECK(count("0.1.0", R"({"sweep": {"protocols.0.type": ["kademlia"]}})") > 0);
  CHECK(count("0.1.0", R"({"network": {"size": "2^k"}})") > count("0.1.0", "{}"));
  CHECK(count("0.1.0", R"({"name": "can", "description": "kademlia"})") == count("0.1.0", "{}"));
  CHECK(count(results::version().c_str(), R"({"protocols": [{"type": "kademlia"}]})") == 0);
  CHECK(results::is_before("0.9.0", "0.10.0"));
}

TEST_CASE("every folder of 0.1.0 opens in report") {
  const OldBench bench;
  const auto [folder, row] = GENERATE(table<std::string, std::string>({
      {"gossip", "value_stats,average,6,mean,2,"},
      {"chord", "lookups,3,12,"},
      {"hop-limit", "failed,1,23,"},
      {"shard-1", "lookups,2,12,"},
      {"interrupted", "lookups,2,12,"},
  }));
  CHECK_THAT(expect(0, bench.command({"report", folder, "--format", "csv"})).out, says(row));
}

TEST_CASE("two versions' runs are never mixed") {
  const OldBench bench;
  const std::string journal = bench.read("interrupted/runs.journal");
  CHECK_THAT(
      expect(2, bench.command({"run", "chord.json", "--out", "interrupted", "--resume"})).err,
      says("made by peerlab 0.1.0"));
  CHECK((bench.read("interrupted/runs.journal") == journal));
  expect(0, bench.command({"run", "chord.json", "--out", "new", "--shard", "2/2"}));
  CHECK_THAT(expect(2, bench.command({"merge", "shard-1", "new", "--out", "all"})).err,
             says("new: foreign: it was made by peerlab"));

  CHECK_THAT(
      expect(0, bench.command({"merge", "shard-1", "shard-2", "--out", "all", "--no-report"})).err,
      says("peerlab 0.1.0 made these shards"));
  CHECK(bench.read("all/lookup_log.csv") == bench.read("chord/lookup_log.csv"));
  expect(0, bench.verify("all"));
}
