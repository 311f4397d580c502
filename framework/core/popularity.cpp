#include "peerlab/popularity.hpp"

#include <algorithm>
#include <string>
#include <unordered_set>

#include "core/digest.hpp"
#include "peerlab/math.hpp"

namespace peerlab {
namespace {

/// A key depends only on earlier items, so catalogues of different sizes agree.
std::vector<Key> distinct_keys(std::uint32_t items, KeySpace space) {
  std::vector<Key> keys;
  std::unordered_set<Key> taken;
  for (std::uint32_t item = 0; item < items; ++item) {
    Key key = key_of_item(item, space);
    for (Random redraws = Random().fork(item); !taken.insert(key).second;) {
      key = space.from_hash(redraws.bits());
    }
    keys.push_back(key);
  }
  return keys;
}

}  // namespace

void Popularity::declare(Params& params) {
  params.add("items", items_, "Distinct keys in the catalogue").range(1, 1e8);
  params.add("exponent", exponent_, "Of the Zipf distribution").range(0, 10);
}

void Popularity::prepare_keys(Setup& setup) {
  space_ = setup.keys();
  if (items_ == 1) setup.no_effect({"exponent"}, "while `items` is 1");
  if (items_ - 1 > space_.max()) {
    items_ = static_cast<std::uint32_t>(space_.max() + 1);
    setup.warn("items",
               "network.id_bits leaves room for only " + std::to_string(items_) + " `items`");
  }
  // Below this, fewer than one catalogue in a million has a collision.
  if (1e6 * items_ * items_ < 2 * static_cast<double>(space_.max())) return;
  const std::string catalogue = std::to_string(items_) + " of " + std::to_string(space_.bits());
  if (space_.bits() < 64) {
    keys_ = setup.load<std::vector<Key>>({}, catalogue,
                                         [this] { return distinct_keys(items_, space_); });
  }
}

Key Popularity::key(std::uint32_t item) const {
  return keys_ ? (*keys_)[item] : key_of_item(item, space_);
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
