#pragma once

#include <cstddef>
#include <iterator>

namespace peerlab {

/// For a protocol's optional `void prefetch() const`, which the engine calls shortly before one of
/// the node's events: asks the CPU for a short table on the heap. It changes no result.
template <class Table>
[[gnu::always_inline]] inline void prefetch(const Table& table) {
  constexpr std::size_t line = 64;
  const auto* first = reinterpret_cast<const char*>(std::data(table));
  const std::size_t bytes = std::size(table) * sizeof(*std::data(table));
  // A fixed number of requests, since a loop's end would be mispredicted.
  const std::size_t step = bytes < 4 * line ? bytes / 4 : line;
  for (std::size_t i = 0; i <= 4; ++i) __builtin_prefetch(first + i * step);
  // GCC drops the call of a function that only prefetches.
  asm volatile("");
}

}  // namespace peerlab
