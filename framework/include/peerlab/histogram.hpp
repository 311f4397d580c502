#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace peerlab {

/// Counts of whole numbers, in memory that does not grow with how many there are. Values below
/// 2,048 have a bin each; above that a bin is less than 0.1% wide.
class Histogram {
 public:
  void add(std::uint64_t value);

  std::uint64_t count() const { return count_; }
  /// These three are exact. All give nothing while it is empty.
  std::optional<double> mean() const;
  std::optional<double> min() const;
  std::optional<double> max() const;
  /// The nearest-rank percentile, as the mean of its bin: exact if the bin holds one value.
  std::optional<double> percentile(unsigned percent) const;

 private:
  struct Bin {
    std::uint64_t count = 0;
    double sum = 0;
  };
  std::vector<Bin> bins_;
  std::uint64_t count_ = 0;
  double sum_ = 0;
  std::uint64_t min_ = ~std::uint64_t{0};
  std::uint64_t max_ = 0;
};

}  // namespace peerlab
