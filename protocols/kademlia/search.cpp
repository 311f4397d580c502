#include "peerlab/kademlia/search.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace peerlab::kademlia {
namespace {

using State = Candidate::State;

auto stands_for(Peer peer) {
  return [peer](const Candidate& candidate) { return is_same(candidate.peer, peer); };
}

std::uint16_t flag_of_path(std::size_t path) { return static_cast<std::uint16_t>(1U << path); }

}  // namespace

Search::Search(Lookup lookup, const PeerList& first, std::uint32_t wanted, std::uint32_t alpha,
               std::uint32_t paths)
    : wanted_(wanted), alpha_(alpha), path_count_(paths), lookup_(std::move(lookup)) {
  candidates_.reserve(8 * first.size());
  referrals_.reserve(2 * first.size() + 1);
  referrals_.emplace_back();
  std::size_t path = 0;
  for (const Peer peer : first) {
    candidates_.push_back({peer, 0, flag_of_path(path)});
    if (++path == paths) path = 0;
  }
}

void Search::add(const PeerList& peers, std::uint32_t referral, std::size_t path) {
  const std::uint16_t flag = flag_of_path(path);
  const Key target = key();
  // Late in a search most are known, and in the same order, so this seldom mispredicts.
  std::size_t unknown = 0;
  // What the source knows of itself must not lead two paths the same way.
  const std::uint16_t flag_if_known = referral != 0 ? flag : std::uint16_t{0};
  auto place = candidates_.begin();
  const auto end = candidates_.end();
  for (const Peer *peer = peers.begin(), *last = peers.end(); peer != last;) {
    if (place == end) {
      unknown += static_cast<std::size_t>(last - peer);
      break;
    }
    if (is_same(place->peer, *peer)) {
      place->paths |= flag_if_known;
      ++place;
      ++peer;
    } else if (is_closer(place->peer, *peer, target)) {
      ++place;
    } else {
      ++unknown;
      ++peer;
    }
  }
  if (unknown == 0) return;

  // A merge in place, from the far end.
  const auto passed = place - candidates_.begin();
  candidates_.insert(place, unknown, {});
  auto read = candidates_.begin() + passed;
  auto write = read + static_cast<std::ptrdiff_t>(unknown);
  for (const Peer* next = peers.end(); write != read;) {
    const Peer& peer = *--next;
    while (read != candidates_.begin() && is_closer(peer, read[-1].peer, target))
      *--write = *--read;
    if (read != candidates_.begin() && is_same(read[-1].peer, peer)) continue;
    // Field by field, as a whole one would be built on the stack and copied, which stalls.
    Candidate& fresh = *--write;
    fresh.peer = peer;
    fresh.referral = referral;
    fresh.paths = flag;
    fresh.asked_by_path = 0;
    fresh.state = State::heard_of;
  }
}

Peer Search::closest_on(std::size_t path) const {
  return std::ranges::find_if(candidates_, [path](const Candidate& one) { return one.is_on(path); })
      ->peer;
}

const Candidate* Search::closest_unasked(std::size_t path) const {
  // After a round that came no closer, the paper asks all that are left at once.
  if (paths_[path].in_flight >= alpha_ && paths_[path].fruitless < alpha_) return nullptr;
  std::uint32_t left = std::max(wanted_, alpha_);
  for (const Candidate& candidate : candidates_) {
    if (candidate.state == State::dead || !candidate.is_on(path)) continue;
    if (candidate.state == State::heard_of) return &candidate;
    if (--left == 0) break;
  }
  return nullptr;
}

void Search::ask(const Candidate& candidate, std::size_t path) {
  const auto position = static_cast<std::size_t>(&candidate - candidates_.data());
  if (position >= candidates_.size() || candidate.state != State::heard_of) {
    throw std::logic_error("a search can ask only a candidate of its own that it has not asked");
  }
  Candidate& asked = candidates_[position];
  asked.state = State::asked;
  asked.paths |= flag_of_path(path);
  asked.asked_by_path = static_cast<std::uint8_t>(path);
  ++paths_[path].in_flight;
  ++questions_;
}

Candidate& Search::end_question(Peer peer, std::uint32_t round, State state) {
  Candidate& candidate = *std::ranges::find_if(candidates_, stands_for(peer));
  candidate.state = state;
  --paths_[candidate.asked_by_path].in_flight;
  round_ = round;
  return candidate;
}

void Search::answered(Peer peer, std::uint32_t round, Time latency, const PeerList& named) {
  Candidate& candidate = end_question(peer, round, State::answered);
  const auto referral = static_cast<std::uint32_t>(referrals_.size());
  referrals_.push_back({candidate.peer.id, latency, std::exchange(candidate.referral, referral)});
  const std::size_t path = candidate.asked_by_path;
  const Peer closest = closest_on(path);
  add(named, referral, path);
  paths_[path].fruitless = is_same(closest_on(path), closest) ? paths_[path].fruitless + 1 : 0;
}

void Search::timed_out(Peer peer, std::uint32_t round, const PeerList& own_contacts) {
  ++timeouts_;
  add(own_contacts, 0, end_question(peer, round, State::dead).asked_by_path);
}

bool Search::has_heard_closest() const {
  for (std::size_t path = 0; path < path_count_; ++path) {
    std::uint32_t left = wanted_;
    for (const Candidate& candidate : candidates_) {
      if (candidate.state == State::dead || !candidate.is_on(path)) continue;
      if (candidate.state != State::answered) return false;
      if (--left == 0) break;
    }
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

const Candidate* Search::closest_answered(NodeId except) const {
  for (const Candidate& candidate : candidates_) {
    if (candidate.state == State::answered && candidate.peer.node != except) return &candidate;
  }
  return nullptr;
}

const Candidate& Search::candidate(Peer peer) const {
  return *std::ranges::find_if(candidates_, stands_for(peer));
}

Lookup Search::route_to(const Candidate* end) const {
  Lookup lookup = lookup_;
  lookup.timeouts += timeouts_;
  const auto before = std::ssize(lookup.path);
  for (auto at = end != nullptr ? end->referral : 0; at != 0; at = referrals_[at].named_by) {
    ++lookup.hops;
    ++lookup.route_length;
    lookup.path_delay += referrals_[at].latency;
    if (before > 0) lookup.path.insert(lookup.path.begin() + before, referrals_[at].id);
  }
  return lookup;
}

}  // namespace peerlab::kademlia
