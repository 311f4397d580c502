#include "search.hpp"

#include <algorithm>
#include <utility>

namespace peerlab::kademlia {

Search::Search(Lookup lookup, std::size_t wanted, std::size_t alpha)
    : wanted_(wanted), alpha_(alpha) {
  routes_.push_back(std::move(lookup));
}

std::vector<Search::Candidate>::iterator Search::place_of(Peer peer) {
  const auto rank = [key = key()](Peer other) { return std::pair(other.id ^ key, other.node); };
  return std::ranges::partition_point(
      candidates_, [&](const Candidate& candidate) { return rank(candidate.peer) < rank(peer); });
}

bool Search::add(std::span<const Peer> contacts, std::uint32_t route) {
  bool has_closer = false;
  for (const Peer peer : contacts) {
    const auto place = place_of(peer);
    if (place != candidates_.end() && place->peer == peer) continue;
    has_closer = has_closer || place == candidates_.begin();
    candidates_.insert(place, {peer, route});
  }
  return has_closer;
}

std::optional<Search::Lead> Search::next_question() {
  // After a round that came no closer, the paper asks all that are left at once.
  if (in_flight_ >= alpha_ && fruitless_ < alpha_) return std::nullopt;
  std::size_t rank = 0;
  for (Candidate& candidate : candidates_) {
    if (candidate.state == State::dead) continue;
    if (rank++ == std::max(wanted_, alpha_)) break;
    if (candidate.state != State::heard_of) continue;
    candidate.state = State::asked;
    ++in_flight_;
    return Lead{candidate.peer, routes_[candidate.route]};
  }
  return std::nullopt;
}

void Search::answered(Peer peer, Lookup lookup, std::span<const Peer> contacts) {
  const auto route = static_cast<std::uint32_t>(routes_.size());
  routes_.push_back(std::move(lookup));
  *place_of(peer) = {peer, route, State::answered};
  --in_flight_;
  fruitless_ = add(contacts, route) ? 0 : fruitless_ + 1;
}

void Search::timed_out(Peer peer) {
  place_of(peer)->state = State::dead;
  --in_flight_;
  ++timeouts_;
}

bool Search::is_done() const {
  std::size_t answers = 0;
  for (const Candidate& candidate : candidates_) {
    if (candidate.state == State::dead) continue;
    if (candidate.state != State::answered) return false;
    if (++answers == wanted_) break;
  }
  return true;
}

std::vector<Peer> Search::dead() const {
  std::vector<Peer> peers;
  for (const Candidate& candidate : candidates_) {
    if (candidate.state == State::dead) peers.push_back(candidate.peer);
  }
  return peers;
}

Search::Lead Search::result(Peer source) const {
  const auto best = std::ranges::find(candidates_, State::answered, &Candidate::state);
  const bool is_remote = best != candidates_.end() && (best->peer.id ^ key()) < (source.id ^ key());
  Lead lead = is_remote ? Lead{best->peer, routes_[best->route]} : Lead{source, routes_.front()};
  lead.lookup.timeouts += timeouts_;
  return lead;
}

}  // namespace peerlab::kademlia
