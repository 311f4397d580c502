// Searches in short arrays of keys, such as a bucket of a routing table. They use the widest vector
// instructions that the processor has, and give the same results with each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "peerlab/key_space.hpp"

namespace peerlab::bulk {

/// The position of `key`, or `keys.size()`. It must not be there twice.
std::size_t find_key(std::span<const Key> keys, Key key);

/// Sets `ranks[i]` to the number of keys that are closer to `target` than `keys[i]`, by XOR. So it
/// sorts without a branch, in time that grows with the square of the size. For another metric, pass
/// the distances and a target of 0.
void rank_keys(std::span<const Key> keys, Key target, std::uint32_t* ranks);

/// How many peers come before `key`, going clockwise from `origin`, which is also their order.
/// Where they are out of order, it is what halving the table finds.
[[gnu::pure]] std::size_t count_before(std::span<const Peer> peers, Key origin, Key key);

/// Of 32-bit numbers, such as `std::as_bytes` of a list of `NodeId`s. 2^32 - 1, which names nobody,
/// counts as a repeat.
bool has_repeats(std::span<const std::byte> numbers);

/// All the searches, for one set of instructions.
struct KeySearches {
  std::string_view instructions;
  decltype(&find_key) find;
  decltype(&rank_keys) rank;
  decltype(&count_before) count;
  decltype(&has_repeats) repeats;
};
/// Those that this processor can run. The first is plain C++, and the last is the one in use.
std::span<const KeySearches> key_searches();

}  // namespace peerlab::bulk
