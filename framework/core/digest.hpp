#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace peerlab::detail {

/// The first 64 bits of the SHA-1, most significant first.
std::uint64_t sha1_prefix(std::string_view bytes);
std::string sha256_hex(std::string_view bytes);

}  // namespace peerlab::detail
