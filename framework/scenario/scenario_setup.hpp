#pragma once

#include "scenario/assembly.hpp"
#include "scenario/variables.hpp"

namespace peerlab::detail {

/// Answers a component's questions from the part of the assembly that has been read.
class ScenarioSetup final : public Setup {
 public:
  ScenarioSetup(const Scenario& scenario, Assembly& assembly)
      : scenario_(scenario), assembly_(assembly), variables_(scenario.document().find("vars")) {}

  /// Says which component is being read; `host` if it is a protocol, which may be read again for a
  /// role.
  void focus(const Value& component, HostBase* host = nullptr) {
    is_variant_ = host != nullptr && !host->variants.empty();
    component_ = &component;
    host_ = host;
  }

  bool given(std::string_view parameter) const override;
  [[noreturn]] void fail(std::string_view parameter, std::string_view cause) const override;
  void warn(std::string_view parameter, std::string_view message) override;
  void notice(std::string_view parameter, std::string_view message) override;
  void explain(std::string_view message) override;

  bool on_cycle_engine() const override { return assembly_.engine.is_cycle; }
  bool has_seeded_ties() const override { return assembly_.engine.has_seeded_ties; }
  Time period() const override { return assembly_.engine.period; }
  Time end() const override { return assembly_.engine.until.time; }
  Time warmup() const override { return assembly_.engine.warmup; }
  KeySpace keys() const override { return assembly_.network.keys(); }
  std::size_t network_size() const override;
  std::span<const Key> listed_ids() const override { return assembly_.network.ids; }
  const std::vector<std::string>& regions() const override {
    return assembly_.network.region_names;
  }
  RegionId region(std::string_view parameter, std::string_view name) const override;
  const std::vector<underlay::RoleFacts>& roles() const override {
    return assembly_.network.role_facts;
  }
  bool has_limited_links() const override { return assembly_.has_limited_links; }
  LatencyBounds latency() const override;
  std::span<Protocol* const> protocols() const override { return assembly_.protocol_views; }

  void supply_regions(std::vector<std::string> names) override;
  void supply_nodes(std::size_t most_nodes) override;
  void supply_role(underlay::RoleId role) override { assembly_.supplied_roles.push_back(role); }

  double number(const Value& value) const override { return variables_.number(value); }
  Time duration(const Value& value, Time bare_unit) const override {
    return variables_.duration(value, bare_unit);
  }
  File file(const Value& value) override;
  const Value& meaning(const Value& value) const override { return variables_.follow(value); }
  const Protocol* current_protocol() const override { return host_; }
  void note_use(Protocol& protocol) override;

 private:
  std::shared_ptr<const void> cached(
      const std::string& key, const std::function<std::shared_ptr<const void>()>& make) override;
  void remark(Remark::Level level, std::string text);
  const Value& place_of(std::string_view parameter) const;

  const Scenario& scenario_;
  Assembly& assembly_;
  Variables variables_;
  const Value* component_ = &scenario_.document();
  HostBase* host_ = nullptr;
  bool is_variant_ = false;
};

}  // namespace peerlab::detail
