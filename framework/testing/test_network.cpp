#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include "peerlab/plugins.hpp"
#include "peerlab/testing.hpp"
#include "scenario/json.hpp"

namespace peerlab::testing {
namespace {

Scenario with_plugins(Scenario scenario) {
  load_plugins(&scenario);
  return scenario;
}

}  // namespace

Scenario scenario_of(std::string_view protocols, std::size_t nodes) {
  Scenario scenario = Scenario::parse(R"({"engine": {"type": "event", "until": "24h"},
    "network": {}, "transport": {"type": "uniform", "min": 10, "max": 100}})",
                                      "test scenario");
  Value stack = detail::parse_json(protocols, "protocols");
  scenario.set("protocols", stack.is(Value::Kind::list) ? stack : Value::list({stack}));
  scenario.set("network.size", Value::of_unsigned(nodes));
  return scenario;
}

TestNetwork::TestNetwork(const Scenario& scenario, std::uint64_t seed, std::size_t threads)
    : run_(with_plugins(scenario), seed,
           {.threads = threads, .on_lookup = [this](const LookupResult& result) {
              if (on_lookup_) on_lookup_(result);
            }}) {}

void TestNetwork::run_for(Time span) {
  if (span > simulation().end() - simulation().now()) {
    throw std::out_of_range(
        fmt::format("the scenario ends at {}: raise engine.until", to_string(simulation().end())));
  }
  run_.advance_to(simulation().now() + span);
}

std::vector<NodeId> TestNetwork::nodes() {
  return {network().nodes().begin(), network().nodes().end()};
}

NodeId TestNetwork::node_with_id(Key id) {
  const Peer peer = network().successor(id & network().keys().max());
  if (!peer || peer.id != id) throw std::out_of_range(fmt::format("no node {} is up", id));
  return peer.node;
}

Protocol& TestNetwork::find(std::string_view name, std::string_view wanted,
                            const std::function<bool(const Protocol&)>& fits) {
  for (Protocol* protocol : simulation().protocols()) {
    if ((name.empty() || protocol->name() == name) && fits(*protocol)) return *protocol;
  }
  throw std::out_of_range(name.empty() ? fmt::format("there is no protocol {}", wanted)
                                       : fmt::format("there is no protocol '{}' {}", name, wanted));
}

std::vector<double> TestNetwork::numbers(std::string_view number, std::string_view protocol) {
  const auto position_in = [number](const Protocol& p) {
    const std::vector<std::string> names = p.numbers();
    return static_cast<std::size_t>(std::ranges::find(names, number) - names.begin());
  };
  const Protocol& source =
      find(protocol, fmt::format("that exposes '{}'", number),
           [&](const Protocol& p) { return position_in(p) < p.numbers().size(); });
  std::vector<double> values(network().size());
  source.read_numbers(position_in(source), network().nodes(), values);
  return values;
}

LookupResult TestNetwork::lookup(NodeId source, Key key, std::string_view protocol) {
  const Query query{source, key};
  return lookups({&query, 1}, protocol).front();
}

std::vector<LookupResult> TestNetwork::lookups(std::span<const Query> queries,
                                               std::string_view protocol) {
  Protocol& overlay = find(protocol, "that answers lookups", &Protocol::is_overlay);
  std::vector<LookupResult> results(queries.size());
  std::multimap<std::pair<NodeId, Key>, std::size_t> waiting;
  for (const auto [source, key] : queries) {
    overlay.start_lookup(source, key);
    waiting.emplace(std::pair(source, key), waiting.size());
  }

  const struct Listening {
    TestNetwork& network;
    ~Listening() { network.on_lookup_ = nullptr; }
  } listening{*this};
  on_lookup_ = [&, started = simulation().now()](const LookupResult& result) {
    const auto query = waiting.find({result.lookup.source, result.lookup.key});
    if (query == waiting.end() || result.protocol != &overlay || result.started != started) return;
    results[query->second] = result;
    waiting.erase(query);
  };
  while (!waiting.empty()) {
    if (simulation().now() >= simulation().end()) {
      throw std::out_of_range("the scenario ended before the lookups did: raise engine.until");
    }
    run_.advance_to(simulation().now() + 100ms);
  }
  return results;
}

}  // namespace peerlab::testing
