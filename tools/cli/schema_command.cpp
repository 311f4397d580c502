#include <optional>

#include "cli/console.hpp"
#include "cli/schema.hpp"
#include "cli/study.hpp"
#include "peerlab/plugins.hpp"
#include "scenario/json.hpp"

namespace peerlab::cli {
namespace {

int schema_command(const Arguments& arguments) {
  std::optional<Scenario> scenario;
  if (!arguments.operands.empty()) scenario = Scenario::read(arguments.operands[0]);
  load_plugins(scenario ? &*scenario : nullptr, arguments.values("plugin"));
  print(arguments.has("markdown") ? reference_page() : detail::to_json(scenario_schema()) + "\n");
  return 0;
}

const Registration schema_registration{
    {.name = "schema",
     .operands = "[SCENARIO]",
     .summary = "Print the JSON Schema of scenarios, with the types of SCENARIO's plugins",
     .options = {plugin_option(), {"markdown", "", "Print the reference of all types instead"}},
     .examples = {"peerlab schema > peerlab.schema.json",
                  "peerlab schema rumor/scenario.json > rumor/schema.json"},
     .run = schema_command}};

}  // namespace
}  // namespace peerlab::cli
