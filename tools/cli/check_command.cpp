#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/console.hpp"
#include "cli/study.hpp"
#include "report/wording.hpp"
#include "scenario/json.hpp"

namespace peerlab::cli {
namespace {

int check_command(const Arguments& arguments) {
  const Study study = prepare_study(arguments);
  const auto& manifest = study.folder.manifest;
  const sweep::Plan& plan = study.folder.plan;
  if (arguments.has("resolved")) {
    say_remarks(study.remarks, Remark::Level::explanation);
    print(detail::to_json(manifest.resolved) + '\n');
    return 0;
  }
  say_remarks(study.remarks, Remark::Level::notice);
  std::string text =
      fmt::format("{}: ok, {} ({}, {})\n", report::one_line(arguments.operands[0]),
                  report::count_of(plan.runs(), "run"), report::count_of(plan.points(), "point"),
                  report::count_of(plan.seeds().size(), "seed"));
  const auto add = [&text](const char* what, const std::vector<std::string>& names) {
    if (names.empty()) return;
    text += report::one_line(fmt::format("  {:<11}{}", what, fmt::join(names, ", "))) + '\n';
  };
  std::vector<std::string> observers;
  observers.reserve(manifest.observers.size());
  for (const sweep::Observed& observed : manifest.observers)
    observers.push_back(observed.table.name);
  add("swept", plan.paths());
  add("protocols", manifest.protocols);
  add("observers", observers);
  for (const Remark& remark : study.remarks) {
    if (remark.level == Remark::Level::explanation) text += remark.text + '\n';
  }
  print(text);
  return 0;
}

const Registration check_registration{{
    .name = "check",
    .operands = "SCENARIO [KEY=VALUE]...",
    .summary = "Check every point of a scenario, and its tables and figures, without running it",
    .options = scenario_options(
        {{"resolved", "",
          "Print the scenario with its defaults filled in and its expressions worked out"}}),
    .examples = {"peerlab check my.json", "peerlab check my.json --set vars.k=12 --resolved"},
    .run = check_command,
}};

}  // namespace
}  // namespace peerlab::cli
