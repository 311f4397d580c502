#include <algorithm>

#include "peerlab/sweep.hpp"
#include "scenario/json.hpp"
#include "sweep/cores.hpp"
#include "sweep/overrides.hpp"
#include "sweep/run_order.hpp"
#include "tools/cli/bench.hpp"

using namespace peerlab;

namespace {

/// "1/2 1/3" for two points of two paths.
std::string points(const std::string& sweep, const sweep::Overrides& overrides = {}) {
  Scenario scenario = Scenario::parse(
      R"({"vars": {"a": 0, "b": 0}, "protocols": [{"type": "chord"}], "sweep": )" + sweep + "}");
  sweep::apply(overrides, scenario);
  const sweep::Plan plan(scenario);
  std::string text;
  for (std::size_t point = 0; point < plan.points(); ++point) {
    if (point > 0) text += ' ';
    for (const std::string& label : plan.labels(point)) text += label + '/';
    text.pop_back();
  }
  return text;
}

}  // namespace

TEST_CASE("lists, ranges, products and paths that move together") {
  CHECK(points(R"({"vars.a": "3..6"})") == "3 4 5 6");
  CHECK(points(R"({"vars.a": {"from": 0, "to": 0.5, "step": 0.1}})") == "0 0.1 0.2 0.3 0.4 0.5");
  CHECK(points(R"({"vars.a": "-0.3..0.1:0.1"})") == "-0.3 -0.2 -0.1 0 0.1");
  CHECK(points(R"({"vars.a": {"from": 1, "to": 1000, "factor": 10}})") == "1 10 100 1000");
  CHECK(points(R"({"vars.a": "0.001..0.5:x10"})") == "0.001 0.01 0.1");
  CHECK(points(R"({"vars.a": [1, 2], "vars.b": ["x", true]})") == "1/x 1/true 2/x 2/true");
  CHECK(points(R"({"together": {"vars.a": [1, 2], "vars.b": [3, 4]}, "network.size": [5, 6]})") ==
        "1/3/5 1/3/6 2/4/5 2/4/6");
}

TEST_CASE("the command line wins over the file") {
  const std::string product = R"({"vars.a": [1, 2], "vars.b": [3, 4]})";
  CHECK(points(product, {.settings = {"vars.a=9"}}) == "9/3 9/4");
  CHECK(points(product, {.varied = {"vars.a=7,max(1,2)"}, .settings = {"vars.b=3"}}) ==
        "7/3 max(1,2)/3");
  CHECK(points("{}", {.varied = {"vars.a=1..2,8"}}) == "1 2 8");
  CHECK(points(R"({"protocols.chord.successors": [1, 2]})",
               {.settings = {"protocols.0.successors=5"}}) == "5");
  const std::string together = R"({"together": )" + product + "}";
  CHECK(points(together, {.settings = {"vars.a=2"}}) == "2/4");
  CHECK(points(together, {.settings = {"vars.a=9"}}) == "9/3 9/4");
  CHECK(points(together, {.varied = {"vars.a=7,8"}}) == "3/7 3/8 4/7 4/8");
}

TEST_CASE("bad usage and bad input are refused before anything is written") {
  const auto [words, message] = GENERATE(table<Words, std::string>({
      {{"--sets", "a=1"}, "did you mean '--set'"},
      {{"--jobs", "0"}, "--jobs: expected a whole number"},
      {{"--jobs", "1", "--jobs", "2"}, "more than once"},
      {{"--seeds"}, "seeds"},
      {{"--format", "tex"}, "did you mean 'latex'"},
      {{"--shard", "0/3"}, "I from 1 to N"},
      {{"--shard", "4/3"}, "I from 1 to N"},
      {{"--resume", "--force"}, "one of the two"},
      {{"extra.json"}, "unexpected argument"},
      {{"--set", "network.size"}, "PATH=VALUE"},
      {{"--set", "vars.typo=1"}, "unknown var 'typo'"},
      {{"--vary", "vars.typo=1,2"}, "unknown var 'typo'"},
      {{"--seeds", "1,2,1"}, "stands twice"},
      {{"--seeds", "5..1"}, "range is empty"},
      {{"--seeds", "-1"}, "expected seeds"},
      {{"--seeds", "1.5"}, "expected seeds"},
      {{"--seeds", "0..18446744073709551615"}, "limit of a sweep is 100000"},
      {{"--seeds", "1..1000", "--vary", "network.size=1..101"}, "makes 101000 runs"},
      {{"--vary", "network.size=1..9:0"}, "step must be above 0"},
      {{"--vary", "network.size=4,4"}, "stands twice"},
      {{"--vary", "seeds=1,2"}, "cannot be swept"},
      {{"--vary", "protocols.chord.successors=1,0"}, "at the point protocols.chord.successors=0"},
      {{"--vary", "protocols.cord.successors=1,2"}, "did you mean 'chord'"},
      {{"--set", R"(sweep={"together": {"network.size": [1, 2], "engine.until": [3]}})"},
       "moves together"},
      {{"--set", "warmup=4s"}, "leaves nothing"},
      {{"--set", R"(tables=[{"observer": "lookup_stat"}])"}, "did you mean 'lookup_stats'"},
      {{"--set", R"(tables=[{"observer": "lookup_stats", "metrics": ["hop_mean"]}])"},
       "did you mean 'hops_mean'"},
      {{"--set", R"(figures=[{"observer": "lookup_stats", "y": "hops_mean", "xscale": "log2"}])"},
       "did you mean 'x_scale'"},
      {{"--set", R"(figures=[{"observer": "lookup_stats", "type": "ring"}])"}, "has no 'source'"},
      {{"--set",
        R"(figures=[{"observer": "lookup_stats", "y": "hops_mean", "references": {"label": "", "y": "z"}}])"},
       "unknown var 'z'"},
  }));
  const Bench bench;
  CHECK_THAT(expect(2, bench.run("out", words)).err, says(message));
  CHECK_FALSE(bench.has("out"));
}

TEST_CASE("an error in a sweep names its file, line and path") {
  const Bench bench("{\"engine\": {\"until\": 1},\n\"sweep\": {\"network.size\":\n{\"form\": 1}}}");
  CHECK_THAT(expect(2, bench.command({"check", "s.json"})).err,
             says("s.json:3: sweep.network.size.form: unknown key 'form'; did you mean 'from'?"));
}

TEST_CASE("help, list, describe and check") {
  const Bench bench;
  CHECK_THAT(expect(0, bench.command({"--help"})).out, says("verify DIR") && says("Examples:"));
  for (const char* name :
       {"run", "check", "list", "describe", "verify", "merge", "report", "trace"}) {
    CHECK_THAT(expect(0, bench.command({name, "--help"})).out,
               says(std::string("Examples:\n  peerlab ") + name));
  }
  CHECK_THAT(expect(2, bench.command({"chek"})).err, says("did you mean 'check'"));
  CHECK_THAT(expect(0, bench.command({"list"})).out, says("transports:") && says("  chord "));
  CHECK_THAT(expect(0, bench.command({"describe", "chord"})).out, says("recursive | iterative"));
  CHECK_THAT(expect(2, bench.command({"describe", "cord"})).err, says("did you mean 'chord'"));
  CHECK_THAT(expect(0, bench.command({"check", "s.json", "--seeds", "1..3"})).out,
             says("ok, 3 runs"));
}

TEST_CASE("results are replaced only with --force, which spares the user's files") {
  const Bench bench;
  expect(0, bench.run("out"));
  bench.write("out/notes.csv", "mine");
  const std::string before = bench.read("out/lookup_stats.csv");
  CHECK_THAT(expect(2, bench.run("out", {"--seeds", "2"})).err, says("--force"));
  CHECK(bench.read("out/lookup_stats.csv") == before);
  expect(0, bench.run("out", {"--force", "--set", R"(observers=[{"type": "network_size"}])"}));
  CHECK_FALSE(bench.has("out/lookup_stats.csv"));
  CHECK(bench.read("out/notes.csv") == "mine");

  expect(0, bench.command({"run", "s.json", "--no-report"}));
  expect(0, bench.command({"run", "s.json", "--no-report"}));
  CHECK(std::distance(std::filesystem::directory_iterator(bench.path("results")), {}) == 2);
}

TEST_CASE("the files, the manifest and run_sweep all hold what single runs give") {
  const Bench bench;
  const std::uint64_t seed = 18446744073709551615U;
  expect(0,
         bench.run("out", {"--seeds", "1," + std::to_string(seed), "--vary", "network.size=4,9"}));
  const RunResult alone = support::run(support::scenario(Bench::rings, {"network.size=9"}), seed);

  const auto rows = bench.rows("out/lookup_stats.csv");
  REQUIRE(rows.size() == 16);
  CHECK(bench.read("out/lookup_stats.csv").starts_with("seed,network.size,time,protocol,lookups,"));
  CHECK(rows.back().at("seed") == std::to_string(seed));
  CHECK(std::stod(rows.back().at("delay_mean")) ==
        support::last(alone.table("lookup_stats"), "delay_mean"));

  const Value manifest = detail::parse_json(bench.read("out/manifest.json"), "manifest");
  const Value& last = manifest.find("runs")->items.at(3);
  CHECK(std::stoull(last.find("fingerprint")->text, nullptr, 16) == alone.fingerprint);
  CHECK(last.find("point")->find("network.size")->text == "9");
  CHECK(manifest.find("scenario")->find("protocols")->items[0].find("routing")->text ==
        "recursive");

  const SweepResult swept = run_sweep(Scenario(*manifest.find("source"), "."), 2);
  CHECK(swept.runs.at(3).fingerprint == alone.fingerprint);
  const Table& table = swept.table("lookup_stats");
  REQUIRE(table.rows.size() == rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (const auto& [column, text] : rows[row]) REQUIRE(table.at(row, column).text() == text);
  }
}

TEST_CASE("runs get the cores first, and threads get the rest") {
  const auto share = [](std::size_t runs, std::optional<std::size_t> jobs,
                        std::optional<std::size_t> threads) {
    const sweep::CoreShare found = sweep::share_cores(8, runs, jobs, threads);
    return std::vector{found.jobs, found.threads};
  };
  using Counts = std::vector<std::size_t>;
  CHECK(share(30, {}, {}) == Counts{8, 1});
  CHECK(share(2, {}, {}) == Counts{2, 4});
  CHECK(share(30, {}, 4) == Counts{2, 4});
  CHECK(share(30, {}, 16) == Counts{1, 16});
  CHECK(share(30, 1, {}) == Counts{1, 1});
  CHECK(share(0, {}, {}) == Counts{1, 8});
}

TEST_CASE("the longest runs go first: by guess, and then by measurement") {
  const sweep::Plan plan(
      Scenario::parse(R"({"seeds": [1, 2], "sweep": {"network.size": [1, 2, 3]}})"));
  sweep::RunOrder order(plan, {1, 3, 2}, {0, 1, 2, 3, 4, 5});
  CHECK(order.next() == 2);
  CHECK(order.next() == 4);
  CHECK(order.next() == 0);
  order.finish(2, 1);
  order.finish(4, 2);
  order.finish(0, 9);
  CHECK(order.share_done({}) == 0.5);
  CHECK(order.next() == 1);
  CHECK(order.next() == 5);
  CHECK(order.next() == 3);
  CHECK_FALSE(order.next());
}

TEST_CASE("a trace keeps the chosen nodes and times") {
  const Bench bench;
  const Words trace{"trace", "s.json", "--set", R"(network={"id_bits": 4, "ids": [1, 5, 9, 13]})"};
  bench.write("all.csv", expect(0, bench.command(trace)).out);
  bench.write("some.csv",
              expect(0, bench.command(trace + Words{"--nodes", "5", "--from", "1s", "--until", "2s",
                                                    "--protocol", "chord"}))
                  .out);
  auto wanted = bench.rows("all.csv", {{"protocol", "chord"}});
  std::erase_if(wanted, [](const CsvRow& row) {
    const double time = std::stod(row.at("time"));
    return time < 1000 || time > 2000 || (row.at("node") != "5" && row.at("from") != "5");
  });
  REQUIRE_FALSE(wanted.empty());
  CHECK(bench.rows("some.csv") == wanted);
}

TEST_CASE("warnings that the terminal leaves out are mentioned") {
  const Bench bench;
  const auto errors_for = [&](int count) {
    std::string names = "protocols.0.name=ring0";
    for (int i = 1; i < count; ++i) names += ",ring" + std::to_string(i);
    const Words words{"--vary", names, "--set", "engine.until=210ms", "--force"};
    return expect(0, bench.run("out", words)).err;
  };
  CHECK_THAT(errors_for(3), says("'ring2' were pending") && !says("there are more"));
  CHECK_THAT(errors_for(25), says("there are more; manifest.json"));
}
