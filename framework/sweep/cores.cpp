#include "sweep/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <fstream>
#include <thread>

namespace peerlab::sweep {

std::size_t usable_cores() {
  std::size_t cores = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    cores = static_cast<std::size_t>(CPU_COUNT(&allowed));
  }
  std::size_t quota = 0;
  std::size_t period = 0;
  if (std::ifstream limit("/sys/fs/cgroup/cpu.max"); limit >> quota >> period && period > 0) {
    cores = std::min(cores, (quota + period - 1) / period);
  }
#endif
  return std::max<std::size_t>(cores, 1);
}

CoreShare share_cores(std::size_t cores, std::size_t runs, std::optional<std::size_t> jobs,
                      std::optional<std::size_t> threads) {
  const auto at_least_one = [](std::size_t count) { return std::max<std::size_t>(count, 1); };
  const std::size_t busy = at_least_one(std::min(runs, jobs.value_or(cores / threads.value_or(1))));
  return {busy, threads.value_or(at_least_one(std::min(cores, jobs.value_or(cores)) / busy))};
}

}  // namespace peerlab::sweep
