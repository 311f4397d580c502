#include "peerlab/kademlia/config.hpp"

#include <algorithm>
#include <cmath>

#include "peerlab/kademlia/search.hpp"

namespace peerlab::kademlia {
namespace {

std::uint32_t read_cache_size(const Value& given, std::uint32_t k, const Setup& setup) {
  const Value& value = setup.meaning(given);
  if (value.is(Value::Kind::boolean)) return value.boolean ? k : 0;
  const double size = setup.number(value);
  if (!(size >= 0 && size <= 1000) || size != std::floor(size)) {
    given.fail_expected("true, false, or a whole number up to 1000");
  }
  return static_cast<std::uint32_t>(size);
}

}  // namespace

void Config::declare(Params& p) {
  p.add("k", k, "Contacts in a bucket, and in an answer").range(1, 1000);
  p.add("alpha", alpha, "Questions that a lookup keeps in flight, on each path").range(1, 1000);
  p.add("quorum", quorum, "A lookup ends when this many closest nodes have answered (default: k)")
      .at_least(1);
  p.add("refresh", refresh, "Time between refreshes of the buckets that no lookup has used")
      .above(0);
  p.choice("start", starts_converged, {{"converged", true}, {"join", false}},
           "The first nodes have full buckets, or all join at time 0")
      .shared();
  p.add("maintenance", maintenance, "Refresh buckets, and ping to make room in a full one");
  p.add("replacement_cache", replacement_cache,
        "Those who find a bucket full wait for a contact to fail, and cause few pings: true keeps "
        "k a bucket, and a number that many");
  p.add("disjoint_paths", disjoint_paths,
        "A lookup follows this many paths that share no node, as in S/Kademlia")
      .range(1, Search::max_paths);
  p.add("client_mode", client_mode, "An unreachable node asks, but enters no table and owns no key")
      .shared();
  p.add("proximity", proximity, "A full bucket gives up its slowest contact for a quicker one");
}

void Config::work_out(Setup& setup) {
  if (!quorum) quorum = k;
  if (*quorum > k) setup.fail("quorum", "must not exceed `k`");
  if (disjoint_paths > k) {
    setup.fail("disjoint_paths", "must not exceed `k`, as each starts at one of k contacts");
  }
  replacements = read_cache_size(replacement_cache, k, setup);
  if (k == 1) setup.no_effect({"alpha"}, "while `k` is 1");
  if (!maintenance) setup.no_effect({"refresh"}, "without `maintenance`");
  if (client_mode && std::ranges::all_of(setup.roles(), &underlay::RoleFacts::is_reachable)) {
    setup.no_effect({"client_mode"}, "while every role is reachable");
  }
  if (const auto why = setup.why_delays_are_equal(); proximity && !why.empty()) {
    setup.no_effect({"proximity"}, why);
    proximity = false;
  }
}

}  // namespace peerlab::kademlia
