#include "peerlab/popularity.hpp"

#include <algorithm>
#include <string>

#include "core/digest.hpp"
#include "peerlab/math.hpp"

namespace peerlab {

void Popularity::declare(Params& params) {
  params.add("items", items_, "Distinct keys in the catalogue").range(1, 1e8);
  params.add("exponent", exponent_, "Of the Zipf distribution").range(0, 10);
}

void Popularity::prepare() {
  cumulative_.resize(items_);
  double total = 0;
  for (std::uint32_t item = 0; item < items_; ++item) {
    total += math::pow(item + 1.0, -exponent_);
    cumulative_[item] = total;
  }
}

std::uint32_t Popularity::draw(Random& random) const {
  const auto item = std::ranges::lower_bound(cumulative_, random.uniform() * cumulative_.back());
  return static_cast<std::uint32_t>(item - cumulative_.begin());
}

Key key_of_item(std::uint64_t item, KeySpace keys) {
  return keys.from_hash(detail::sha1_prefix("item:" + std::to_string(item)));
}

}  // namespace peerlab
