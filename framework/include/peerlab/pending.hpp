#pragma once

#include <string>

namespace peerlab::observers {

/// For a run that ends with over 1% of its `tasks`, such as "lookups", under way. It has no counts,
/// so that the runs of a sweep share one line, and reports look for it among a run's warnings.
inline std::string pending_warning(const std::string& tasks, const std::string& protocol) {
  return "over 1% of the " + tasks + " of '" + protocol +
         "' were pending at the end, and no measure covers them. They tend to be the slow ones: "
         "end the workload earlier, or the run later";
}

}  // namespace peerlab::observers
