// A scenario's components, each with the parameters that the framework adds to its own.
#pragma once

#include <memory>
#include <string>

#include "core/registry.hpp"
#include "peerlab/control.hpp"
#include "peerlab/detail/engine/host_base.hpp"
#include "peerlab/observer.hpp"

namespace peerlab::detail {

struct ProtocolEntry {
  std::unique_ptr<HostBase> host;
  /// Its own transport, if it has one.
  Value transport{};
  Value by_role{};
  void declare(Params& params);
};

struct ControlEntry {
  std::unique_ptr<Control> control;
  /// Under `init`, where it has no schedule.
  bool is_init = false;
  std::string name{};
  bool is_poisson = false;
  void declare(Params& params);
  void prepare(Setup& setup) const;
};

struct ObserverEntry {
  static constexpr std::size_t after_start = ~std::size_t{0};

  std::unique_ptr<Observer> observer;
  std::string name{};
  std::string type{};
  std::optional<bool> is_by_role{};
  /// The name of an initialiser, or "controls". Then it reports only there.
  std::optional<std::string> before{};
  /// That initialiser's number, or `after_start`.
  std::optional<std::size_t> init_place{};
  /// Those of `at`, `from`, `until` and `every` that are a plugin's own, and no schedule.
  std::vector<std::string> own_keys{};
  /// With `by_role` these take its place, each with its role's name.
  std::vector<std::pair<std::string, std::unique_ptr<Observer>>> by_role{};
  void declare(Params& params);
  void prepare(Setup& setup) const;
  /// With `time` first, and no rows.
  Table empty_table(bool on_cycle_engine) const;
};

/// A type's parameters apart from `type` and `name`. Only their declarations may be used.
Params declared_params(const ComponentType& type);
/// All that an observer can have, from one that was never prepared.
std::vector<Column> declared_columns(const ComponentType& type);

}  // namespace peerlab::detail
