#pragma once

#include <optional>
#include <string>
#include <vector>

#include "peerlab/scenario.hpp"

namespace peerlab::sweep {

/// What a command line changes in a scenario.
struct Overrides {
  std::optional<std::string> seeds{};
  /// "PATH=A,B,C"
  std::vector<std::string> varied{};
  /// "PATH=VALUE"
  std::vector<std::string> settings{};
};

/// Throws InputError.
void apply(const Overrides& overrides, Scenario& scenario);

}  // namespace peerlab::sweep
