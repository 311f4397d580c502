// The zones of nodes that have gone find new holders.
#pragma once

#include <cstdint>
#include <vector>

#include "part.hpp"

namespace peerlab::can {

class Takeover : public Part<Takeover> {
 public:
  bool awaits_takeover() const { return takeovers_awaited_ > 0; }
  /// The peer has not answered in time.
  void report_failure(Node& node, NodeId peer);
  void note_alive(Node& node, NodeId peer);
  /// Whether it has lately taken a live peer for dead.
  bool is_wary(const Node& node) const { return node.now() < wary_until_; }
  /// How long an exchange may take: the time-out, or more while the node is wary.
  Time pace(const Node& node) const { return is_wary(node) ? wary_pace_ : node.timeout(); }
  /// Takes what is unclaimed of the zone, and the contacts in its last holder's advert, if any.
  void take_over(Node& node, Zone zone, const Advert* advert);

  void on_leave(Node& node);
  void on_peer_dead(Node& node, NodeId peer);
  void on_message(Node& node, NodeId from, const Vacancy& vacancy);
  void on_timer(Node& node, const TakeoverTimer& timer);
  void on_timer(Node& node, SilenceTimer timer);

 private:
  struct Suspect {
    NodeId node;
    Time since;
  };

  bool spares(Node& node, NodeId peer);
  void declare_dead(Node& node, NodeId peer);
  void await_takeover(Node& node, const SharedAdvert& advert);

  /// Those that have lately been silent, or were said to be dead.
  std::vector<Suspect> suspects_;
  Time wary_until_{};
  Time wary_pace_{};
  /// It grows with each relapse, as the links are then slow for good.
  Time wary_spell_{};
  std::uint32_t takeovers_awaited_ = 0;
};

}  // namespace peerlab::can
