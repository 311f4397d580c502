#include <algorithm>
#include <numeric>
#include <vector>

#include "peerlab/bulk/key_search.hpp"
#include "peerlab/random.hpp"
#include "support/catch.hpp"

using namespace peerlab;

TEST_CASE("with each set of instructions, keys are found and ranked as by a sort") {
  Random random(1);
  for (const bulk::KeySearches& searches : bulk::key_searches()) {
    for (std::size_t size = 0; size < 70; ++size) {
      CAPTURE(searches.instructions, size);
      std::vector<Key> keys(size);
      for (Key& key : keys) key = random.bits();
      const Key target = random.bits();
      std::vector<Key> sorted = keys;
      std::ranges::sort(sorted, {}, [target](Key key) { return key ^ target; });
      std::vector<std::uint32_t> ranks(size);
      searches.rank(keys, target, ranks.data());
      for (std::size_t i = 0; i < size; ++i) {
        REQUIRE(sorted.at(ranks[i]) == keys[i]);
        REQUIRE(searches.find(keys, keys[i]) == i);
      }
      REQUIRE(searches.find(keys, target) == size);
    }
  }
}

TEST_CASE("with each set of instructions, the peers before a key are counted") {
  Random random(2);
  for (const bulk::KeySearches& searches : bulk::key_searches()) {
    for (std::size_t size = 0; size < 40; ++size) {
      CAPTURE(searches.instructions, size);
      const Key origin = random.bits();
      std::vector<Peer> peers(size);
      for (Peer& peer : peers) peer = {random.bits(), NodeId(random.below(1000), 0)};
      const Key any = random.bits();
      REQUIRE(searches.count(peers, origin, any) ==
              bulk::key_searches()[0].count(peers, origin, any));
      std::ranges::sort(peers, {}, [origin](Peer peer) { return peer.id - origin; });
      for (std::size_t i = 0; i < size; ++i) {
        REQUIRE(searches.count(peers, origin, peers[i].id) == i);
        REQUIRE(searches.count(peers, origin, peers[i].id + 1) == i + 1);
      }
    }
  }
}

TEST_CASE("with each set of instructions, a repeat or nobody is found wherever it is") {
  for (const bulk::KeySearches& searches : bulk::key_searches()) {
    for (std::size_t size = 0; size < 36; ++size) {
      CAPTURE(searches.instructions, size);
      std::vector<std::uint32_t> numbers(size);
      std::iota(numbers.begin(), numbers.end(), 0U);
      REQUIRE_FALSE(searches.repeats(std::as_bytes(std::span(numbers))));
      std::size_t missed = 0;
      for (std::uint32_t copy = 0; copy < size; ++copy) {
        // The first wraps round to 0.
        for (numbers[copy] = NodeId().bits(); numbers[copy] != copy; ++numbers[copy]) {
          missed += searches.repeats(std::as_bytes(std::span(numbers))) ? 0U : 1U;
        }
      }
      REQUIRE(missed == 0);
    }
  }
}
