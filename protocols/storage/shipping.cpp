// A link sends a message whole. Behind all of a repair's values at once, the overlay's messages
// would wait or be dropped, the node would seem dead, and that would set off more repairs. So on
// limited links they go a piece at a time. Before each, the sender asks what the peer still lacks.
// The answer shows that the last piece is through, and spares the values that others have sent.
#include <algorithm>
#include <limits>
#include <utility>

#include "storage.hpp"

namespace peerlab::storage {
namespace {

constexpr Time first_backoff = 100ms;
/// Then the peer is probably dead. If not, it asks again when it gets the next offer.
constexpr int most_vain_rounds = 5;
/// Enough to take a microsecond on any link.
constexpr std::size_t megabyte = 1'000'000;

Time wake_after(Storage::Node& node, Time pause) {
  node.after(pause, PieceDue{});
  return node.now() + pause;
}

}  // namespace

std::size_t Storage::values_in_piece(const Node& node, NodeId peer) {
  constexpr double all = std::numeric_limits<std::uint32_t>::max();
  const Time transfer = node.transfer_time(megabyte, peer);
  const auto value = static_cast<double>(Transfer::bytes_of_item(node.config().value_size.bytes));
  const double values =
      transfer == Time{} ? all : to_ms(node.config().piece) / to_ms(transfer) * megabyte / value;
  return static_cast<std::size_t>(std::clamp(values, 1.0, all));
}

bool Storage::is_in_shipment(Key key) const {
  return std::ranges::any_of(shipments_, [key](const Shipment& shipment) {
    return shipment.keys.contains(shipment.place_of(key));
  });
}

void Storage::ship(Node& node, NodeId peer, Transfer transfer) {
  if (transfer.items.empty()) return;
  if (!node.config().has_limited_links) return node.request(peer, std::move(transfer));
  auto shipment = std::ranges::find(shipments_, peer, &Shipment::peer);
  if (shipment == shipments_.end()) {
    shipment = shipments_.insert(shipment, {peer, node.random().bits(), node.now()});
  }
  for (const Item item : transfer.items) shipment->keys[shipment->place_of(item.key)] = item.key;
  shipment->is_bequest = shipment->is_bequest || transfer.is_bequest;
  on_timer(node, PieceDue{});
}

void Storage::on_timer(Node& node, PieceDue /*due*/) {
  while (!shipments_.empty() && uplink_due_ <= node.now()) {
    const auto next = std::ranges::min_element(shipments_, {}, &Shipment::due);
    if (next->due > node.now()) return;
    if (!begin_round(node, *next)) shipments_.erase(next);
  }
}

bool Storage::begin_round(Node& node, Shipment& shipment) {
  if (++shipment.vain_rounds > most_vain_rounds) {
    for (const auto& [place, key] : shipment.keys) {
      if (const auto copy = copies_.find(key); copy != copies_.end()) copy->second.offered_to = 0;
    }
    return false;
  }
  // The last piece and the next.
  const std::size_t piece = values_in_piece(node, shipment.peer);
  Inquiry inquiry;
  for (auto entry = shipment.keys.begin();
       entry != shipment.keys.end() && inquiry.items.size() < 2 * piece;) {
    const Key key = entry->second;
    const bool is_needed =
        version_of(key) > 0 && (!node.config().overlay->owns(node.self(), key) ||
                                std::ranges::count(replicas_of(node, key), shipment.peer) > 0);
    if (is_needed) inquiry.items.push_back({key, version_of(key)});
    entry = is_needed ? std::next(entry) : shipment.keys.erase(entry);
  }
  if (inquiry.items.empty()) return false;

  const std::size_t bytes = std::min(piece, inquiry.items.size()) *
                            Transfer::bytes_of_item(node.config().value_size.bytes);
  uplink_due_ = wake_after(node, node.transfer_time(bytes, {}));
  shipment.due = Time::max();
  // A fixed time-out need not allow for the pieces ahead of an inquiry.
  const double wait = to_ms(node.timeout() + node.transfer_time(bytes, shipment.peer));
  node.request(shipment.peer, std::move(inquiry),
               shipment.has_timed_out ? std::optional(from_ms(wait * (1 << shipment.vain_rounds)))
                                      : std::nullopt);
  return true;
}

Inquiry::Reply Storage::on_request(Node& node, NodeId /*from*/, const Inquiry& inquiry) const {
  Inquiry::Reply reply;
  for (const auto [key, version] : inquiry.items) {
    if (version_of(key) < version && !node.is_lying()) reply.wanted.push_back(key);
  }
  return reply;
}

void Storage::on_reply(Node& node, NodeId from, const Inquiry& inquiry,
                       const Inquiry::Reply& reply) {
  Shipment& shipment = *std::ranges::find(shipments_, from, &Shipment::peer);
  Transfer piece{{}, shipment.is_bequest, node.config().value_size.bytes};
  const std::size_t room = values_in_piece(node, from);
  auto wanted = reply.wanted.begin();
  for (const Item item : inquiry.items) {
    if (wanted == reply.wanted.end() || *wanted != item.key) {
      shipment.keys.erase(shipment.place_of(item.key));
      shipment.vain_rounds = 0;
      continue;
    }
    ++wanted;
    const Version version = version_of(item.key);
    if (version > 0 && piece.items.size() < room) piece.items.push_back({item.key, version});
  }
  shipment.due = wake_after(node, node.transfer_time(piece.bytes(), from));
  if (!piece.items.empty()) node.request(from, std::move(piece));
}

void Storage::on_timeout(Node& node, NodeId peer, const Inquiry& /*inquiry*/) {
  Shipment& shipment = *std::ranges::find(shipments_, peer, &Shipment::peer);
  shipment.has_timed_out = true;
  shipment.due = wake_after(node, first_backoff * (1 << shipment.vain_rounds));
}

}  // namespace peerlab::storage
