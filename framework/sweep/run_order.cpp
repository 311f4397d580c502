#include "sweep/run_order.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

namespace peerlab::sweep {

RunOrder::RunOrder(const Plan& plan, std::vector<double> costs, std::vector<std::size_t> runs)
    : plan_(plan),
      costs_(std::move(costs)),
      seconds_(plan.points(), std::numeric_limits<double>::infinity()) {
  std::ranges::stable_sort(runs, std::greater{}, [this](std::size_t run) { return cost(run); });
  std::vector<bool> is_scouted(plan.points());
  std::vector<std::size_t> rest;
  for (const std::size_t run : runs) {
    (is_scouted[plan.point_of(run)] ? rest : runs_).push_back(run);
    is_scouted[plan.point_of(run)] = true;
    total_cost_ += cost(run);
  }
  scouts_ = runs_.size();
  runs_.insert(runs_.end(), rest.begin(), rest.end());
}

std::optional<std::size_t> RunOrder::next() {
  if (dealt_ == runs_.size()) return std::nullopt;
  if (dealt_ == scouts_) {
    std::ranges::stable_sort(std::span(runs_).subspan(scouts_), std::greater{},
                             [this](std::size_t run) { return seconds_[plan_.point_of(run)]; });
  }
  return runs_[dealt_++];
}

void RunOrder::finish(std::size_t run, double seconds) {
  seconds_[plan_.point_of(run)] = seconds;
  finished_cost_ += cost(run);
  ++finished_;
}

double RunOrder::share_done(std::span<const RunProgress> running) const {
  double done = finished_cost_;
  for (const RunProgress& progress : running) done += progress.share * cost(progress.run);
  return total_cost_ > 0 ? std::min(done / total_cost_, 1.0) : 1;
}

}  // namespace peerlab::sweep
