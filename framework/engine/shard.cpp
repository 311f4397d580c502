#include "peerlab/detail/engine/shard.hpp"

#include <mutex>
#include <string>

namespace peerlab::detail {
namespace {

[[gnu::always_inline]] inline std::uint64_t hash_events(const Shard& shard, std::size_t count) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < count; ++i) {
    sum += mix(shard.recent_headers[i] * 0x9e3779b97f4a7c15 + shard.recent_ends[i]);
  }
  return sum;
}

#if defined(__x86_64__)
/// Narrower vectors cannot multiply 64 bits.
[[gnu::target("avx512f,avx512dq")]] std::uint64_t hash_events_avx512(const Shard& shard,
                                                                     std::size_t count) {
  return hash_events(shard, count);
}
#endif

}  // namespace

std::string_view Shard::keep(std::string_view text) {
  if (const auto known = kept_texts.find(text); known != kept_texts.end()) return *known;
  static std::mutex mutex;
  static std::set<std::string> texts;
  const std::scoped_lock lock(mutex);
  return *kept_texts.insert(*texts.emplace(text).first).first;
}

std::uint64_t Shard::hash_of_recent(std::size_t count) const {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512dq")) return hash_events_avx512(*this, count);
#endif
  return hash_events(*this, count);
}

void Shard::hasten_notes(std::ptrdiff_t count) {
  early_notes.insert(early_notes.end(), notes.begin() + count, notes.end());
  notes.erase(notes.begin() + count, notes.end());
}

}  // namespace peerlab::detail
