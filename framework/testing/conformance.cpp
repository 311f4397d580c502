// What every overlay must do, whatever its geometry.
#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <stdexcept>

#include "peerlab/testing.hpp"

namespace peerlab::testing {
namespace {

constexpr std::size_t random_keys = 50;
constexpr std::size_t sources_per_key = 3;

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw std::runtime_error(fmt::format(message, std::forward<Args>(args)...));
}

class Suite {
 public:
  Suite(std::string_view protocols, const ConformanceOptions& options)
      : protocols_(protocols), options_(options) {}

  std::string run() {
    for (const std::size_t nodes : std::set<std::size_t>{1, 2, 3, options_.nodes}) {
      attempt(fmt::format("owners among {}", nodes), [&] { owners(scenario(nodes)); });
    }
    attempt("owners on the cycle engine", [&] { owners(scenario(options_.nodes, "cycle")); });
    attempt("recovery after crashes and joins", [&] { recovery(Departure::crash); });
    attempt("recovery after leaves and joins", [&] { recovery(Departure::leave); });
    attempt("reproducibility", [&] { reproducibility(); });
    return failures_;
  }

 private:
  void attempt(std::string_view name, const std::function<void()>& test) {
    try {
      test();
    } catch (const std::exception& error) {
      failures_ += fmt::format("{}: {}\n", name, error.what());
    }
  }

  Scenario scenario(std::size_t nodes, std::string_view engine = "event") const {
    Scenario scenario = scenario_of(protocols_, nodes);
    scenario.set("engine.type", engine);
    scenario.set("engine.until", to_string(2 * options_.settle + 24h));
    if (options_.adjust) options_.adjust(scenario);
    return scenario;
  }

  void owners(const Scenario& scenario) const {
    TestNetwork network(scenario);
    network.run_for(options_.settle);
    check_lookups(network, {});
  }

  /// A tenth of the nodes go at once; then a node goes and one comes, every 10 s.
  static std::vector<NodeId> churn(TestNetwork& network, Departure departure) {
    Simulation& simulation = network.simulation();
    const auto remove_one = [&] {
      simulation.remove_node(simulation.random().pick(network.network().nodes()), departure);
    };
    const std::size_t nodes = network.network().size();
    for (std::size_t i = 0; i < nodes / 10; ++i) remove_one();
    std::vector<NodeId> newcomers;
    for (std::size_t i = 0; i <= nodes / 5; ++i) {
      network.run_for(10s);
      newcomers.push_back(simulation.add_node());
      network.run_for(1s);
      remove_one();
    }
    std::erase_if(newcomers, [&](NodeId node) { return !network.network().is_up(node); });
    return newcomers;
  }

  void recovery(Departure departure) const {
    TestNetwork network(scenario(options_.nodes));
    network.run_for(options_.settle);
    const std::vector<NodeId> newcomers = churn(network, departure);
    network.run_for(options_.settle);
    check_lookups(network, newcomers);
  }

  void reproducibility() const {
    const auto fingerprint = [this](std::size_t threads) {
      TestNetwork network(scenario(options_.nodes), 1, threads);
      churn(network, Departure::crash);
      network.lookups(draw_queries(network, {}));
      network.simulation().stop();
      return network.finish().fingerprint;
    };
    const std::uint64_t first = fingerprint(1);
    if (fingerprint(1) != first) {
      fail("one seed gave two fingerprints; is there a static variable, or another generator?");
    }
    if (fingerprint(2) != first) {
      fail("two threads gave another fingerprint than one; does a handler touch another node?");
    }
  }

  /// Each key stands `sources_per_key` times in a row. Newcomers both ask and are asked for.
  static std::vector<Query> draw_queries(TestNetwork& test, std::span<const NodeId> newcomers) {
    const Network& network = test.network();
    Random& random = test.simulation().random();
    std::vector<Key> keys{0, network.keys().max(), network.id(network.nodes().front())};
    for (const NodeId node : newcomers) keys.push_back(network.id(node));
    for (std::size_t i = 0; i < random_keys; ++i) {
      keys.push_back(network.keys().from_hash(random.bits()));
    }
    std::vector<Query> queries;
    for (const Key key : keys) {
      for (std::size_t i = 0; i < sources_per_key; ++i) {
        queries.push_back({random.pick(network.nodes()), key});
      }
    }
    for (std::size_t i = 0; i < newcomers.size(); ++i) {
      queries[queries.size() - 1 - i * sources_per_key].source = newcomers[i];
    }
    return queries;
  }

  void check_lookups(TestNetwork& test, std::span<const NodeId> newcomers) const {
    const std::vector<LookupResult> results = test.lookups(draw_queries(test, newcomers));
    for (std::size_t i = 0; i < results.size(); ++i) {
      const LookupResult& result = results[i];
      const std::string fault = fault_of(result, results[i - i % sources_per_key], test.network());
      if (fault.empty()) continue;
      fail("the lookup of key {} from node {} {} ({} of {} lookups were correct)",
           result.lookup.key, result.source_id, fault,
           std::ranges::count(results, Outcome::correct, &LookupResult::outcome), results.size());
    }
  }

  /// `first` is another lookup of the same key.
  std::string fault_of(const LookupResult& result, const LookupResult& first,
                       const Network& network) const {
    if (result.outcome == Outcome::failed) return fmt::format("failed: {}", result.cause);
    const Lookup& lookup = result.lookup;
    const Key owner = lookup.owner.id;
    if (result.outcome == Outcome::wrong) return fmt::format("named {}, which is wrong", owner);
    if (lookup.owner != first.lookup.owner) {
      return fmt::format("named {}, and another named {}: is_owner accepts both", owner,
                         Key{first.lookup.owner.id});
    }
    if (options_.owner && options_.owner(network, lookup.key) != lookup.owner.node) {
      return fmt::format("named {}, which the test's own rule does not", owner);
    }
    if (lookup.owner.node != lookup.source && lookup.route_length == 0) {
      return "reached another node with a route of length 0: call count_hop";
    }
    return {};
  }

  std::string_view protocols_;
  const ConformanceOptions& options_;
  std::string failures_;
};

}  // namespace

std::string conformance_failures(std::string_view protocols, const ConformanceOptions& options) {
  return Suite(protocols, options).run();
}

}  // namespace peerlab::testing
