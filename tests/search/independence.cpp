#include <fmt/format.h>

#include <algorithm>

#include "peerlab/misconduct.hpp"
#include "peerlab/sweep.hpp"
#include "scenario/assembly.hpp"
#include "search/generator.hpp"
#include "search/laws.hpp"
#include "search/trial.hpp"

namespace peerlab::search {
namespace {

/// `after` may have more tables, columns and protocols.
void require_same(const Value& before, const RunResult& old, const Value& after,
                  const RunResult& now, const char* change) {
  const bool has_same_protocols =
      items_of(before, "protocols").size() == items_of(after, "protocols").size();
  std::vector<std::string> names;
  for (const Value& protocol : items_of(before, "protocols"))
    names.push_back(protocol.find("name")->text);
  if (has_same_protocols) names = {""};
  for (const Table& table : old.tables) {
    // It measures the process.
    if (table.find("process_bytes")) continue;
    // Protocols that share a link share a row.
    if (!has_same_protocols && table.type == "link_stats" &&
        text_of(now.table(table.name)).find('+') != std::string::npos) {
      continue;
    }
    for (const std::string& name : names) {
      if (text_of(table, name) != text_of(now.table(table.name), name, table.columns)) {
        throw Broken{fmt::format("{} changes the rows of {}", change, table.name), after};
      }
    }
  }
  if (has_same_protocols && old.fingerprint != now.fingerprint) {
    throw Broken{fmt::format("{} changes the fingerprint", change), after};
  }
}

/// Whether the last protocol gives another work, delays its messages or opens its NATs.
bool last_interferes(const Value& scenario) {
  const auto assembly = detail::assemble(scenario_of(scenario), false);
  const Protocol& last = *assembly->protocol_views.back();
  const auto is_put_get = [](const Value& control) {
    return control.find("type")->text == "put_get";
  };
  if (underlay::serves_workload(last) &&
      std::ranges::any_of(assembly->protocols.back().host->uses, &Protocol::is_overlay) &&
      std::ranges::any_of(items_of(scenario, "controls"), is_put_get)) {
    return true;
  }
  if (!assembly->has_limited_links && !assembly->network.has_nat()) return false;
  const auto sends = [](const Protocol* used) { return !underlay::message_kinds(*used).empty(); };
  return assembly->network.shares_links.value_or(false) ||
         std::ranges::any_of(assembly->protocols.back().host->uses, sends);
}

/// A peer sampler is meant to act on the failures that a protocol above it reports.
bool last_reports(const Value& scenario, const Trial& without, const Trial& with) {
  const auto assembly = detail::assemble(scenario_of(scenario), false);
  return std::ranges::any_of(assembly->protocols.back().host->uses, [&](const Protocol* used) {
    return without.failure_reports.count(used->name()) != with.failure_reports.count(used->name());
  });
}

}  // namespace

void check_independence(const Value& scenario) {
  Generator generator(Random(seed_of(scenario), "independence"));
  Value watched = scenario;
  for (int tries = 0; tries < 8; ++tries) generator.add_observer(watched);
  const RunResult plain = run_trial(scenario).result;
  const Trial trial = run_trial(watched);
  const RunResult& usual = trial.result;
  require_same(scenario, plain, watched, usual, "adding the observers");

  Value fewer = watched;
  if (std::vector<Value>& observers = list_of(fewer, "observers"); !observers.empty()) {
    observers.erase(observers.begin());
    require_same(fewer, run_trial(fewer).result, watched, usual, "the first observer");
  }

  Value more = watched;
  if (generator.add_protocol(more) && !last_interferes(more)) {
    const Trial wider = run_trial(more);
    if (!last_reports(more, trial, wider))
      require_same(watched, usual, more, wider.result, "the last protocol");
  }

  // Nodes are dealt to threads 64 at a time.
  Value larger = watched;
  larger.find("network")->set("size", Value::of_integer(150));
  if (warnings_of(larger)) {
    const RunResult alone = run_trial(larger).result;
    RunOptions options{.threads = 3};
    options.forces_threads = true;
    require_same(larger, alone, larger, Run(scenario_of(larger), seed_of(larger), options).finish(),
                 "running on three threads");
  }

  if (usual.events > 20'000) return;
  Value twice = watched;
  list_of(twice, "seeds").push_back(Value::of_unsigned(seed_of(scenario) + 1));
  Value second = watched;
  list_of(second, "seeds") = {items_of(twice, "seeds")[1]};
  const std::uint64_t other = run_trial(second).result.fingerprint;
  const SweepResult sweep = run_sweep(scenario_of(twice), 2);
  if (sweep.runs[0].fingerprint != usual.fingerprint || sweep.runs[1].fingerprint != other) {
    throw Broken{"running two jobs changes a fingerprint", twice};
  }
}

}  // namespace peerlab::search
