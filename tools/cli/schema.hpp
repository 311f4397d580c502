// Two views of what the program and its loaded plugins declare.
#pragma once

#include <string>

#include "peerlab/value.hpp"

namespace peerlab::cli {

/// JSON Schema, draft 7, which is what editors understand.
Value scenario_schema();

/// docs/reference.md.
std::string reference_page();

}  // namespace peerlab::cli
