// Fills the cache location table from a neighbour, and keeps it fresh by pings.
#pragma once

#include <vector>

#include "config.hpp"
#include "peerlab/chord/errand.hpp"

namespace peerlab::clt {

struct Ping {
  struct Reply {
    Location location;
    static std::size_t bytes() { return 20; }
  };
  Time sent{};
  /// It answers a stranger's ping, and must not set off another.
  bool is_returned = false;
  static std::size_t bytes() { return 0; }
};
struct CopyTable {
  struct Reply {
    std::vector<NodeId> nodes;
    std::size_t bytes() const { return 6 * nodes.size(); }
  };
};
struct PingDue {};

using TableMessages = Types<Ping, CopyTable, PingDue>;

/// A node enters a table only by answering a ping, so the dead are not copied from table to table.
template <class Self>
class TableUpkeep {
 public:
  LocationTable table;

  void fill_from(auto& node, NodeId neighbor) {
    if (neighbor) node.request(neighbor, CopyTable{});
  }
  CopyTable::Reply on_request(auto& /*node*/, NodeId /*from*/, CopyTable /*request*/) {
    CopyTable::Reply reply;
    for (const Location& entry : table.entries()) reply.nodes.push_back(entry.peer.node);
    return reply;
  }
  void on_reply(auto& node, NodeId from, CopyTable /*request*/, CopyTable::Reply reply) {
    reply.nodes.insert(reply.nodes.begin(), from);
    std::size_t room = room_left(node);
    for (const NodeId peer : reply.nodes) {
      if (room > 0 && ping_if_new(node, peer)) --room;
    }
  }
  void on_timeout(auto& /*node*/, NodeId peer, CopyTable /*request*/) { table.forget(peer); }

  void on_timer(auto& node, PingDue /*due*/) {
    table.sort(node.config().goodness, node.now());
    for (const Location& entry : table.entries()) node.request(entry.peer.node, Ping{node.now()});
    if (room_left(node) == 0) return;
    fill_from(node, table.entries().empty() ? node.any_contact(node.region())
                                            : node.random().pick(table.entries()).peer.node);
  }
  Ping::Reply on_request(auto& node, NodeId from, Ping ping) {
    // This is how newcomers take the places of the dead.
    if (room_left(node) > 0 && !ping.is_returned) ping_if_new(node, from, true);
    return {static_cast<Self&>(*this).location(node.self())};
  }
  void on_reply(auto& node, NodeId /*from*/, Ping ping, Ping::Reply reply) {
    reply.location.round_trip = node.now() - ping.sent;
    table.record(reply.location, node.config().table_size, node.config().goodness, node.now());
  }
  void on_timeout(auto& /*node*/, NodeId peer, Ping /*ping*/) { table.forget(peer); }

 private:
  std::size_t room_left(auto& node) const {
    return node.config().table_size - table.entries().size();
  }
  bool ping_if_new(auto& node, NodeId peer, bool is_returned = false) {
    if (peer == node.self() || table.find(peer) != nullptr) return false;
    node.request(peer, Ping{node.now(), is_returned});
    return true;
  }
};

}  // namespace peerlab::clt
