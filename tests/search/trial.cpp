#include "search/trial.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "core/digest.hpp"
#include "peerlab/control.hpp"
#include "peerlab/error.hpp"
#include "scenario/assembly.hpp"
#include "scenario/json.hpp"
#include "scenario/variables.hpp"
#include "search/laws.hpp"

namespace peerlab::search {
namespace {

/// A control that doubles the network again and again needs no events to fill the memory.
struct Watchdog : Control {
  void run(Simulation& /*simulation*/) override {}
  void on_join(Simulation& simulation, NodeId /*node*/) override {
    if (simulation.network().slots() > 600) throw std::length_error(std::string(watchdog));
  }
};
PEERLAB_CONTROL(Watchdog, std::string(watchdog).c_str(),
                "Gives up a run whose network grows large");

/// Some warnings are only for what a user has written.
void mark_as_written(Value& value, const std::shared_ptr<const std::string>& file) {
  value.file = file;
  for (Value& item : value.items) mark_as_written(item, file);
}

void look_at_nodes(const Protocol& protocol, const Network& network, Trial& trial) {
  const auto add = [&trial](std::uint64_t fact) { trial.digest = mix(trial.digest + fact); };
  for (const TrafficCount& count : protocol.traffic()) add(count.bytes);
  std::vector<double> values(network.size());
  for (std::size_t number = 0; number < protocol.numbers().size(); ++number) {
    protocol.read_numbers(number, network.nodes(), values);
    for (const double value : values) add(std::bit_cast<std::uint64_t>(value));
  }
  const std::size_t tables = protocol.tables().size();
  std::vector<NodeId> scratch;
  double links = 0;
  double lower = 0;
  for (const NodeId node : network.nodes()) {
    for (std::size_t table = 0; table < tables; ++table) add(protocol.table_size(table, node));
    for (const NodeId peer : protocol.neighbors(node, scratch)) {
      add(peer.bits());
      ++links;
      lower += peer.index() < network.slots() / 2 ? 1 : 0;
    }
  }
  trial.lower_half_shares.push_back(links > 0 ? lower / links : 0.5);
}

}  // namespace

std::span<const Value> items_of(const Value& scenario, std::string_view list) {
  const Value* found = scenario.find(list);
  return found != nullptr ? std::span(found->items) : std::span<const Value>();
}

std::vector<Value>& list_of(Value& scenario, std::string_view list) {
  return (scenario.find(list) != nullptr ? *scenario.find(list) : scenario.set(list, Value::list()))
      .items;
}

void append(Value& scenario, std::string_view list, const std::string& json) {
  list_of(scenario, list).push_back(detail::parse_json(json, "search"));
}

bool try_append(Value& scenario, std::string_view list, const std::string& json) {
  append(scenario, list, json);
  if (warnings_of(scenario)) return true;
  list_of(scenario, list).pop_back();
  return false;
}

Value value_of(Time time) { return Value::of_text(to_string(time)); }

Time duration_of(const Value& value) { return detail::Variables(nullptr).duration(value, 1ms); }

double number_of(const Value& component, std::string_view key) {
  const Value* value = component.find(key);
  return value != nullptr ? detail::Variables(nullptr).number(*value) : 0;
}

const Value& named(const Value& scenario, std::string_view list, std::string_view name) {
  return *std::ranges::find_if(items_of(scenario, list), [name](const Value& item) {
    return item.find("name")->text == name;
  });
}

Time end_of(const Value& scenario) { return duration_of(*scenario.find("engine")->find("until")); }

std::uint64_t seed_of(const Value& scenario) {
  return std::stoull(items_of(scenario, "seeds")[0].text);
}

Scenario scenario_of(const Value& scenario) {
  Value written = scenario;
  mark_as_written(written, std::make_shared<const std::string>("search"));
  return {std::move(written), "."};
}

std::optional<std::size_t> warnings_of(const Value& scenario) {
  try {
    // Quicker than `check`, which also writes out every parameter.
    const auto assembly = detail::assemble(scenario_of(scenario), false);
    return std::ranges::count_if(assembly->remarks, [](const Remark& remark) {
      return remark.level == Remark::Level::warning || remark.text.ends_with("does nothing");
    });
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Trial run_trial(const Value& scenario, std::uint64_t most_events) {
  Trial trial;
  std::uint64_t work = 0;
  RunOptions options;
  options.trace = [&](const SimulationView& simulation, const TraceEvent& event) {
    if (event.action == "neighbors" && event.kind == "failure")
      trial.failure_reports.emplace(event.protocol);
    trial.most_nodes = std::max(trial.most_nodes, simulation.network().size());
    if (++work > most_events) throw GivenUp{};
  };
  options.on_lookup = [&trial](const LookupResult& result) {
    trial.lookups.push_back({result.protocol->name(), result});
    trial.digest =
        mix(trial.digest + result.lookup.hops + std::uint64_t{1000} * result.lookup.marked_hops);
  };
  try {
    Value guarded = scenario;
    append(guarded, "controls", R"({"type": ")" + std::string(watchdog) + R"("})");
    Run run(scenario_of(guarded), seed_of(scenario), options);
    const Network& network = run.simulation().network();
    const Time end = run.simulation().end();
    trial.result = run.finish();
    trial.machines = network.machines().size();
    trial.was_stopped = trial.result.ended < end;
    for (const Protocol* protocol : run.simulation().protocols())
      look_at_nodes(*protocol, network, trial);
  } catch (const RunError& error) {
    // A control may refuse what it finds; a protocol or an observer may never fail.
    const std::string_view cause = error.what();
    if (work > most_events || cause.ends_with(watchdog) || cause.starts_with("init.") ||
        cause.starts_with("controls.")) {
      throw GivenUp{};
    }
    throw Broken{error.what(), scenario};
  }
  std::string texts;
  for (const Table& table : trial.result.tables) texts += text_of(table);
  for (const Attachment& file : trial.result.attachments) texts += file.content;
  trial.digest = mix(trial.digest + trial.result.fingerprint) + detail::sha1_prefix(texts);
  return trial;
}

double sum_of(const Table& table, std::string_view column, std::string_view protocol) {
  double sum = 0;
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    if (protocol.empty() || table.at(row, "protocol").text() == protocol)
      sum += table.at(row, column).number().value_or(0);
  }
  return sum;
}

std::string text_of(const Table& table, std::string_view protocol,
                    std::span<const Column> columns) {
  std::string text;
  const bool is_filtered = !protocol.empty() && table.find("protocol");
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    if (is_filtered && table.at(row, "protocol").text() != protocol) continue;
    for (const Column& column : columns.empty() ? std::span(table.columns) : columns) {
      text += table.at(row, column.name).text() + ',';
    }
    text += '\n';
  }
  return text;
}

}  // namespace peerlab::search
