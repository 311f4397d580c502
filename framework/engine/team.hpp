#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <thread>
#include <vector>

namespace peerlab::detail {

/// Threads that do the same few tasks together, over and over, at under a microsecond a round.
/// The caller takes over any task whose thread has not begun it, so a busy machine costs little.
class Team {
 public:
  /// `task` gets a number below `size`, and must not throw.
  Team(std::size_t size, std::function<void(std::size_t)> task);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  /// Returns when each task has been done once.
  void run_round();

 private:
  struct alignas(64) Task {
    /// The last round in which it was begun, and finished.
    std::atomic<std::uint32_t> begun = 0;
    std::atomic<std::uint32_t> finished = 0;
  };

  void work(std::size_t number);
  void try_task(std::size_t number, std::uint32_t round);

  std::function<void(std::size_t)> task_;
  std::vector<Task> tasks_;
  std::vector<std::thread> threads_;
  alignas(64) std::atomic<std::uint32_t> round_ = 0;
  std::atomic<bool> is_closing_ = false;
};

}  // namespace peerlab::detail
