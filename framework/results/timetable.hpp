#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "results/folder.hpp"

namespace peerlab::results {

/// When an observer was to report at one point, in the unit of the `time` column. It is read from
/// the scenario alone, as the folder's plugins may be gone.
class Timetable {
 public:
  Timetable(const Folder& folder, std::size_t point, std::size_t observer);

  /// Whether it has a last report of its own, which a long run outlives.
  bool has_own_end() const { return has_own_end_; }
  /// The ends of its intervals, in rising order, for a run that ended at `end`.
  void visit_windows(Time end, const std::function<void(double)>& take) const;

 private:
  Time unit_;
  Time planned_end_{};
  /// `Time::max()` stands for the end.
  std::vector<Time> at_;
  Time from_{};
  std::optional<Time> every_;
  Time until_ = Time::max();
  bool has_own_end_ = false;
};

}  // namespace peerlab::results
