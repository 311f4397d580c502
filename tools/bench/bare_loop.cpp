// The three gossip workloads as bare single-threaded loops, with no framework: the baseline.
// usage: bare_loop cycle|newscast|event NODES CYCLES
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <numeric>
#include <string>
#include <vector>

namespace {

using Index = std::uint32_t;
constexpr Index degree = 20;

std::uint64_t random_state = 1;

Index below(Index n) {
  std::uint64_t z = (random_state += 0x9e3779b97f4a7c15);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return static_cast<Index>(((z >> 32) * n) >> 32);
}

void observe(Index time, const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  std::printf("%u %.6f %.6g\n", time, mean, squares / (count - 1));
}

void run_events(const std::vector<Index>& links, std::vector<double>& values, Index cycles) {
  struct Event {
    Index to;
    Index from;
    double value;
  };
  constexpr Index timer = ~0U;
  constexpr Index reply = ~1U;
  constexpr Index slots = 1024;
  std::vector<std::vector<Event>> wheel(slots);
  for (Index node = 0; node < values.size(); ++node) wheel[below(1000)].push_back({node, timer, 0});
  for (Index time = 0; time < cycles * 1000; ++time) {
    if (time % 1000 == 0) observe(time, values);
    std::vector<Event>& now = wheel[time % slots];
    for (const Event& event : now) {
      double& value = values[event.to];
      if (event.from == timer) {
        std::vector<Event>& later = wheel[(time + 10 + below(191)) % slots];
        later.push_back({links[std::size_t{event.to} * degree + below(degree)], event.to, value});
        wheel[(time + 1000) % slots].push_back(event);
        continue;
      }
      if (event.from != reply) {
        wheel[(time + 10 + below(191)) % slots].push_back({event.from, reply, value});
      }
      value = (value + event.value) / 2;
    }
    now.clear();
  }
}

class Newscast {
 public:
  Newscast(std::vector<Index>& links, std::size_t nodes)
      : links_(links), stamps_(links.size()), seen_(nodes, ~0U) {}

  void exchange(Index i, Index cycle) {
    const Index j = links_[std::size_t{i} * degree + below(degree)];
    Index* a = &links_[std::size_t{i} * degree];
    Index* b = &links_[std::size_t{j} * degree];
    Index* a_stamps = &stamps_[std::size_t{i} * degree];
    Index* b_stamps = &stamps_[std::size_t{j} * degree];
    std::array<Index, degree> merged;
    std::array<Index, degree> stamps;
    Index size = 1;
    seen_[i] = seen_[j] = ++epoch_;
    for (Index x = 0, y = 0; size < degree && (x < degree || y < degree);) {
      const bool is_mine =
          y == degree || (x < degree && (a_stamps[x] == b_stamps[y] ? (x + y) % 2 == 1
                                                                    : a_stamps[x] > b_stamps[y]));
      const Index link = is_mine ? a[x] : b[y];
      const Index stamp = is_mine ? a_stamps[x++] : b_stamps[y++];
      if (seen_[link] == epoch_) continue;
      seen_[link] = epoch_;
      merged[size] = link;
      stamps[size++] = stamp;
    }
    stamps[0] = cycle + 1;
    merged[0] = j;
    std::copy_n(merged.begin(), size, a);
    std::copy_n(stamps.begin(), size, a_stamps);
    merged[0] = i;
    std::copy_n(merged.begin(), size, b);
    std::copy_n(stamps.begin(), size, b_stamps);
  }

 private:
  std::vector<Index>& links_;
  std::vector<Index> stamps_;
  std::vector<Index> seen_;
  Index epoch_ = 0;
};

void run_cycles(const std::vector<Index>& links, std::vector<double>& values, Index cycles,
                auto before_turn) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  for (Index cycle = 0; cycle < cycles; ++cycle) {
    observe(cycle, values);
    for (auto i = static_cast<Index>(order.size() - 1); i > 0; --i) {
      std::swap(order[i], order[below(i + 1)]);
    }
    for (const Index i : order) {
      before_turn(i, cycle);
      const Index j = links[std::size_t{i} * degree + below(degree)];
      values[i] = values[j] = (values[i] + values[j]) / 2;
    }
  }
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) {
    std::fputs("usage: bare_loop cycle|newscast|event NODES CYCLES\n", stderr);
    return 2;
  }
  const std::string mode = arguments[1];
  const auto nodes = static_cast<Index>(std::stoul(arguments[2]));
  const auto cycles = static_cast<Index>(std::stoul(arguments[3]));
  std::vector<Index> links(std::size_t{nodes} * degree);
  for (Index& link : links) link = below(nodes);
  std::vector<double> values(nodes);
  for (Index i = 0; i < nodes; ++i) values[i] = 1 + 99.0 * i / (nodes - 1);
  if (mode == "event") {
    run_events(links, values, cycles);
  } else if (mode == "newscast") {
    Newscast newscast(links, nodes);
    run_cycles(links, values, cycles,
               [&](Index node, Index cycle) { newscast.exchange(node, cycle); });
  } else {
    run_cycles(links, values, cycles, [](Index, Index) {});
  }
}
