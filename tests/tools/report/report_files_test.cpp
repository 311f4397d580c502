#include <filesystem>
#include <random>
#include <regex>
#include <sstream>

#include "peerlab/observer.hpp"
#include "report/gnuplot.hpp"
#include "report/latex.hpp"
#include "report/wording.hpp"
#include "scenario/json.hpp"
#include "tools/cli/bench.hpp"

using namespace peerlab;

namespace {

/// A log of the numbers from 1 to 40,000, out of order.
struct LongLog : Observer {
  std::vector<Column> columns() const override { return {Column::detail("number")}; }
  void report(const SimulationView& /*simulation*/, Rows& rows) override {
    for (int i = 0; i < 40000; ++i) rows.add({1 + i * 7919 % 40000});
  }
};
PEERLAB_OBSERVER(LongLog, "long_log", "For tests");

const Words one_figure{
    "run", "s.json", "--out",
    "out", "--set",  R"(figures=[{"name": "f", "observer": "lookup_stats", "y": "hops_mean"}])"};

/// What each `<text>` of an SVG shows.
std::vector<std::string> texts_of(const std::string& svg) {
  const std::regex element("<text>([^<]*)</text>");
  std::vector<std::string> texts;
  for (std::sregex_iterator match(svg.begin(), svg.end(), element), end; match != end; ++match) {
    std::string text = (*match)[1];
    text = std::regex_replace(text, std::regex("&lt;"), "<");
    text = std::regex_replace(text, std::regex("&#x3E;"), ">");
    text = std::regex_replace(text, std::regex("&#x23;"), "#");
    texts.push_back(std::regex_replace(text, std::regex("&amp;"), "&"));
  }
  return texts;
}

}  // namespace

TEST_CASE("a figure's texts are drawn as they are given", "[slow]") {
  if (!report::has_gnuplot()) {
    WARN("gnuplot is not installed");
    return;
  }
  const Words pieces{
      "'",   "\"",       "\\", "@GPVAL_PWD", "`touch made`", "]]>", "]",    ">",
      "<",   "&#x41;",   "&",  "#",          "%s",           "_",   "^",    "{/Symbol a}",
      "\\n", "\\U+221E", "1",  ";",          "$1",           "é",   ".gt.", "x y"};
  std::mt19937 random(1);
  const auto make_text = [&] {
    std::string text;
    for (int i = 0; i < 6; ++i) text += pieces[random() % pieces.size()];
    return text;
  };
  const auto quote = [](const std::string& text) { return detail::to_json(Value::of_text(text)); };
  const std::string category = "a's ]]> @GPVAL_PWD 100%";
  std::vector<Words> labels;
  std::string figures;
  for (int i = 0; i < 40; ++i) {
    const Words& own = labels.emplace_back(Words{make_text(), make_text(), make_text()});
    figures += std::string(i == 0 ? "" : ",") +
               R"({"observer": "lookup_stats", "y": "hops_mean", "x": "protocol", "title": )" +
               quote(make_text() + "\nsystem 'touch made'") + R"(, "x_label": )" + quote(own[0]) +
               R"(, "y_label": )" + quote(own[1]) + R"(, "references": [{"y": 1, "label": )" +
               quote(own[2]) + "}]}";
  }
  const Bench bench;
  CHECK_THAT(expect(0, bench.command({"run", "s.json", "--out", "out", "--set",
                                      "figures=[" + figures + "]", "--set",
                                      "protocols.chord.name=" + quote(category)}))
                 .err,
             !says("gnuplot"));
  CHECK_FALSE(bench.has("out/figures/made"));
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::string svg = bench.read("out/figures/figure-" + std::to_string(i + 1) + ".svg");
    CHECK_THAT(std::regex_replace(svg, std::regex("\n *\\]\\]>"), ""), !says("]]>"));
    for (const std::string& label : labels[i] + Words{category}) {
      CHECK_THAT(texts_of(svg), Catch::Matchers::VectorContains(label));
    }
  }
}

TEST_CASE("shown text is UTF-8 without control characters") {
  CHECK(report::one_line("é\t½\u009B\x7F😀") == "é ½  😀");
  CHECK(report::one_line("a\xE9z\uFFFF") == "a\uFFFDz\uFFFD");
  CHECK(report::one_line("\xC0\xAF\xED\xA0\x80") == "\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD");
  CHECK(report::escape_latex("a--b") == "a-{}-b");
}

TEST_CASE("a user's file outlasts run and report, until --force", "[slow]") {
  if (!report::has_gnuplot()) {
    WARN("gnuplot is not installed");
    return;
  }
  const Bench bench;
  const std::string name =
      GENERATE("figures/f.pdf", "figures/f.svg", "figures/f.dat", "figures/f.gp", "report.html");
  const bool was_there_first = name != "report.html" && GENERATE(false, true);
  CAPTURE(name, was_there_first);
  if (was_there_first) {
    std::filesystem::create_directories(bench.path("out/figures"));
    bench.write("out/" + name, "mine");
  }
  expect(0, bench.command(one_figure));
  if (!was_there_first) {
    CHECK_THAT(expect(0, bench.command({"report", "out"})).err, !says("not as peerlab wrote it"));
    bench.write("out/" + name, "mine");
  }
  for (int round = 0; round < 2; ++round) {
    CHECK_THAT(expect(0, bench.command({"report", "out"})).err,
               says(name + " is not as peerlab wrote it"));
    CHECK(bench.read("out/" + name) == "mine");
    CHECK(bench.has(name == "report.html" ? "out/report-2.html" : "out/figures/f-2.svg"));
    CHECK_FALSE((bench.has("out/report-3.html") || bench.has("out/figures/f-3.svg")));
  }
  expect(0, bench.command({"report", "out", "--force"}));
  CHECK(bench.read("out/" + name) != "mine");
  CHECK_FALSE((bench.has("out/figures/f-2.svg") || bench.has("out/report-2.html")));
}

TEST_CASE("figures that were written without a list of them are drawn again in place", "[slow]") {
  if (!report::has_gnuplot()) {
    WARN("gnuplot is not installed");
    return;
  }
  const Bench bench;
  expect(0, bench.command(one_figure));
  std::filesystem::remove(bench.path("out/figures/.written-by-peerlab"));
  CHECK_THAT(expect(0, bench.command({"report", "out"})).err, !says("not as peerlab wrote it"));
  std::filesystem::remove(bench.path("out/figures/.written-by-peerlab"));
  bench.write("out/figures/f.svg", "mine");
  expect(0, bench.command({"report", "out"}));
  CHECK(bench.read("out/figures/f.svg") == "mine");
}

TEST_CASE("a figure that was copied under another name is the user's") {
  const Bench bench;
  expect(0, bench.command(one_figure));
  for (const std::string extension : {".gp", ".dat"}) {
    bench.write("out/figures/mine" + extension, bench.read("out/figures/f" + extension));
  }
  std::filesystem::remove(bench.path("out/figures/.written-by-peerlab"));
  expect(0, bench.command({"report", "out"}));
  CHECK((bench.has("out/figures/mine.gp") && bench.has("out/figures/mine.dat")));
}

TEST_CASE("new rows remove the report of the old ones, and spare the user's page") {
  const Bench bench;
  const auto report = [&bench] {
    expect(0, bench.command({"report", "out"}, [] { setenv("PATH", "/nonexistent", 1); }));
  };
  expect(0, bench.run("out", {"--seeds", "1..2", "--shard", "1/1"}));
  bench.write("out/report.html", "mine");
  report();
  REQUIRE(bench.has("out/report-2.html"));
  std::filesystem::resize_file(bench.path("out/runs.journal"), 10);
  CHECK_THAT(expect(0, bench.run("out", {"--seeds", "1..2", "--shard", "1/1", "--resume"})).err,
             !says("open report"));
  CHECK(!bench.has("out/report-2.html"));
  CHECK(bench.read("out/report.html") == "mine");
  report();
  expect(0, bench.run("out", {"--force"}));
  CHECK(!bench.has("out/report-2.html"));
}

TEST_CASE("run refuses a folder with a file that its results would replace") {
  const Bench bench;
  const std::string name = GENERATE("files/graph_export-time4000-seed1.edges", "runs.journal");
  const Words graph{"--set", R"(observers=[{"type": "graph_export", "protocol": "chord"}])"};
  std::filesystem::create_directories(bench.path("out/files"));
  bench.write("out/" + name, "mine");
  CHECK_THAT(expect(2, bench.run("out", graph)).err, says(name) && says("--force"));
  CHECK(bench.read("out/" + name) == "mine");
}

TEST_CASE("a long log is printed whole as CSV, and its CDF is exact at each point") {
  const Bench bench;
  const Ending csv = expect(
      0, bench.run("out", {"--set", R"(observers=[{"type": "long_log"}])", "--format", "csv",
                           "--set", R"(figures=[{"name": "f", "type": "cdf", "x": "number"}])"}));
  CHECK((csv.out == bench.read("out/long_log.csv")));
  const std::string table =
      expect(0, bench.command({"report", "out"}, [] { setenv("PATH", "/nonexistent", 1); })).out;
  CHECK_THAT(table, says("Too long to show"));
  std::istringstream data(bench.read("out/figures/f.dat"));
  std::string heading;
  std::getline(data, heading);
  int points = 0;
  for (double x = 0, share = 0; data >> x >> share; ++points) {
    if (points > 0) CHECK(share == x / 40000);
  }
  CHECK(points > 900);
}

TEST_CASE("JSON gives identifiers as strings when asked to") {
  const Bench bench;
  const auto first_row = [&bench](const char* format) {
    const std::string out = expect(0, bench.run("out", {"--resume", "--format", format, "--set",
                                                        R"(tables=[{"observer": "lookup_log"}])"}))
                                .out;
    return detail::parse_json(out, "output").find("tables")->items.at(0).find("rows")->items.at(0);
  };
  CHECK(first_row("json").find("key")->is(Value::Kind::number));
  const Value row = first_row("json-string-ids");
  for (const char* column : {"source", "key", "owner", "path"}) {
    CHECK(row.find(column)->is(Value::Kind::text));
    CHECK(row.find(column)->text == bench.rows("out/lookup_log.csv").at(0).at(column));
  }
  CHECK(row.find("hops")->is(Value::Kind::number));
}
