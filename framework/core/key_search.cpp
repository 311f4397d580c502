#include "peerlab/bulk/key_search.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <vector>

#include "peerlab/bulk/seen_set.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace peerlab::bulk {
namespace {

std::size_t find_plainly(std::span<const Key> keys, Key key) {
  return static_cast<std::size_t>(std::find(keys.begin(), keys.end(), key) - keys.begin());
}

void rank_plainly(std::span<const Key> keys, Key target, std::uint32_t* ranks) {
  for (const Key key : keys) {
    std::uint32_t rank = 0;
    for (const Key other : keys) rank += (other ^ target) < (key ^ target) ? 1U : 0U;
    *ranks++ = rank;
  }
}

std::size_t count_plainly(std::span<const Peer> peers, Key origin, Key key) {
  if (peers.empty()) return 0;
  // Without a branch, which would be mispredicted.
  const Key target = key - origin;
  std::size_t count = 0;
  for (std::size_t rest = peers.size(); rest > 1; rest -= rest / 2) {
    count += peers[count + rest / 2].id - origin < target ? rest / 2 : 0;
  }
  return count + (peers[count].id - origin < target ? 1U : 0U);
}

template <class Number>
Number number_at(std::span<const std::byte> numbers, std::size_t position) {
  Number number = 0;
  std::memcpy(&number, &numbers[position * sizeof number], sizeof number);
  return number;
}

bool repeats_plainly(std::span<const std::byte> numbers) {
  SeenSet seen(numbers.size() / 4);
  for (std::size_t i = 0; i < numbers.size() / 4; ++i) {
    if (!seen.insert(number_at<std::uint32_t>(numbers, i))) return true;
  }
  return false;
}

#if defined(__x86_64__)

// Signed, because AVX2 compares no other way.
using FourKeys [[gnu::vector_size(32)]] = std::int64_t;
using FourRanks [[gnu::vector_size(16)]] = std::uint32_t;
using EightKeys [[gnu::vector_size(64)]] = std::int64_t;
using EightRanks [[gnu::vector_size(32)]] = std::uint32_t;

// Vectors overlap, so that none reads past the end. Even a masked load would fetch that cache line.

template <class Keys, class Ranks>
[[gnu::always_inline]] inline void rank_in_lanes(std::span<const Key> keys, Key target,
                                                 std::uint32_t* ranks) {
  constexpr std::size_t lanes = sizeof(Keys) / sizeof(Key);
  constexpr std::size_t at_once = 16 / lanes;
  if (keys.size() < lanes) return rank_plainly(keys, target, ranks);
  const Key flip = target ^ (Key{1} << 63);
  for (std::size_t first = 0; first < keys.size(); first += at_once * lanes) {
    const auto start = [&](std::size_t i) {
      return std::min(first + i * lanes, keys.size() - lanes);
    };
    std::array<Keys, at_once> distances;
    std::array<Keys, at_once> closer{};
    for (std::size_t i = 0; i < at_once; ++i) {
      Keys some;
      std::memcpy(&some, &keys[start(i)], sizeof some);
      distances[i] = some ^ static_cast<std::int64_t>(flip);
    }
    for (const Key other : keys) {
      const auto distance = static_cast<std::int64_t>(other ^ flip);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < at_once; ++i) closer[i] -= distances[i] > distance;
    }
    for (std::size_t i = 0; i < at_once; ++i) {
      const Ranks some = __builtin_convertvector(closer[i], Ranks);
      std::memcpy(ranks + start(i), &some, sizeof some);
    }
  }
}

[[gnu::target("avx2")]] std::size_t find_avx2(std::span<const Key> keys, Key key) {
  constexpr std::size_t lanes = 4;
  if (keys.size() < lanes || keys.size() >= 64) return find_plainly(keys, key);
  const __m256i sought = _mm256_set1_epi64x(static_cast<std::int64_t>(key));
  std::uint64_t found = std::uint64_t{1} << keys.size();
  for (std::size_t first = 0; first < keys.size(); first += lanes) {
    const std::size_t at = std::min(first, keys.size() - lanes);
    const __m256i some = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&keys[at]));
    const int equal = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(some, sought)));
    found |= static_cast<std::uint64_t>(equal) << at;
  }
  return static_cast<std::size_t>(std::countr_zero(found));
}
[[gnu::target("avx2")]] void rank_avx2(std::span<const Key> keys, Key target,
                                       std::uint32_t* ranks) {
  rank_in_lanes<FourKeys, FourRanks>(keys, target, ranks);
}
[[gnu::target("avx512f,avx512dq")]] std::size_t find_avx512(std::span<const Key> keys, Key key) {
  constexpr std::size_t lanes = 8;
  if (keys.size() < lanes || keys.size() > 3 * lanes) return find_avx2(keys, key);
  const __m512i sought = _mm512_set1_epi64(static_cast<std::int64_t>(key));
  const std::size_t last = keys.size() - lanes;
  std::uint32_t found = 1U << keys.size();
  for (const std::size_t first : {std::size_t{0}, last / 2, last}) {
    found |= std::uint32_t{_mm512_cmpeq_epi64_mask(_mm512_loadu_si512(&keys[first]), sought)}
             << first;
  }
  return static_cast<std::size_t>(std::countr_zero(found));
}
[[gnu::target("avx512f,avx512dq")]] void rank_avx512(std::span<const Key> keys, Key target,
                                                     std::uint32_t* ranks) {
  rank_in_lanes<EightKeys, EightRanks>(keys, target, ranks);
}

/// AVX2 has no match for its wide shuffle, and halves the table instead.
[[gnu::target("avx512f,popcnt")]] std::size_t count_avx512(std::span<const Peer> peers, Key origin,
                                                           Key key) {
  constexpr std::size_t lanes = 8;
  if (peers.size() < lanes || peers.size() > 3 * lanes) return count_plainly(peers, origin, key);
  // The identifiers of eight peers, from two loads that overlap by half.
  const __m512i id_words =
      _mm512_setr_epi32(0, 1, 3, 4, 6, 7, 9, 10, 12, 13, 15, 24, 26, 27, 29, 30);
  const __m512i from = _mm512_set1_epi64(static_cast<std::int64_t>(origin));
  const __m512i target = _mm512_set1_epi64(static_cast<std::int64_t>(key - origin));
  const std::size_t last = peers.size() - lanes;
  std::uint32_t before = 0;
  for (const std::size_t first : {std::size_t{0}, last / 2, last}) {
    const auto* bytes = reinterpret_cast<const char*>(&peers[first]);
    const __m512i ids = _mm512_permutex2var_epi32(_mm512_loadu_si512(bytes), id_words,
                                                  _mm512_loadu_si512(bytes + 32));
    before |= std::uint32_t{_mm512_cmplt_epu64_mask(_mm512_sub_epi64(ids, from), target)} << first;
  }
  const bool is_in_order = (before & (before + 1)) == 0;
  return is_in_order ? static_cast<std::size_t>(std::popcount(before))
                     : count_plainly(peers, origin, key);
}

[[gnu::target("avx512f,avx512cd")]] bool repeats_avx512(std::span<const std::byte> numbers) {
  constexpr std::size_t lanes = 16;
  const std::size_t count = numbers.size() / 4;
  if (count < lanes || count > 2 * lanes) return repeats_plainly(numbers);
  const __m512i first = _mm512_loadu_si512(numbers.data());
  const __m512i last = _mm512_loadu_si512(&numbers[4 * (count - lanes)]);
  const __m512i within = _mm512_or_si512(_mm512_conflict_epi32(first), _mm512_conflict_epi32(last));
  const __m512i nobody = _mm512_set1_epi32(-1);
  unsigned found = _mm512_test_epi32_mask(within, within);
  found |= _mm512_cmpeq_epi32_mask(first, nobody);
  found |= _mm512_cmpeq_epi32_mask(last, nobody);
  for (std::size_t i = lanes; i < count; ++i) {
    found |= _mm512_cmpeq_epi32_mask(first, _mm512_set1_epi32(number_at<int>(numbers, i)));
  }
  return found != 0;
}

#endif

std::vector<KeySearches> searches_for_this_processor() {
  std::vector<KeySearches> found{
      {"portable", find_plainly, rank_plainly, count_plainly, repeats_plainly}};
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2"))
    found.push_back({"AVX2", find_avx2, rank_avx2, count_plainly, repeats_plainly});
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512cd")) {
    found.push_back({"AVX-512", find_avx512, rank_avx512, count_avx512, repeats_avx512});
  }
#endif
  return found;
}

const KeySearches widest_searches = key_searches().back();

}  // namespace

std::span<const KeySearches> key_searches() {
  static const std::vector<KeySearches> all = searches_for_this_processor();
  return all;
}

std::size_t find_key(std::span<const Key> keys, Key key) { return widest_searches.find(keys, key); }

void rank_keys(std::span<const Key> keys, Key target, std::uint32_t* ranks) {
  widest_searches.rank(keys, target, ranks);
}

std::size_t count_before(std::span<const Peer> peers, Key origin, Key key) {
  return widest_searches.count(peers, origin, key);
}

bool has_repeats(std::span<const std::byte> numbers) { return widest_searches.repeats(numbers); }

}  // namespace peerlab::bulk
