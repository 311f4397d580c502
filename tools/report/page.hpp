#pragma once

#include <string>
#include <vector>

#include "results/folder.hpp"

namespace peerlab::report {

/// Writes report.html and figures/, and gives warnings. Without gnuplot the page has no figures,
/// and figures/ only their scripts and data. Throws InputError and RunError.
std::vector<std::string> write_report(const results::Folder& folder);

}  // namespace peerlab::report
