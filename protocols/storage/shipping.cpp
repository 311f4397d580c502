// A link sends a message whole. Behind all of a repair's values at once, the overlay's messages
// would wait or be dropped, the node would seem dead, and that would set off more repairs. So the
// values go in pieces, and leave the links time for the rest.
#include <algorithm>
#include <utility>

#include "storage.hpp"

namespace peerlab::storage {
namespace {

constexpr Time piece_time = 100ms;
constexpr double link_share = 0.5;
/// Others may be using the same links. So trouble halves a pace, and each piece restores some.
constexpr double speed_up = 1.1;
constexpr double least_pace = 1.0 / 32;

/// Gives when the link may take the next piece.
Time pause_after(Storage::Node& node, Time transfer, double pace) {
  const Time pause = from_ms(to_ms(transfer) / (link_share * pace));
  if (pause > Time{}) node.after(pause, PieceDue{});
  return node.now() + pause;
}

}  // namespace

bool Storage::fits_a_piece(const Node& node, NodeId peer, std::size_t values) {
  const std::size_t bytes = values * Transfer::bytes_of_item(node.config().value_size.bytes);
  return node.transfer_time(bytes, peer) <= piece_time;
}

Storage::Shipment& Storage::shipment_for(NodeId peer) {
  const auto found = std::ranges::find(shipments_, peer, &Shipment::peer);
  return found != shipments_.end() ? *found : shipments_.emplace_back(Shipment{peer});
}

void Storage::send_piece(Node& node, Shipment& shipment) {
  Transfer piece{{}, shipment.is_bequest, node.config().value_size.bytes};
  while (!shipment.keys.empty() &&
         (piece.items.empty() || fits_a_piece(node, shipment.peer, piece.items.size() + 1))) {
    const Key key = shipment.keys.extract(shipment.keys.begin()).value();
    if (const Version version = version_of(key); version > 0) piece.items.push_back({key, version});
  }
  if (piece.items.empty()) return;
  const Time transfer = node.transfer_time(piece.bytes(), shipment.peer);
  const bool is_congested = node.last_congestion() >= std::exchange(last_piece_, node.now());
  pace_ = std::clamp(is_congested ? pace_ / 2 : pace_ * speed_up, least_pace, 1.0);
  uplink_due_ = pause_after(node, std::min(transfer, node.transfer_time(piece.bytes(), {})), pace_);
  if (!shipment.keys.empty()) shipment.due = pause_after(node, transfer, shipment.pace);
  shipment.pace = std::min(1.0, shipment.pace * speed_up);
  node.request(shipment.peer, std::move(piece));
}

void Storage::ship(Node& node) {
  while (!shipments_.empty() && uplink_due_ <= node.now()) {
    const auto next = std::ranges::min_element(shipments_, {}, &Shipment::due);
    if (next->due > node.now()) return;
    send_piece(node, *next);
    if (next->keys.empty()) shipments_.erase(next);
  }
}

void Storage::on_timeout(Node& /*node*/, NodeId peer, const Transfer& /*transfer*/) {
  const auto found = std::ranges::find(shipments_, peer, &Shipment::peer);
  if (found == shipments_.end()) return;
  found->pace /= 2;
  // The peer is probably dead. If not, it asks again when it gets the next offer.
  if (found->pace < least_pace) shipments_.erase(found);
}

}  // namespace peerlab::storage
