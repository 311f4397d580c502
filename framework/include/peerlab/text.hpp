// For components that read files or names from users.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace peerlab {

/// A file's bytes. Throws InputError.
std::string read_file(const std::string& path);
/// A text file as UTF-8, without a byte-order mark. Throws InputError.
std::string read_text_file(const std::string& path);

/// "unknown <what> 'name'; did you mean 'x'? Valid: a, b, x"
std::string unknown_name(std::string_view what, std::string_view name,
                         std::span<const std::string> valid);

}  // namespace peerlab
