#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "scenario/scenario_setup.hpp"

namespace peerlab::detail {

/// Warns of vars, settings and protocols that nothing uses. Once all is read.
void warn_of_unused(const Value& document, const Assembly& assembly, ScenarioSetup& setup);

/// A protocol with `by_role` is prepared once for each role. A setting is idle only if it is so for
/// all the roles that have it.
class RoleRemarks {
 public:
  explicit RoleRemarks(std::vector<Remark>& all) : all_(all), first_(all.size()), next_(first_) {}

  /// The remarks since the last call were on these settings.
  void close(const Value& settings);
  /// Takes out repeats, and the warnings of settings that some role uses.
  void merge();

 private:
  std::vector<Remark>& all_;
  std::size_t first_;
  std::size_t next_;
  /// How a warning of each would begin.
  std::vector<std::string> at_work_;
};

}  // namespace peerlab::detail
