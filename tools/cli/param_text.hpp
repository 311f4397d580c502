// How `describe` and the reference page word a parameter.
#pragma once

#include <string>

#include "peerlab/params.hpp"

namespace peerlab::cli {

/// A list's item type; else the type itself.
const ParamType& innermost(const ParamType& type);
/// Its type, its limits and its default.
std::string describe_param(const Param& param);

}  // namespace peerlab::cli
