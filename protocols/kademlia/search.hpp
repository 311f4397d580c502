#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "peerlab/lookup.hpp"

namespace peerlab::kademlia {

/// What the source of one node lookup remembers: whom it has heard of, and who has answered.
class Search {
 public:
  /// A peer, and the lookup as it stands along the chain of referrals that led there.
  struct Lead {
    Peer peer;
    Lookup lookup;
  };

  /// It ends when the `wanted` closest peers that are not known to be dead have answered.
  Search(Lookup lookup, std::size_t wanted, std::size_t alpha);

  Key key() const { return routes_.front().key; }
  /// Adds contacts from the source's own table.
  void add_own(std::span<const Peer> contacts) { add(contacts, 0); }
  /// The next peer to ask, if one may be asked now.
  std::optional<Lead> next_question();
  /// `lookup` has the hop to this peer counted.
  void answered(Peer peer, Lookup lookup, std::span<const Peer> contacts);
  void timed_out(Peer peer);

  bool is_done() const;
  /// True if peers were asked, and none has answered.
  bool is_cut_off() const { return routes_.size() == 1 && timeouts_ > 0; }
  /// Those that timed out.
  std::vector<Peer> dead() const;
  /// The closest of the source and those that have answered.
  Lead result(Peer source) const;

 private:
  enum class State : std::uint8_t { heard_of, asked, answered, dead };
  struct Candidate {
    Peer peer;
    /// In `routes_`: that of the first to name it, and its own once it has answered.
    std::uint32_t route = 0;
    State state = State::heard_of;
  };

  /// True if one of them is closer than all that were heard of before.
  bool add(std::span<const Peer> contacts, std::uint32_t route);
  std::vector<Candidate>::iterator place_of(Peer peer);

  /// The closest first.
  std::vector<Candidate> candidates_;
  std::vector<Lookup> routes_;
  std::size_t wanted_;
  std::size_t alpha_;
  std::size_t in_flight_ = 0;
  /// Answers in a row that named nobody closer.
  std::size_t fruitless_ = 0;
  std::uint32_t timeouts_ = 0;
};

}  // namespace peerlab::kademlia
