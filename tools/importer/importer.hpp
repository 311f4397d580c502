// Turns a PeerSim configuration into a scenario. Everything here throws InputError.
#pragma once

#include <iosfwd>
#include <string>
#include <string_view>

#include "peerlab/scenario.hpp"

namespace peerlab::importer {

/// `notes` gets a line for each class that is still to be ported, and for each setting that has no
/// exact counterpart. The scenario is not checked, because it may name such classes.
Scenario import_file(const std::string& path, std::ostream& notes);

/// The same for UTF-8 text. `name` stands for the file in messages, and relative paths start at
/// `folder`.
Scenario import_text(std::string_view text, std::ostream& notes,
                     const std::string& name = "configuration", const std::string& folder = ".");

}  // namespace peerlab::importer
