#pragma once

#include <optional>

#include "search/laws.hpp"

namespace peerlab::search {

struct Verdict {
  std::optional<Broken> broken;
  /// The case was given up, and proves nothing.
  bool is_given_up = false;
};

/// Tries the law in a process of its own, so that a crash is a finding like any other.
Verdict judge(void (*law)(const Value&), const Value& scenario);
/// What one case writes here, the later ones can read.
const std::string& shared_folder();
/// Processor time of this process and those.
double seconds_spent();

}  // namespace peerlab::search
