#include "ranks.hpp"

namespace peerlab::two_circle {
namespace {

void prepare_rank(Rank& rank, Setup& setup, std::string_view parameter) {
  const bool is_measured = rank.by == Rank::By::delay;
  if (is_measured != (rank.count > 0) || (!is_measured && rank.probes > 0)) {
    setup.fail(parameter,
               R"("by": "delay" needs a `count`, and only it takes `count` or `probes`)");
  }
  if (is_measured && !rank.region_names.empty()) {
    setup.fail(parameter, R"("by": "delay" takes every node, so it has no `regions`)");
  }
  if (rank.by == Rank::By::list && rank.region_names.empty()) {
    setup.fail(parameter, R"(each needs `regions`, or "by": "region" or "delay")");
  }
  if (is_measured && rank.probes == 0) rank.probes = 4 * rank.count;
  for (const std::string& name : rank.region_names.empty() ? setup.regions() : rank.region_names) {
    rank.regions.push_back(setup.region(parameter, name));
  }
  if (const auto why = setup.why_delays_are_equal(); is_measured && !why.empty()) {
    setup.warn(parameter, R"("by": "delay" cannot tell which circle is near )" + std::string(why));
  }
  if (is_measured ? rank.count == 1 : setup.regions().size() == 1) {
    setup.warn(parameter, "one circle holds every node, so it only repeats the base circle");
  }
}

}  // namespace

void Rank::declare(Params& p) {
  p.add("name", name, "For ring_health (default: rank1, rank2 and so on)");
  p.choice("by", by, {{"list", By::list}, {"region", By::region}, {"delay", By::delay}},
           "One circle of the listed regions; a circle for each region; or `count` circles, of "
           "which a node joins the nearest");
  p.add("regions", region_names, "The regions whose nodes take part");
  p.add("count", count, "By delay: how many circles").at_most(4096);
  p.add("probes", probes,
        "By delay: a newcomer times this many random nodes, and joins the nearest one's circle "
        "(0: four for each circle)")
      .at_most(100'000);
}

void Config::declare(Params& p) {
  chord::Config::declare(p);
  p.add("top", top, "The region whose nodes form the top circle").shared();
  p.add("circles", ranks, "Instead of `top`: ranks of circles, in the order that routing tries")
      .shared();
}

void Config::prepare(Setup& setup) {
  chord::Config::prepare(setup);
  if (fingers == Fingers::symmetric) {
    setup.fail("fingers", "the upper circles route clockwise, which would undo a hop past the key");
  }
  region_names = setup.regions();
  has_seeded_ties = setup.has_seeded_ties();
  if (!setup.given("circles")) {
    Rank& only = ranks.emplace_back();
    only.name = "top";
    only.region_names = {top};
    return prepare_rank(only, setup, "top");
  }
  if (setup.given("top")) setup.fail("top", "cannot be combined with `circles`");
  if (ranks.empty() || ranks.size() >= chord::max_circles) {
    setup.fail("circles", "must list from 1 to " + std::to_string(chord::max_circles - 1));
  }
  std::vector<std::string> names{"base"};
  for (Rank& rank : ranks) {
    if (rank.name.empty()) rank.name = "rank" + std::to_string(names.size());
    if (std::ranges::count(names, rank.name) > 0) {
      setup.fail("circles", "the name '" + rank.name + "' is taken");
    }
    names.push_back(rank.name);
    prepare_rank(rank, setup, "circles");
  }
}

std::string Config::circle_name(const Rank& rank, std::uint32_t number) const {
  if (rank.by == Rank::By::list) return rank.name;
  return rank.name + ":" +
         (rank.by == Rank::By::region ? region_names[number] : std::to_string(number));
}

}  // namespace peerlab::two_circle
