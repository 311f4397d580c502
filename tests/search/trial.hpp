// Checking and running a scenario that is held as a document.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/lookup.hpp"
#include "peerlab/run.hpp"

namespace peerlab::search {

/// Thrown by a run that has used up its events or nodes, or that a control refuses. The case then
/// proves nothing.
struct GivenUp {};
/// The type of the search's own control, which counts the nodes.
inline constexpr std::string_view watchdog = "search_watchdog";

std::span<const Value> items_of(const Value& scenario, std::string_view list);
/// Makes the list if it is missing.
std::vector<Value>& list_of(Value& scenario, std::string_view list);
void append(Value& scenario, std::string_view list, const std::string& json);
/// The same, unless `check` would refuse it.
bool try_append(Value& scenario, std::string_view list, const std::string& json);
Value value_of(Time time);
Time duration_of(const Value& value);
double number_of(const Value& component, std::string_view key);
/// The item of the list that has this name.
const Value& named(const Value& scenario, std::string_view list, std::string_view name);
Time end_of(const Value& scenario);
std::uint64_t seed_of(const Value& scenario);

Scenario scenario_of(const Value& scenario);
/// Nothing if it is refused. A notice that something does nothing counts too.
std::optional<std::size_t> warnings_of(const Value& scenario);

struct Ended {
  std::string protocol;
  /// Its `protocol` is gone.
  LookupResult result;
};

struct Trial {
  RunResult result;
  std::vector<Ended> lookups;
  /// Of all that can be seen of the run: events, lookups, rows and the nodes' final state.
  std::uint64_t digest = 0;
  std::size_t machines = 0;
  std::size_t most_nodes = 0;
  /// Of a silent neighbour, each as the name of the protocol that got it.
  std::multiset<std::string> failure_reports;
  bool was_stopped = false;
  /// The share of all links that lead to the lower half of the nodes, for each protocol.
  std::vector<double> lower_half_shares;
};

/// Throws GivenUp.
Trial run_trial(const Value& scenario, std::uint64_t most_events = 400'000);

/// Of the rows of one protocol, or of all.
double sum_of(const Table& table, std::string_view column, std::string_view protocol = {});
/// One protocol's rows, or all, as text. Only these columns, if there are any.
std::string text_of(const Table& table, std::string_view protocol = {},
                    std::span<const Column> columns = {});

}  // namespace peerlab::search
