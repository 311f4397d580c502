#pragma once

#include <string>
#include <vector>

#include "peerlab/setup.hpp"

namespace peerlab::detail {

/// What a reader made of a data file, besides the data.
struct Reading {
  std::string layout;
  std::vector<std::string> notices;
  std::vector<std::string> warnings;

  void notice(const std::string& message) {
    if (!message.empty()) notices.push_back(message);
  }
  /// Passes the remarks on, for a component whose parameter is called `file`.
  void report(Setup& setup) const {
    for (const std::string& message : notices) setup.notice("file", message);
    for (const std::string& message : warnings) setup.warn("file", message);
  }
};

}  // namespace peerlab::detail
