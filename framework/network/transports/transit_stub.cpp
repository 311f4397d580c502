// The Internet as two levels (Zegura, Calvert and Bhattacharjee 1996): stub domains hang from the
// routers of transit domains, and only transit links carry traffic between stubs.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "peerlab/transport.hpp"

namespace peerlab {
namespace {

constexpr std::uint32_t max_routers = 2048;
constexpr double max_link_ms = 60'000;

class RouterGraph {
 public:
  explicit RouterGraph(std::uint32_t routers) : links_(routers) {}

  /// Joins `count` vertices by a random tree, and adds random edges up to the mean degree.
  /// `router_of` gives the router at which an edge meets a vertex.
  template <class RouterOf>
  void connect(std::uint32_t count, double degree, Random& random, RouterOf router_of) {
    std::vector<bool> is_linked(std::size_t{count} * count);
    const auto link = [&](std::uint64_t a, std::uint64_t b) {
      if (a == b || is_linked[a * count + b]) return false;
      is_linked[a * count + b] = true;
      is_linked[b * count + a] = true;
      const std::uint32_t from = router_of(static_cast<std::uint32_t>(a));
      const std::uint32_t to = router_of(static_cast<std::uint32_t>(b));
      links_[from].push_back(to);
      links_[to].push_back(from);
      return true;
    };
    for (std::uint32_t vertex = 1; vertex < count; ++vertex) link(vertex, random.below(vertex));
    const long long edges = std::llround(std::min(degree, count - 1.0) * count / 2);
    for (long long made = count - 1; made < edges;) {
      const std::uint64_t a = random.below(count);
      if (link(a, random.below(count))) ++made;
    }
  }

  /// Links on the shortest path, at `[from * routers + to]`.
  std::vector<std::uint16_t> distances() const {
    constexpr std::uint16_t unseen = 0xffff;
    std::vector<std::uint16_t> all(links_.size() * links_.size(), unseen);
    for (std::uint32_t from = 0; from < links_.size(); ++from) {
      std::uint16_t* const row = &all[from * links_.size()];
      row[from] = 0;
      std::vector<std::uint32_t> queue{from};
      for (std::size_t next = 0; next < queue.size(); ++next) {
        for (const std::uint32_t to : links_[queue[next]]) {
          if (row[to] != unseen) continue;
          row[to] = static_cast<std::uint16_t>(row[queue[next]] + 1);
          queue.push_back(to);
        }
      }
    }
    return all;
  }

 private:
  std::vector<std::vector<std::uint32_t>> links_;
};

/// Only the transit routers have a table. A stub is a binary tree whose root is its gateway, so
/// distances in it follow from the hosts' numbers.
class TransitStub : public Transport {
 public:
  void declare(Params& p) override {
    p.add("transit_domains", domains_, "Transit domains").range(1, max_routers);
    p.add("transit_nodes", domain_routers_, "Routers in each transit domain").range(1, max_routers);
    p.add("transit_degree", degree_,
          "Mean links of a router inside its domain, and of a domain to other domains")
        .range(0, 64);
    p.add("stubs", stubs_, "Stub domains at each transit router").range(1, 1e6);
    p.add("stub_nodes", stub_hosts_, "Hosts in each stub domain").range(1, 1e9);
    p.add("transit_latency", transit_, "One way, on a link between transit routers")
        .at_most(max_link_ms);
    p.add("access_latency", access_, "One way, between a stub domain and its transit router")
        .at_most(max_link_ms);
    p.add("stub_latency", stub_, "One way, on a link inside a stub domain, or within one host")
        .at_most(max_link_ms);
    p.add("topology_seed", topology_seed_,
          "Decides the transit links. The run's seed decides only where nodes are placed");
  }

  void prepare(Setup& setup) override {
    routers_ = domains_ * domain_routers_;
    if (routers_ > max_routers) {
      setup.fail("transit_nodes", fmt::format("all domains together may have {} routers, not {}",
                                              max_routers, routers_));
    }
    if (routers_ == 1) setup.no_effect({"transit_latency"}, "with one router");
    if (routers_ <= 2) {
      setup.no_effect({"transit_degree", "topology_seed"}, "with fewer than three routers");
    }
    hosts_ = std::uint64_t{routers_} * stubs_ * stub_hosts_;
    if (hosts_ > ~HostId{0}) {
      setup.fail("stub_nodes", fmt::format("there may be {} hosts, not {}", ~HostId{0}, hosts_));
    }
    Random random(topology_seed_, "transit_stub");
    RouterGraph graph(routers_);
    for (std::uint32_t first = 0; first < routers_; first += domain_routers_) {
      graph.connect(domain_routers_, degree_, random, [first](auto i) { return first + i; });
    }
    graph.connect(domains_, degree_, random, [&](std::uint32_t domain) {
      return domain * domain_routers_ + static_cast<std::uint32_t>(random.below(domain_routers_));
    });
    transit_links_ = graph.distances();
    setup.explain(fmt::format("transit_stub: {} routers and {} hosts, at most {} apart", routers_,
                              hosts_, to_string(bounds().worst)));
  }

  HostId place(std::uint32_t /*serial*/, RegionId /*region*/, Random random) const override {
    return static_cast<HostId>(random.below(hosts_));
  }

  Time mean_latency(HostId from, HostId to) const override {
    const std::uint32_t from_stub = from / stub_hosts_;
    const std::uint32_t to_stub = to / stub_hosts_;
    if (from_stub == to_stub) {
      return stub_ * std::max(1, stub_links(from % stub_hosts_, to % stub_hosts_));
    }
    return stub_ * (stub_links(from % stub_hosts_, 0) + stub_links(to % stub_hosts_, 0)) +
           2 * access_ +
           transit_ * transit_links_[std::size_t{from_stub / stubs_} * routers_ + to_stub / stubs_];
  }

  LatencyBounds bounds() const override {
    const int depth = stub_links(stub_hosts_ - 1, 0);
    return {std::min(stub_, 2 * access_), stub_ * std::max(1, 2 * depth) + 2 * access_ +
                                              transit_ * std::ranges::max(transit_links_)};
  }

 private:
  static int stub_links(std::uint32_t a, std::uint32_t b) {
    int links = 0;
    for (; a != b; ++links) {
      std::uint32_t& deeper = a > b ? a : b;
      deeper = (deeper - 1) / 2;
    }
    return links;
  }

  // These sizes give the mean of 115 ms that the CAN paper reports for its topology.
  std::uint32_t domains_ = 1;
  std::uint32_t domain_routers_ = 4;
  double degree_ = 2.5;
  std::uint32_t stubs_ = 16;
  std::uint32_t stub_hosts_ = 64;
  Time transit_ = 100ms;
  Time access_ = 10ms;
  Time stub_ = 1ms;
  std::uint64_t topology_seed_ = 1;

  std::uint32_t routers_ = 0;
  std::uint64_t hosts_ = 0;
  std::vector<std::uint16_t> transit_links_;
};
PEERLAB_TRANSPORT(TransitStub, "transit_stub",
                  "Stub domains of nearby hosts, joined by a backbone of slow transit links");

}  // namespace
}  // namespace peerlab
