#include "peerlab/histogram.hpp"

#include <algorithm>
#include <bit>

namespace peerlab {

void Histogram::add(std::uint64_t value) {
  constexpr int kept_bits = 11;
  const auto dropped = static_cast<unsigned>(std::max(64 - std::countl_zero(value) - kept_bits, 0));
  const std::size_t bin = (std::size_t{dropped} << (kept_bits - 1)) + (value >> dropped);
  if (bin >= bins_.size()) bins_.resize(bin + 1);
  ++bins_[bin].count;
  bins_[bin].sum += static_cast<double>(value);
  ++count_;
  sum_ += static_cast<double>(value);
  min_ = std::min(min_, value);
  max_ = std::max(max_, value);
}

std::optional<double> Histogram::mean() const {
  return count_ == 0 ? std::nullopt : std::optional(sum_ / static_cast<double>(count_));
}

std::optional<double> Histogram::min() const {
  return count_ == 0 ? std::nullopt : std::optional(static_cast<double>(min_));
}

std::optional<double> Histogram::max() const {
  return count_ == 0 ? std::nullopt : std::optional(static_cast<double>(max_));
}

std::optional<double> Histogram::percentile(unsigned percent) const {
  const std::uint64_t rank = std::max<std::uint64_t>((count_ * percent + 99) / 100, 1);
  std::uint64_t seen = 0;
  for (const Bin& bin : bins_) {
    seen += bin.count;
    if (seen >= rank) return bin.sum / static_cast<double>(bin.count);
  }
  return std::nullopt;
}

}  // namespace peerlab
