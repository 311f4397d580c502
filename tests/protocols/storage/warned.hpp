#pragma once

#include <algorithm>
#include <string>

#include "peerlab/run.hpp"

inline bool is_warned_of(const peerlab::RunResult& result, const std::string& words) {
  return std::ranges::any_of(result.warnings, [&](const std::string& warning) {
    return warning.find(words) != std::string::npos;
  });
}
