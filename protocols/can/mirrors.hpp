// With several realities or hash functions a key has owners that are not each other's neighbours.
// They look each other up, so that storage can copy a value to all of them.
#pragma once

#include <map>
#include <vector>

#include "part.hpp"

namespace peerlab::can {

class Mirrors : public Part<Mirrors> {
 public:
  std::vector<NodeId> replicas(const Config& config, Key key, std::size_t count) const;

  /// At the end of a route for storage.
  void note_stored_key(Node& node, const Route& route);
  /// At the source of a search for one of a key's other owners, found or not.
  void note_mirror(Node& node, const Route& route);
  void refresh_mirrors(Node& node);

 private:
  /// The owners of a stored key under the other hash functions and in the other realities.
  struct Entry {
    NodeId self;
    /// By hash function, then reality.
    std::vector<NodeId> owners;
    Time next_search{};
    /// Unknown owners that have lately set off a search, and when.
    std::map<NodeId, Time> askers{};
  };

  void find_mirrors(Node& node, Key key, Entry& mirrors);

  std::map<Key, Entry> mirrors_;
};

}  // namespace peerlab::can
