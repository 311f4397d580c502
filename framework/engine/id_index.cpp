#include "engine/id_index.hpp"

#include <algorithm>

namespace peerlab::detail {
namespace {

constexpr std::size_t bucket_load = 16;

auto first_from(const std::vector<Peer>& bucket, Key key) {
  return std::ranges::partition_point(bucket, [key](Peer peer) { return peer.id < key; });
}

}  // namespace

void IdIndex::reserve(std::size_t nodes) {
  if (nodes <= bucket_load << bits_) return;
  const std::vector<Peer> peers = all();
  while (nodes > bucket_load << bits_ && bits_ < keys_.bits()) ++bits_;
  buckets_.assign(std::size_t{1} << bits_, {});
  for (const Peer peer : peers) buckets_[bucket_of(peer.id)].push_back(peer);
}

void IdIndex::insert(Peer peer) {
  reserve(size_ + 1);
  std::vector<Peer>& bucket = buckets_[bucket_of(peer.id)];
  bucket.insert(first_from(bucket, peer.id), peer);
  ++size_;
}

void IdIndex::erase(Key id) {
  std::vector<Peer>& bucket = buckets_[bucket_of(id)];
  bucket.erase(first_from(bucket, id));
  --size_;
}

Peer IdIndex::successor(Key key) const {
  if (size_ == 0) return {};
  std::size_t place = bucket_of(key);
  if (const auto next = first_from(buckets_[place], key); next != buckets_[place].end()) {
    return *next;
  }
  while (true) {
    place = (place + 1) & (buckets_.size() - 1);
    if (!buckets_[place].empty()) return buckets_[place].front();
  }
}

Peer IdIndex::predecessor(Key key) const {
  if (size_ == 0) return {};
  std::size_t place = bucket_of(key);
  if (const auto next = first_from(buckets_[place], key); next != buckets_[place].begin()) {
    return *(next - 1);
  }
  while (true) {
    place = (place - 1) & (buckets_.size() - 1);
    if (!buckets_[place].empty()) return buckets_[place].back();
  }
}

std::vector<Peer> IdIndex::all() const {
  std::vector<Peer> peers;
  peers.reserve(size_);
  for (const auto& bucket : buckets_) peers.insert(peers.end(), bucket.begin(), bucket.end());
  return peers;
}

}  // namespace peerlab::detail
