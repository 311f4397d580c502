#pragma once

#include <cstdint>
#include <vector>

#include "peerlab/key_space.hpp"
#include "peerlab/params.hpp"
#include "peerlab/random.hpp"

namespace peerlab {

/// For workloads: a catalogue in which item i, from 0, is asked for in proportion to
/// 1 / (i + 1)^exponent.
class Popularity {
 public:
  /// Adds `items` and `exponent`.
  void declare(Params& params);
  void prepare();
  std::uint32_t items() const { return items_; }
  std::uint32_t draw(Random& random) const;

 private:
  std::uint32_t items_ = 1000;
  double exponent_ = 1;
  std::vector<double> cumulative_;
};

/// The SHA-1 of "item:<number>", cut to the key space.
Key key_of_item(std::uint64_t item, KeySpace keys);

}  // namespace peerlab
