#include "peerlab/chord/config.hpp"

#include <string>

namespace peerlab::chord {
namespace {

void warn_of_idle_settings(const Config& config, Setup& setup) {
  const bool has_fingers = config.fingers != Config::Fingers::none;
  if (!config.maintenance) {
    setup.no_effect(
        {"stabilize", "fix_fingers", "check_predecessor", "timer_spread", "remember", "heal"},
        "without `maintenance`");
  } else {
    if (config.remember == 0) setup.no_effect({"heal"}, "while `remember` is 0");
    if (!has_fingers) setup.no_effect({"fix_fingers"}, "without fingers");
  }
  if (!has_fingers) {
    return setup.no_effect({"finger_base", "finger_candidates"}, "without fingers");
  }
  if (config.fingers == Config::Fingers::symmetric) {
    setup.no_effect({"finger_base"}, "on symmetric fingers");
  }
  if (const auto why = setup.why_delays_are_equal();
      !why.empty() && config.candidates_timed() > 1) {
    setup.no_effect({config.hop_candidates > 1 ? "hop_candidates" : "finger_candidates"},
                    "on the fingers that nodes choose " + std::string(why));
  }
}

}  // namespace

void Config::declare(Params& p) {
  p.add("successors", successors, "Length of the successor list, which is also routed over")
      .range(1, 1024);
  RoutingConfig::declare(p);
  p.choice("start", start, {{"converged", Start::converged}, {"join", Start::join}},
           "The first nodes begin with right tables, or all join by messages at time 0")
      .shared();
  p.add("maintenance", maintenance,
        "If false there are no upkeep timers, and dead peers stay in the tables");
  p.add("stabilize", stabilize, "Mean time between a node's checks of its successor").above(0);
  p.add("fix_fingers", fix_fingers, "Mean time between lookups that refresh one finger").above(0);
  p.add("check_predecessor", check_predecessor, "Mean time between pings of the predecessor")
      .above(0);
  p.add("timer_spread", timer_spread, "Upkeep gaps are uniform within this share of their mean")
      .range(0, 1);
  p.add("join_retry", join_retry, "Time between attempts to join").above(0);
  p.add("notify_old_predecessor", notify_old_predecessor,
        "A node that takes a new predecessor tells the old one at once");
  p.choice("fingers", fingers,
           {{"clockwise", Fingers::clockwise},
            {"symmetric", Fingers::symmetric},
            {"none", Fingers::none}},
           "Chord's fingers; S-Chord's, at 4^i on both sides; or routing from successor to "
           "successor, with a default hop_limit of 64 + 4 for each node")
      .shared();
  p.add("finger_base", finger_base, "Clockwise fingers lie at j * base^i, for 0 < j < base")
      .range(2, 64)
      .shared();
  p.add("finger_candidates", finger_candidates,
        "A finger is the one with the least round trip among this many nodes of its interval")
      .range(1, 1024);
  p.add("remember", remember,
        "Peers that stopped answering, kept so that the ring can heal after a partition")
      .at_most(1024);
  p.add("heal", heal, "Mean time between tries of a remembered peer").above(0);
  const Params::Yielding yielding(p);
  p.add("hop_candidates", hop_candidates,
        "Each hop takes the one with the least round trip among this many nodes, from the best "
        "finger on, that precede the key")
      .range(1, 1024);
  p.choice("answered_by", answered_by,
           {{"owner", AnsweredBy::owner}, {"predecessor", AnsweredBy::predecessor}},
           "A lookup goes on to the key's owner; or the key's predecessor names its successor, "
           "unchecked");
}

void Config::prepare(Setup& setup) {
  if (fingers != Fingers::clockwise && finger_base != 2) {
    setup.fail("finger_base", R"(needs "fingers": "clockwise")");
  }
  if (fingers == Fingers::none && finger_candidates > 1) {
    setup.fail("finger_candidates", R"(cannot be used with "fingers": "none")");
  }
  if (hop_candidates > 1 && (fingers != Fingers::clockwise || finger_candidates > 1)) {
    setup.fail("hop_candidates", R"(needs "fingers": "clockwise", and no `finger_candidates`)");
  }
  warn_of_idle_settings(*this, setup);
  if (fingers == Fingers::clockwise) plan = FingerPlan::clockwise(setup.keys(), finger_base);
  if (fingers == Fingers::symmetric) plan = FingerPlan::symmetric(setup.keys());
}

std::uint32_t Config::hop_limit_for(std::size_t nodes) const {
  return fingers == Fingers::none ? static_cast<std::uint32_t>(64 + 4 * nodes) : 0;
}

}  // namespace peerlab::chord
