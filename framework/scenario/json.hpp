#pragma once

#include <string>
#include <string_view>

#include "peerlab/value.hpp"

namespace peerlab::detail {

inline constexpr std::size_t max_json_depth = 64;

/// Allows comments and trailing commas, and refuses a key that stands twice. `file` is for
/// messages. Throws InputError.
Value parse_json(std::string_view json, const std::string& file);

/// Indented, with short lists and objects on one line; or, if `compact`, all on one line.
std::string to_json(const Value& value, bool compact = false);

/// What a path calls this item of a list: its `name`, else its `type`, else its position.
std::string item_name(const Value& item, std::size_t position);
/// Fills in `path` all through the tree.
void assign_paths(Value& root);

}  // namespace peerlab::detail
