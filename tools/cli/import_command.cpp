#include <iostream>

#include "cli/command.hpp"
#include "importer/importer.hpp"
#include "scenario/json.hpp"

namespace peerlab::cli {
namespace {

int import_command(const Arguments& arguments) {
  const Scenario scenario = importer::import_file(arguments.operands[0], std::cerr);
  std::cout << detail::to_json(scenario.document()) << '\n';
  return 0;
}

const Registration import_registration{
    {.name = "import",
     .operands = "FILE",
     .summary = "Write the scenario that a PeerSim configuration stands for",
     .options = {},
     .examples = {"peerlab import config.cfg > scenario.json"},
     .run = import_command}};

}  // namespace
}  // namespace peerlab::cli
