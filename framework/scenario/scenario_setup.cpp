#include "scenario/scenario_setup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "peerlab/text.hpp"
#include "scenario/data_cache.hpp"

namespace peerlab::detail {

const Value& ScenarioSetup::place_of(std::string_view parameter) const {
  return given(parameter) ? *component_->find(parameter) : *component_;
}

bool ScenarioSetup::given(std::string_view parameter) const {
  return component_->find(parameter) != nullptr;
}

void ScenarioSetup::fail(std::string_view parameter, std::string_view cause) const {
  if (given(parameter) || parameter.empty()) place_of(parameter).fail(cause);
  component_->fail(fmt::format("{}: {}", parameter, cause));
}

void ScenarioSetup::warn(std::string_view parameter, std::string_view message) {
  remark(Remark::Level::warning, place_of(parameter).locate(message));
}

void ScenarioSetup::notice(std::string_view parameter, std::string_view message) {
  remark(Remark::Level::notice, place_of(parameter).locate(message));
}

void ScenarioSetup::explain(std::string_view message) {
  remark(Remark::Level::explanation, std::string(message));
}

void ScenarioSetup::remark(Remark::Level level, std::string text) {
  assembly_.remarks.push_back({level, std::move(text)});
}

std::size_t ScenarioSetup::network_size() const {
  return assembly_.first_machines() * assembly_.network.virtual_nodes;
}

RegionId ScenarioSetup::region(std::string_view parameter, std::string_view name) const {
  const auto found = std::ranges::find(regions(), name);
  if (found == regions().end()) {
    fail(parameter, unknown_name("region", name, regions()) + " (see network.regions)");
  }
  return static_cast<RegionId>(found - regions().begin());
}

LatencyBounds ScenarioSetup::latency() const {
  return (host_ != nullptr ? *host_->channel : *assembly_.channels.at(0)).bounds();
}

void ScenarioSetup::supply_regions(std::vector<std::string> names) {
  if (assembly_.channels.size() > 1) fail("", "only the scenario's own transport can give regions");
  if (!assembly_.network.regions.empty()) {
    fail("", "this transport gives the regions, so network.regions must be left out");
  }
  if (names.empty() || names.size() > std::numeric_limits<RegionId>::max()) {
    fail("", fmt::format("{} regions are outside the limits of 1 to 65535", names.size()));
  }
  assembly_.network.region_names = std::move(names);
  assembly_.transport_gives_regions = true;
}

void ScenarioSetup::supply_nodes(std::size_t most_nodes) {
  if (assembly_.supplied_nodes) fail("", "another control already supplies the first nodes");
  assembly_.network.check_room(most_nodes, "", *this);
  assembly_.supplied_nodes = most_nodes;
}

File ScenarioSetup::file(const Value& value) {
  const std::string name = read_text(value);
  const std::filesystem::path folder = scenario_.folder();
  std::filesystem::path path = folder / name;
  std::error_code error;
  if (!std::filesystem::exists(path, error)) {
    // A scenario written on Windows.
    std::string with_slashes = name;
    std::ranges::replace(with_slashes, '\\', '/');
    path = folder / with_slashes;
  }
  if (!std::filesystem::is_regular_file(path, error)) {
    value.fail(fmt::format("there is no file '{}' (relative paths start at the scenario's folder)",
                           path.string()));
  }
  return assembly_.files.emplace_back(File{name, path.string()});
}

void ScenarioSetup::note_use(Protocol& protocol) {
  auto& used = dynamic_cast<HostBase&>(protocol);
  // Observers are read last, and only look.
  used.is_named = used.is_named || assembly_.observers.empty();
  if (host_ == nullptr) return;
  if (is_variant_ && std::ranges::count(host_->uses, &used) > 0) return;
  if (used.abilities.lends_neighbors) host_->neighbor_source = &used;
  host_->uses.push_back(&used);
}

std::shared_ptr<const void> ScenarioSetup::cached(
    const std::string& key, const std::function<std::shared_ptr<const void>()>& make) {
  return scenario_.cache().get(key, make);
}

}  // namespace peerlab::detail
