#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "sweep/plan.hpp"
#include "sweep/worker_pool.hpp"

namespace peerlab::sweep {

/// Deals the longest runs first, so that no core is left with a long one at the end. One run of
/// each point goes by the guessed costs; the other seeds go by the times that those took.
class RunOrder {
 public:
  RunOrder(const Plan& plan, std::vector<double> costs, std::vector<std::size_t> runs);

  std::optional<std::size_t> next();
  void finish(std::size_t run, double seconds);

  std::size_t total() const { return runs_.size(); }
  std::size_t finished() const { return finished_; }
  /// Of the guessed work.
  double share_done(std::span<const RunProgress> running) const;

 private:
  double cost(std::size_t run) const { return costs_[plan_.point_of(run)]; }

  const Plan& plan_;
  std::vector<double> costs_;
  /// By point; infinite until one of its runs has ended.
  std::vector<double> seconds_;
  std::vector<std::size_t> runs_;
  std::size_t scouts_ = 0;
  std::size_t dealt_ = 0;
  std::size_t finished_ = 0;
  double total_cost_ = 0;
  double finished_cost_ = 0;
};

}  // namespace peerlab::sweep
