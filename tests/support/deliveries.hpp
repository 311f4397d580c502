#pragma once

#include <string>

#include "support/catch.hpp"
#include "support/scenarios.hpp"

/// One run with one message at 10 s, flooded over a random graph of 200 nodes with links of 100 ms,
/// unless the settings say otherwise. The protocol that spreads it is `protocols.1`.
class Deliveries {
 public:
  explicit Deliveries(const support::Settings& settings)
      : Deliveries(support::scenario(base, settings)) {}
  explicit Deliveries(const peerlab::Scenario& scenario, std::uint64_t seed = 1)
      : result(support::run(scenario, seed)) {}

  /// Of the last row of `delivery_stats`.
  double operator()(const char* column, const char* protocol = "") const {
    return support::last(result.table("delivery_stats"), column, protocol);
  }
  /// Over all rows of `traffic`; of one kind, or of all.
  double sent(const std::string& kind, const char* column = "messages",
              const std::string& protocol = "") const {
    const peerlab::Table& traffic = result.table("traffic");
    double sum = 0;
    for (std::size_t row = 0; row < traffic.rows.size(); ++row) {
      if (!kind.empty() && traffic.at(row, "kind").text() != kind) continue;
      if (!protocol.empty() && traffic.at(row, "protocol").text() != protocol) continue;
      sum += traffic.at(row, column).number().value();
    }
    return sum;
  }
  bool warns(const char* words) const { return support::is_warned_of(result, words); }

  static constexpr const char* base = R"({
    "engine": {"type": "event", "until": "30s"},
    "network": {"size": 200},
    "transport": {"type": "constant", "latency": "100ms"},
    "protocols": [{"type": "links"}, {"type": "floodsub"}],
    "init": [{"type": "wire", "graph": "k_out", "k": 10, "undirected": true}],
    "controls": [{"type": "publish", "at": "10s"}],
    "observers": [{"type": "delivery_stats"}, {"type": "traffic"}]})";

  peerlab::RunResult result;
};

inline bool is_within(double share, double value, double expected) {
  UNSCOPED_INFO(value << " against " << expected);
  return value >= expected * (1 - share) && value <= expected * (1 + share);
}
