#pragma once

#include <span>
#include <string>

namespace peerlab::cli {

/// Runs one command line, without the program's name, and gives the exit status.
int run_command_line(std::span<const std::string> arguments);

}  // namespace peerlab::cli
