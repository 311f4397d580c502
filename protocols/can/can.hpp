// The Content-Addressable Network (Ratnasamy, Francis, Handley, Karp and Shenker, SIGCOMM 2001).
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "config.hpp"
#include "messages.hpp"
#include "peerlab/exposed.hpp"
#include "peerlab/population.hpp"

namespace peerlab::can {

class Can : public Router<Can> {
 public:
  using Node = Context<Config, Messages>;
  using Parts = Types<Router<Can>>;
  /// For the ledger, by which answers are judged. No decision of a node reads it.
  static constexpr bool direct_access = true;

  // converged.cpp
  static void set_up(Population<Can> all);

  // can.cpp: what the framework reads.
  static bool is_owner(Population<Can> all, Peer claimant, Key key);
  static void expose(Exposed<Can>& exposed);
  const Neighborhood& table() const { return table_; }
  std::vector<NodeId> neighbors() const { return table_.nodes(); }
  bool owns(const Config& config, Key key) const;

  // mirrors.cpp
  std::vector<NodeId> replicas(const Config& config, Key key, std::size_t count) const;

  // routing.cpp
  void on_lookup(Node& node, const Lookup& lookup);
  Step next_step(Node& node, Route& route);
  void on_route_answered(Node& node, Route& route);
  bool on_route_ended(Node& node, const Route& route, bool is_found);
  void on_route_found(Node& node, const Route& route);
  void on_route_lost(Node& node, const Route& route);
  void on_message(Node& node, NodeId from, const Replica& replica);

  // joining.cpp
  void on_start(Node& node);
  void on_timer(Node& node, JoinTimer timer);
  Welcome on_request(Node& node, NodeId newcomer, const Join& join);
  void on_reply(Node& node, NodeId from, const Join& join, const Welcome& welcome);
  void on_timeout(Node& node, NodeId peer, const Join& join);
  static Pong on_request(Node& /*node*/, NodeId /*from*/, const Ping& /*ping*/) { return {}; }
  void on_reply(Node& node, NodeId from, const Ping& ping, Pong pong);
  void on_timeout(Node& node, NodeId peer, const Ping& ping);

  // heartbeats.cpp
  void on_timer(Node& node, HeartbeatTimer timer);
  Ack on_request(Node& node, NodeId from, const Update& update);
  void on_timeout(Node& node, NodeId peer, const Update& update);

  // takeover.cpp
  void on_leave(Node& node);
  void on_peer_dead(Node& node, NodeId peer);
  void on_message(Node& node, NodeId from, const Vacancy& vacancy);
  void on_timer(Node& node, const TakeoverTimer& timer);
  void on_timer(Node& node, MendTimer timer);
  Ack on_request(Node& node, NodeId from, const Handover& handover);
  void on_timeout(Node& node, NodeId peer, const Handover& handover);

 private:
  /// How many of a lookup's parallel routes have failed.
  struct Setback {
    Lookup lookup;
    std::uint32_t routes = 0;
  };

  /// The owners of a stored key under the other hash functions and in the other realities.
  struct Mirrors {
    NodeId self;
    /// By hash function, then reality.
    std::vector<NodeId> owners;
    Time next_search{};
  };

  // mirrors.cpp
  void note_stored_key(Node& node, const Route& route);
  void note_mirror(Node& node, const Route& route);
  void refresh_mirrors(Node& node);
  void find_mirrors(Node& node, Key key, Mirrors& mirrors);

  // routing.cpp
  void send_errand(Node& node, Key key, Errand errand, NodeId via = {});
  bool answers_from_copy(Node& node, const Route& route);
  Step greedy_step(Node& node, Route& route, Errand& errand, Point point) const;

  // joining.cpp
  void join(Node& node);
  void retry_join(Node& node);
  void note_landmark(Node& node, NodeId landmark, Time round_trip);
  Zone make_room(const Config& config, Zone zone, NodeId newcomer, Point point);

  // heartbeats.cpp
  void send_update(Node& node, NodeId to, bool is_answer = false);
  bool greet_strangers(Node& node, const Advert& advert);
  bool read(Node& node, const Advert& advert);
  bool is_misjudged_by(Node& node, const Advert& advert) const;
  void adopt(Node& node, const Advert& advert);
  void announce(Node& node);
  void after_change(Node& node);

  // takeover.cpp
  void report_failure(Node& node, NodeId peer);
  void await_takeover(Node& node, const SharedAdvert& advert);
  void take_over(Node& node, Zone zone, const Advert* advert);
  void fill_gap(Node& node, Point point, std::uint8_t reality);
  void shed_zones(Node& node, std::uint8_t reality);
  void schedule_mending(Node& node);

  Neighborhood table_;
  /// The zones that the ledger has for this node.
  std::vector<Zone> recorded_;
  /// Greetings whose answers may still be on their way.
  std::map<NodeId, Time> greeted_;

  std::vector<Time> landmark_round_trips_;
  std::uint32_t landmarks_awaited_ = 0;
  std::uint32_t join_attempt_ = 0;
  std::uint32_t join_failures_ = 0;
  bool is_joining_ = false;

  bool is_mending_due_ = false;
  bool is_unsettled_ = false;
  std::uint32_t takeovers_awaited_ = 0;

  std::vector<Setback> setbacks_;
  std::map<Key, Mirrors> mirrors_;
  Copies cache_;
  Copies replicas_;
  Demand demand_;
};

}  // namespace peerlab::can
