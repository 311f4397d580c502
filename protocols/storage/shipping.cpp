// A link sends a message whole. Behind all of a repair's values at once, the overlay's messages
// would wait or be dropped, the node would seem dead, and that would set off more repairs. So the
// values go in pieces, to each peer in turn, and leave the links time for the rest.
#include <algorithm>
#include <utility>

#include "storage.hpp"

namespace peerlab::storage {
namespace {

/// A piece has what the links carry in this time, and at least one value.
constexpr Time piece_time = 100ms;
constexpr double most_link_share = 0.5;
/// Others may be using the same links. So a time-out halves the pace, and each piece restores some.
constexpr double least_pace = 1.0 / 32;
constexpr double speed_up = 1.1;

}  // namespace

Storage::Shipment& Storage::shipment_for(NodeId peer) {
  const auto found = std::ranges::find(shipments_, peer, &Shipment::peer);
  return found != shipments_.end() ? *found : shipments_.emplace_back(Shipment{peer});
}

Transfer Storage::take_piece(Node& node, Shipment& shipment) const {
  Transfer piece{{}, shipment.is_bequest, node.config().value_size.bytes};
  const auto has_room = [&] {
    const std::size_t bytes = piece.bytes() + piece.item_bytes();
    return piece.items.empty() || node.transfer_time(bytes, shipment.peer) <= piece_time;
  };
  while (!shipment.keys.empty() && has_room()) {
    const Key key = shipment.keys.extract(shipment.keys.begin()).value();
    if (const Version version = version_of(key); version > 0) piece.items.push_back({key, version});
  }
  return piece;
}

void Storage::ship(Node& node) {
  while (!is_pausing_ && !shipments_.empty()) {
    Shipment shipment = std::move(shipments_.front());
    shipments_.erase(shipments_.begin());
    Transfer piece = take_piece(node, shipment);
    if (piece.items.empty()) continue;
    const Time transfer = node.transfer_time(piece.bytes(), shipment.peer);
    const Time pause = from_ms(to_ms(transfer) / (most_link_share * pace_));
    node.request(shipment.peer, std::move(piece));
    if (!shipment.keys.empty()) shipments_.push_back(std::move(shipment));
    pace_ = std::min(1.0, pace_ * speed_up);
    is_pausing_ = pause > Time{};
    if (is_pausing_) node.after(pause, PieceDue{});
  }
}

void Storage::on_timeout(Node& /*node*/, NodeId /*peer*/, const Transfer& /*transfer*/) {
  pace_ = std::max(least_pace, pace_ / 2);
}

void Storage::on_timer(Node& node, PieceDue /*due*/) {
  is_pausing_ = false;
  ship(node);
}

}  // namespace peerlab::storage
