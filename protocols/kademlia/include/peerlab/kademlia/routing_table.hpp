#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "peerlab/kademlia/buckets.hpp"

namespace peerlab::kademlia {

/// A node's k-buckets. Bucket `i` holds contacts whose identifiers share exactly `i` leading bits
/// with the node's own, the least recently seen first.
///
/// A bucket holds k contacts, unless it is in the neighbourhood: the smallest subtree round the
/// node that has k others. That is kept whole, so an owner knows all the k closest to its keys.
class RoutingTable {
 public:
  enum class Seen : std::uint8_t { again, added, no_room };

  RoutingTable() = default;
  RoutingTable(Key own_id, KeySpace keys, std::uint32_t k, Buckets contacts = {})
      : buckets_(std::move(contacts)),
        own_id_(own_id),
        bits_(static_cast<std::uint32_t>(keys.bits())),
        k_(k) {}

  Key own_id() const { return own_id_; }
  /// For the node's own identifier, which has no bucket, it is the number of bits.
  std::size_t bucket_of(Key id) const {
    return static_cast<std::size_t>(std::countl_zero(id ^ own_id_)) - (64 - bits_);
  }
  /// The bit of its bucket, in a set of buckets.
  std::uint64_t flag_of(Key id) const { return std::uint64_t{1} << bucket_of(id); }
  /// The identifiers of a bucket are `first_id(bucket)` and the `width(bucket) - 1` after it.
  Key width(std::size_t bucket) const { return Key{1} << (bits_ - 1 - bucket); }
  Key first_id(std::size_t bucket) const {
    return (own_id_ ^ width(bucket)) & ~(width(bucket) - 1);
  }

  const Buckets& buckets() const { return buckets_; }
  /// The contacts of the bucket that the identifier belongs in.
  PeerList bucket_for(Key id) const { return buckets_[bucket_of(id)]; }
  /// For traces: each bucket, by identifier.
  std::vector<std::vector<Peer>> rows() const;
  std::size_t size() const { return buckets_.peers(); }
  bool empty() const { return size() == 0; }
  bool knows(Key id) const { return buckets_.find(bucket_of(id), id) != Buckets::nowhere; }
  bool in_neighborhood(std::size_t bucket) const {
    return size() - buckets_.start(bucket + 1) < k_;
  }
  /// A bit for each bucket that has a contact.
  std::uint64_t filled_buckets() const;

  /// Makes the peer the most recently seen of its bucket, if it is there or there is room.
  Seen see(Peer peer);
  /// False if it was not there.
  bool remove(Peer peer);

  /// Up to `count` contacts other than `except`, the closest to the key first.
  PeerList closest(Key key, std::size_t count, Peer except = {}) const;
  /// Whether no contact is closer to the key than the node itself.
  bool is_closest_to(Key key) const;

  /// These two suppose that the earlier buckets are full, as most are.
  [[gnu::always_inline]] void prefetch_bucket(Key id) const {
    buckets_.prefetch<20>(bucket_of(id) * k_);
  }
  [[gnu::always_inline]] void prefetch_closest(Key key) const {
    buckets_.prefetch<32>(bucket_of(key) * k_);
  }

 private:
  /// A bucket's contacts are all closer to the key than the node, or all farther.
  bool is_nearer(std::size_t bucket, Key key) const {
    return ((own_id_ ^ key) & width(bucket)) != 0;
  }
  void trim_outside_neighborhood();

  Buckets buckets_;
  Key own_id_ = 0;
  std::uint32_t bits_ = 64;
  std::uint32_t k_ = 0;
};

}  // namespace peerlab::kademlia
