#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/plugin_state.hpp"
#include "results/folder.hpp"

namespace peerlab::cli {

/// A scenario whose plugins are loaded, and whose points, tables and figures are all checked.
struct Study {
  /// It has no path yet.
  results::Folder folder;
  std::vector<Remark> remarks{};
  /// By point.
  std::vector<double> costs{};
  std::vector<Time> ends{};
  PluginState plugin_state{};
};

/// One of the `remarks`.
inline constexpr const char* no_observers =
    "the scenario has no `observers`, so it reports nothing";

/// These throw InputError.
Study prepare_study(const Scenario& scenario, const std::vector<File>& plugins);
/// Leaves the tables and figures unread.
Study prepare_runs(const Scenario& scenario, const std::vector<File>& plugins);
/// From the first operand and the options below.
Study prepare_study(const Arguments& arguments);

/// A scenario, or a PeerSim configuration.
Scenario read_scenario(const std::string& path);

Option plugin_option();
/// --seeds, --set, --vary and --plugin, followed by `more`.
std::vector<Option> scenario_options(const std::vector<Option>& more);

/// The command line that does one of the runs alone.
std::string repeat_command(const Arguments& arguments, const sweep::Plan& plan, std::size_t run);

}  // namespace peerlab::cli
