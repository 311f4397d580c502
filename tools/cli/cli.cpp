#include "cli/cli.hpp"

#include <iostream>

#include "peerlab/error.hpp"
#include "peerlab/run.hpp"

namespace peerlab::cli {

int run_command_line(std::span<const std::string> arguments) {
  try {
    if (arguments.size() < 2 || arguments[0] != "run") {
      throw InputError("usage: peerlab run SCENARIO [--set PATH=VALUE]...");
    }
    Scenario scenario = Scenario::read(arguments[1]);
    for (const std::string& argument : arguments.subspan(2)) {
      const std::size_t equals = argument.find('=');
      if (equals == std::string::npos) continue;
      scenario.set(argument.substr(0, equals), argument.substr(equals + 1));
    }
    for (const Remark& remark : check(scenario).remarks) std::cerr << remark.text << '\n';
    for (const Table& table : Run(scenario, 1).finish().tables) {
      for (const Column& column : table.columns) std::cout << column.name << ',';
      for (const auto& row : table.rows) {
        std::cout << '\n';
        for (const Cell& cell : row) std::cout << cell.text() << ',';
      }
      std::cout << '\n';
    }
    return 0;
  } catch (const InputError& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
  }
}

}  // namespace peerlab::cli
