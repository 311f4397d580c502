// Turns a PeerSim configuration into a scenario. Everything here throws InputError.
#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/scenario.hpp"

namespace peerlab::importer {

/// What a command line adds to a configuration.
struct Additions {
  struct Var {
    std::string name;
    /// Each run takes one.
    std::vector<std::string> values;
  };
  /// KEY=VALUE, as PeerSim takes them.
  std::vector<std::string> settings{};
  /// Those that the scenario will be given. The configuration need not define them. One
  /// whose values the scenario could not follow, such as a seed, is refused.
  std::vector<Var> vars{};
};

/// By its content, and by the ending of `name` only where that says nothing.
bool is_configuration(std::string_view text, std::string_view name);

/// The KEY=VALUE that gives a var this value. Nothing if it is no constant of the configuration, if
/// a range varies it, or if the value is none of PeerSim's expressions.
std::optional<std::string> setting_for_var(std::string_view text, const std::string& name,
                                           const std::string& var, const std::string& value);

/// `notes` gets a line for each class that is still to be ported, and for each setting that has no
/// exact counterpart. The scenario is not checked, because it may name such classes.
Scenario import_file(const std::string& path, std::ostream& notes, const Additions& additions = {});

/// The same for UTF-8 text. `name` stands for the file in messages, and relative paths start at
/// `folder`.
Scenario import_text(std::string_view text, std::ostream& notes,
                     const std::string& name = "configuration", const std::string& folder = ".",
                     const Additions& additions = {});

}  // namespace peerlab::importer
