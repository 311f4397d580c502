// Rows that are chosen, missing or swept in other words than plain numbers.
#include <fmt/format.h>

#include <numeric>
#include <sstream>

#include "peerlab/control.hpp"
#include "peerlab/observer.hpp"
#include "tools/cli/bench.hpp"

using namespace peerlab;

namespace {

/// With seed s, one bin of 10 s items in each of the first two seconds, and then none.
struct Burst : Observer {
  bool is_histogram = true;
  void declare(Params& p) override { p.add("histogram", is_histogram, "For tests"); }
  bool covers_intervals() const override { return true; }
  std::vector<Column> columns() const override {
    return {is_histogram ? Column::bin("size") : Column::label("size"), Column::count("items")};
  }
  void report(const SimulationView& simulation, Rows& rows) override {
    if (simulation.now() <= 2s) rows.add({1, 10 * simulation.seed()});
  }
};
PEERLAB_OBSERVER(Burst, "burst", "For tests");

/// Its `every` and `from` are no schedule.
struct Sampler : Observer {
  int every = 1;
  std::string from;
  void declare(Params& p) override {
    p.add("every", every, "For tests");
    p.add("from", from, "For tests").required();
  }
  bool covers_intervals() const override { return true; }
  std::vector<Column> columns() const override { return {Column::count("seen")}; }
  void report(const SimulationView& /*simulation*/, Rows& rows) override { rows.add({7}); }
};
PEERLAB_OBSERVER(Sampler, "sampler", "For tests");

/// With seed s, the run ends after s and a half seconds.
struct Halt : Control {
  void run(Simulation& simulation) override {
    simulation.wake_at(static_cast<int>(simulation.seed()) * 1s + 500ms, 0);
  }
  void on_wake(Simulation& simulation, std::uint64_t /*token*/) override { simulation.stop(); }
};
PEERLAB_CONTROL(Halt, "halt", "For tests");

const std::string bursts = R"({
  "engine": {"until": "5s"}, "network": {"size": 2}, "seeds": [1, 2, 3],
  "observers": [{"type": "burst", "every": "1s"}]})";

Words table_column(const Bench& bench, const std::string& keys, const std::string& column,
                   const Words& more = {}) {
  expect(0,
         bench.run("out",
                   Words{"--force", "--format", "csv", "--set", "tables=[{" + keys + "}]"} + more));
  Words cells;
  for (const CsvRow& row : bench.rows("stdout")) cells.push_back(row.at(column));
  return cells;
}

using Points = std::vector<std::pair<double, double>>;

/// The figure's points, curve after curve.
Points draw(const Bench& bench, const std::string& keys, const Words& more = {}) {
  const std::string figure = R"(figures=[{"name": "f", "error_bars": false, )" + keys + "}]";
  expect(0, bench.run("out", Words{"--force", "--set", figure} + more));
  expect(0, bench.command({"report", "out"}, [] { setenv("PATH", "/nonexistent", 1); }));
  Points points;
  std::istringstream lines(bench.read("out/figures/f.dat"));
  for (std::string line; std::getline(lines, line);) {
    std::pair<double, double> point;
    if (std::istringstream(line) >> point.first >> point.second) points.push_back(point);
  }
  return points;
}

}  // namespace

TEST_CASE("a row that a rule on a metric leaves out does not count as 0") {
  const Bench bench(bursts);
  const Words plain{"--set", "observers.burst.histogram=false"};
  const std::string rule = R"("where": {"items": ">15"})";
  CHECK(table_column(bench, rule, "mean", plain) == Words{"25", "25"});
  CHECK(table_column(bench, rule + R"(, "over_time": "mean")", "mean", plain) == Words{"25"});
  CHECK(table_column(bench, rule + R"(, "over_time": "last")", "n", plain) == Words{"2"});

  const std::string comparison =
      R"("type": "comparison", "rows": [{"metrics": "messages"}], "where": {"messages": ">0", "protocol": "chord"})";
  const Bench rings;
  expect(0, rings.run("out", {"--set", R"(observers=[{"type": "traffic", "every": 100}])", "--set",
                              "tables=[{" + comparison + "}]"}));
  CHECK_THAT(rings.read("stdout"),
             says("Only rows with messages > 0") && says(" - ") && !says(" 0 "));
}

TEST_CASE("a window without rows counts as 0") {
  const Bench bench(bursts);
  const auto over = [&bench](const std::string& how, const Words& more = {}) {
    return table_column(bench, R"("over_time": )" + how, "mean", more);
  };
  CHECK(over(R"("sum")") == Words{"40"});
  CHECK(over(R"("mean")") == Words{"8"});
  CHECK(over(R"("last")") == Words{"0"});
  CHECK(over(R"("min")") == Words{"0"});
  CHECK(over(R"("mean", "where": {"time": "<=4s"})") == Words{"10"});
  CHECK(over(R"("last")", {"--set", R"(observers.0={"type": "burst", "at": ["1s", "9s"]})"}) ==
        Words{"20"});
  CHECK(over(R"("mean")", {"--set", R"(observers.0={"type": "sampler", "every": 10, "from": "x"})",
                           "--set", "warmup=1s"}) == Words{"7"});
  CHECK(over(R"("mean")", {"--set", R"(observers.0={"type": "burst"})", "--vary",
                           R"(observers.burst.at=[],["1s", "3s"])"}) == Words{"10"});
  CHECK(over(R"("mean")", {"--set", "warmup=1s"}) == Words{"5"});
  CHECK(over(R"("mean")", {"--set", "observers.burst.until=3500"}) == Words{"10"});
  CHECK(over(R"("mean")", {"--set", R"(observers.0={"type": "burst", "at": [1, "end"]})", "--set",
                           "engine.type=cycle"}) == Words{"10"});
}

TEST_CASE("a swept expression, size or rate is a number") {
  const Bench bench(bursts);
  const auto [values, middle, least, most] =
      GENERATE(table<std::string, std::string, double, double>(
          {{"2^4,2^6,2^8", "64", 16, 256},
           {"1kB,10kB,1MiB", "10000B", 1e3, 1 << 20},
           {"1kbit/s,1MB/s,1Gbit/s", "8Mbit/s", 1e3, 1e9}}));
  const Words swept{"--set", R"(vars={"v": 1})", "--vary", "vars.v=" + values, "--seeds", "1"};
  const Points points =
      draw(bench, R"("y": "items", "references": [{"label": "r", "y": "2 * x"}])", swept);
  CHECK(points.front() == std::pair(least, 20.0));
  CHECK(points.back() == std::pair(most, 2 * most));
  const std::string keys =
      R"("over_time": "sum", "metrics": "vars.v / items", "where": {"vars.v": ")";
  CHECK(table_column(bench, keys + middle + '"' + '}', "mean", swept).size() == 1);
  CHECK(std::stod(table_column(bench, keys + '>' + middle + '"' + '}', "mean", swept).at(0)) ==
        most / 20);
}

TEST_CASE("swept values are compared by what they come to, or not at all") {
  const Bench bench(bursts);
  const auto kept = [&bench](const std::string& values, const std::string& rule) {
    return table_column(bench, R"("over_time": "sum", "where": {"vars.v": ")" + rule + "\"}",
                        "vars.v",
                        {"--set", R"(vars={"v": 1, "N": 16})", "--vary", "vars.v=" + values});
  };
  CHECK(kept("N,4*N,256", ">=32") == Words{"4*N", "256"});
  CHECK(kept("N,2*N", "!=32") == Words{"N"});
  CHECK(kept("32,64", "!=2^6") == Words{"32"});
  CHECK(kept("32,64", "4*N") == Words{"64"});
  CHECK(kept("2*N,32,64", "!=32") == Words{"64"});
  CHECK(kept("2*N,32,64", "!=2*N") == Words{"64"});
  CHECK(kept("1Mbit/s,1000kbit/s,2Mbit/s", "!=1Mbit/s") == Words{"2Mbit/s"});
  CHECK(kept("4,8,32,64", "N/2..2*N") == Words{"8", "32"});
  CHECK(kept("1Mbit/s,2Mbit/s,9Mbit/s", "1Mbit/s..2Mbit/s") == Words{"1Mbit/s", "2Mbit/s"});
  CHECK(kept("1000,20000", ">5kB") == Words{"20000"});
  CHECK(kept("1Mbit/s,unlimited", "<unlimited") == Words{"1Mbit/s"});
  const auto refusal = [&bench](const std::string& where) {
    return expect(2, bench.run("out", {"--force", "--set", R"(vars={"v": 1})", "--vary",
                                       "vars.v=64kB,20ms", "--set",
                                       R"(tables=[{"where": {)" + where + "}}]"}))
        .err;
  };
  CHECK_THAT(refusal(R"("vars.v": ">10ms")"), says("the same unit"));
  CHECK_THAT(refusal(R"("time": "1..3s")"), says("a unit too"));
  CHECK_THAT(refusal(R"("seed": "!=1-2")"), says("is not a number"));
  CHECK_THAT(expect(2, bench.run("out", {"--force", "--vary", "network.size=2,3", "--set",
                                         R"(tables=[{"where": {"network.size": "!=2x3"}}])"}))
                 .err,
             says("is not a number"));
}

TEST_CASE("a rule on swept times is refused if a bare number in it could mean two things") {
  const Bench bench(bursts);
  const auto run = [&bench](const std::string& rule, const std::string& engine) {
    return bench.run("out", {"--force", "--set", R"(vars={"v": 1, "t": 1})", "--vary",
                             "vars.v=500ms,1s,4s", "--set", "engine.type=" + engine, "--set",
                             R"(tables=[{"where": {"vars.v": ")" + rule + "\"}}]"});
  };
  for (const char* range : {"t..2*t s", "2..t min", "2..(4) s", "t..2min"})
    CHECK_THAT(expect(2, run(range, "event")).err, says("a unit too"));
  for (const char* range : {"0..2*t s", "500..2s", "t s..2*t s", ">=2"})
    expect(0, run(range, "event"));
  for (const char* rule : {">=2", "!=2", "t"})
    CHECK_THAT(expect(2, run(rule, "cycle")).err, says("count cycles"));
}

TEST_CASE("a swept value is a number unless a var that it uses is swept too") {
  const Bench bench(bursts);
  const Words sizes{"--set",   R"(vars={"N": 2, "M": "2 * N", "r": 1})",
                    "--vary",  "network.size=5,M",
                    "--seeds", "1"};
  const std::string keys = R"("over_time": "sum", "metrics": "items / network.size")";
  CHECK(table_column(bench, keys, "mean", sizes + Words{"--vary", "vars.r=1,2"}) ==
        Words{"4", "4", "5", "5"});
  CHECK_THAT(expect(2, bench.run("out", sizes + Words{"--force", "--vary", "vars.N=2,3", "--set",
                                                      "tables=[{" + keys + "}]"}))
                 .err,
             says("'M' depends on a var that is swept too"));
  CHECK_THAT(
      expect(2, bench.run("out", sizes + Words{"--force", "--vary", "vars.r=1,2", "--set",
                                               R"(tables=[{"where": {"network.size": "!=r*2"}}])"}))
          .err,
      says("is not a number"));
}

TEST_CASE("a var that only some swept values use gets no warning") {
  const Bench bench(
      R"({"engine": {"until": "1s"}, "vars": {"N": 2, "idle": 1}, "network": {"size": 1},
      "sweep": {"network.size": ["N", 3]}})");
  CHECK_THAT(expect(0, bench.command({"check", "s.json"})).err,
             says("vars.idle") && !says("vars.N"));
}

TEST_CASE("runs that a rule on time or the warm-up leaves out are no zeros, and are missed") {
  const Bench bench(R"({"engine": {"until": "5s"}, "network": {"size": 2}, "seeds": [1, 2, 3],
      "controls": [{"type": "halt"}], "observers": [{"type": "sampler", "from": "x"}]})");
  const std::string early = R"("over_time": "pooled", "where": {"time": "<3s"})";
  CHECK(table_column(bench, early, "mean") == Words{"7"});
  CHECK(table_column(bench, early, "n") == Words{"2"});
  const Ending late = expect(0, bench.run("late", {"--set", "warmup=3s"}));
  CHECK_THAT(late.err, says("stopped within the warm-up"));
  CHECK_THAT(late.out, says(" runs "));
  CHECK_THAT(expect(0, bench.run("all")).out, !says("  runs "));
  CHECK_THAT(expect(0, bench.run("from", {"--set",
                                          R"(observers.0={"type": "network_size", "from": "3s"})"}))
                 .err,
             says("before a time `from`"));
}

TEST_CASE("a cumulative share is drawn under any `over_time`") {
  const Bench bench;
  const auto over = [&bench](const std::string& how) {
    return draw(
        bench,
        R"("x": "bin", "y": "cumulative", "where": {"protocol": "chord"}, "over_time": ")" + how +
            '"',
        {"--set", R"(observers=[{"type": "lookup_histogram", "every": "1s", "measure": "hops"}])"});
  };
  const Points pooled = over("pooled");
  CHECK(over("min") == pooled);
  CHECK_THAT(bench.read("stderr"), says("no effect on cumulative"));
  for (const auto& [bin, greatest] : over("max")) {
    double most = 0;
    for (const CsvRow& row : bench.rows("out/lookup_histogram.csv", {{"protocol", "chord"}})) {
      if (std::stod(row.at("bin")) <= bin) most = std::max(most, std::stod(row.at("cumulative")));
    }
    CHECK(greatest == most);
  }
}

TEST_CASE("bars over a log's words show their shares") {
  const Bench bench;
  const Points bars = draw(
      bench,
      R"("type": "bars", "observer": "lookup_log", "x": "outcome", "where": {"protocol": "chord"})",
      {"--set", "protocols.chord.hop_limit=2"});
  const auto count = [&bench](const char* outcome) {
    return static_cast<double>(
        bench.rows("out/lookup_log.csv", {{"protocol", "chord"}, {"outcome", outcome}}).size());
  };
  REQUIRE(bars.size() == 2);
  CHECK(bars[1].second == Approx(count("failed") / (count("correct") + count("failed"))));
}

TEST_CASE("a percentage meets its own boundary, and an empty window has no least share") {
  const Bench bench;
  const Words settings{
      "--set", R"(observers=[{"type": "lookup_histogram", "every": "2s", "measure": "hops"}])",
      "--set", R"(controls=[{"type": "lookups", "count": 1000}])"};
  const std::string keys = R"("metrics": "share", "where": {"protocol": "chord")";
  const Words shares = table_column(bench, keys + "}", "mean", settings);
  CHECK(table_column(bench, keys + R"(}, "over_time": "min")", "n", settings) ==
        Words(shares.size(), "1"));
  for (const std::string& share : shares) {
    const std::string rule = fmt::format(R"(, "share": "{:.1f}%"}})", 100 * std::stod(share));
    CHECK(table_column(bench, keys + rule, "mean", settings) == Words{share});
  }
}

TEST_CASE("a figure's key that cannot act gets a warning") {
  const Bench bench;
  const auto warnings = [&bench](const std::string& keys) {
    draw(bench, R"("observer": "lookup_stats", )" + keys);
    return bench.read("stderr");
  };
  CHECK_THAT(warnings(R"("x": "protocol", "y": "hops_mean", "x_scale": "log2")"),
             says("at x = 0, 1, 2"));
  CHECK_THAT(warnings(R"("y": "hops_mean", "over_time": "last")"), says("has no effect"));
  CHECK_THAT(warnings(R"("type": "cdf", "x": "hops_mean", "over_time": "last")"),
             says("has no effect"));
  CHECK_THAT(warnings(R"("x": "protocol", "y": "hops_mean", "over_time": "last")"),
             !says("has no effect"));
}

TEST_CASE("a distribution of Kademlia's histograms goes by their counts") {
  const Bench bench(
      R"({"engine": {"until": "1s"}, "network": {"size": 40}, "transport": {"type": "constant"},
      "protocols": [{"type": "kademlia", "k": 4}], "controls": [{"type": "mass_failure", "fraction": 0.6}],
      "observers": [{"type": "closest_known"}, {"type": "bucket_sizes"}]})");
  using Text = std::string;
  const auto [observer, bin, weight] = GENERATE(table<Text, Text, Text>(
      {{"closest_known", "known", "share"}, {"bucket_sizes", "bucket", "contacts_mean"}}));
  const Points points =
      draw(bench, R"("type": "cdf", "observer": ")" + observer + R"(", "x": ")" + bin + '"');
  REQUIRE(points.size() > 2);
  double all = 0;
  double so_far = 0;
  for (const CsvRow& row : bench.rows("out/" + observer + ".csv")) {
    all += std::stod(row.at(weight));
    if (std::stod(row.at(bin)) <= points[1].first) so_far += std::stod(row.at(weight));
  }
  CHECK(points[1].second == Approx(so_far / all));
}

TEST_CASE("deliveries pool to what one report gives, also where messages reach nobody") {
  const Bench bench(
      R"({"engine": {"until": "3s"}, "network": {"size": 40}, "transport": {"type": "constant"},
      "protocols": [{"type": "links"}, {"type": "floodsub"}], "init": [{"type": "wire", "k": 2}],
      "controls": [{"type": "publish", "every": 50, "until": "2s"},
                   {"type": "mass_failure", "fraction": 0.8, "at": "1s"}],
      "observers": [{"type": "delivery_stats", "name": "windows", "every": "1s"},
                    {"type": "delivery_stats"}, {"type": "delivery_log"}]})");
  const auto pooled = [&bench](const std::string& observer, const std::string& metric) {
    return draw(bench,
                R"("x": "protocol", "observer": ")" + observer + R"(", "y": ")" + metric + '"')
        .at(0)
        .second;
  };
  CHECK(pooled("windows", "delivered") < pooled("windows", "messages"));
  CHECK(pooled("windows", "last_hop_mean") == Approx(pooled("delivery_stats", "last_hop_mean")));
  for (const char* metric : {"delay_mean", "delay_max", "reliability"}) {
    CHECK(pooled("delivery_log", metric) == Approx(pooled("delivery_stats", metric)));
  }
}

TEST_CASE("the order of a sweep's points changes no summary") {
  const Bench bench(R"({"engine": {"until": "1s"}, "network": {"size": 10}, "seeds": "1..4",
      "protocols": [{"type": "links"}], "init": [{"type": "wire", "k": 2}],
      "observers": [{"type": "degree_stats"}]})");
  expect(0, bench.run("out", {"--vary", "observers.degree_stats.histogram=false,true"}));
  const auto rows = bench.rows("out/summary.csv",
                               {{"observers.degree_stats.histogram", "true"}, {"metric", "nodes"}});
  const auto add = [](double sum, const CsvRow& row) { return sum + std::stod(row.at("mean")); };
  CHECK(std::accumulate(rows.begin(), rows.end(), 0.0, add) == 10);
  CHECK_THAT(expect(0, bench.run("engines", {"--vary", "engine.type=event,cycle"})).out,
             says("time (ms or cycles)"));
}

TEST_CASE("protocols go by their names, at every point") {
  const Bench bench;
  const Words numbered{"--set", "protocols.0.name=\"1.1\"", "--set", "protocols.1.name=\"1.10\""};
  const std::string keys =
      R"("observer": "lookup_stats", "metrics": "correct", "over_time": "sum")";
  CHECK(table_column(bench, keys + R"(, "where": {"protocol": "1.10"})", "protocol", numbered) ==
        Words{"1.10"});
  CHECK_THAT(bench.read("stderr"), says("note: lookup_stats: Over time"));
  CHECK_THAT(bench.command({"report", "out", "--format", "json"}).out,
             says(R"("protocol": "1.10")"));
  const Words pairs{
      "--vary",
      R"(protocols=[{"type": "chord"}, {"type": "can"}],[{"type": "kademlia"}, {"type": "pastry"}])"};
  CHECK(table_column(bench, keys, "protocol", pairs) ==
        Words{"chord", "can", "can - chord", "kademlia", "pastry", "pastry - kademlia"});
}

TEST_CASE("bars over a log's texts leave none out") {
  const Bench bench;
  const Points bars = draw(
      bench,
      R"("type": "bars", "observer": "lookup_log", "x": "path", "where": {"protocol": "chord"})",
      {"--set", "controls.lookups.every=10"});
  const auto rows = bench.rows("out/lookup_log.csv", {{"protocol", "chord"}});
  const auto is_alone = [](const CsvRow& row) {
    return row.at("path").find(' ') == std::string::npos;
  };
  // The paths of each of the 8 nodes alone are numbers, and come first.
  REQUIRE(bars.size() > 8);
  const auto add = [](double sum, const auto& bar) { return sum + bar.second; };
  CHECK(std::accumulate(bars.begin(), bars.begin() + 8, 0.0, add) ==
        Approx(static_cast<double>(std::ranges::count_if(rows, is_alone)) /
               static_cast<double>(rows.size())));
}

TEST_CASE("all curves have the same bars for a log's texts") {
  const Bench bench;
  const Points bars = draw(bench, R"("type": "bars", "observer": "lookup_log", "x": "path")",
                           {"--set", "controls.lookups.every=5"});
  // The 8 paths that are numbers, 64 texts and the rest.
  CHECK(std::ranges::max(bars).first == 8 + 64);
}
