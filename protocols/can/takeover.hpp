// The zones of nodes that have gone find new holders.
#pragma once

#include <cstdint>

#include "part.hpp"

namespace peerlab::can {

class Takeover : public Part<Takeover> {
 public:
  bool awaits_takeover() const { return takeovers_awaited_ > 0; }
  /// It has lately met congestion, so a peer that is silent may only be slow.
  static bool is_wary(const Node& node);
  /// How long an exchange may take: the time-out, or more while the node is wary.
  static Time pace(const Node& node);
  /// The peer has not answered in time.
  void report_failure(Node& node, NodeId peer);
  /// Takes what is unclaimed of the zone, and the contacts in its last holder's advert, if any.
  void take_over(Node& node, Zone zone, const Advert* advert);

  void on_leave(Node& node);
  void on_peer_dead(Node& node, NodeId peer);
  void on_message(Node& node, NodeId from, const Vacancy& vacancy);
  void on_timer(Node& node, const TakeoverTimer& timer);
  static Ack on_request(Node& /*node*/, NodeId /*from*/, const LastCall& /*call*/) { return {}; }
  void on_timeout(Node& node, NodeId peer, const LastCall& call);

 private:
  void call_again(Node& node, NodeId peer, Time wait);
  void declare_dead(Node& node, NodeId peer);
  void await_takeover(Node& node, const SharedAdvert& advert);

  std::uint32_t takeovers_awaited_ = 0;
};

}  // namespace peerlab::can
