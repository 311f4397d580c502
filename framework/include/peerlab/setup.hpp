#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <typeinfo>
#include <vector>

#include "peerlab/key_space.hpp"
#include "peerlab/role.hpp"
#include "peerlab/time.hpp"
#include "peerlab/transport_bounds.hpp"
#include "peerlab/value.hpp"

namespace peerlab {

class Protocol;

/// A parameter that names an input file. Its hash goes into the manifest.
struct File {
  /// As the scenario wrote it.
  std::string name;
  /// Where to open it.
  std::string path;
};

/// What a component's `prepare` may ask once its parameters are read, before any node exists.
/// `prepare` is called for every run, and by `peerlab check`.
class Setup {
 public:
  virtual ~Setup() = default;

  /// Whether the scenario sets this parameter of the component.
  virtual bool given(std::string_view parameter) const = 0;
  /// Refuses the scenario, pointing at the parameter (or at the component, if it is not given).
  [[noreturn]] virtual void fail(std::string_view parameter, std::string_view cause) const = 0;
  /// Something is probably a mistake.
  virtual void warn(std::string_view parameter, std::string_view message) = 0;
  /// Warns of each of these parameters that the scenario sets: "has no effect <reason>".
  void no_effect(std::initializer_list<std::string_view> parameters, std::string_view reason) {
    for (const std::string_view parameter : parameters) {
      if (given(parameter)) warn(parameter, "has no effect " + std::string(reason));
    }
  }
  /// Something was assumed or filled in.
  virtual void notice(std::string_view parameter, std::string_view message) = 0;
  /// What was understood of an input. Only `peerlab check` prints it.
  virtual void explain(std::string_view message) = 0;

  virtual bool on_cycle_engine() const = 0;
  /// False under `engine.ties: "by_sender"`, which asks for the orders of version 0.1.0.
  virtual bool has_seeded_ties() const { return true; }
  virtual Time period() const = 0;
  virtual Time end() const = 0;
  /// Tables and figures leave out what comes before this.
  virtual Time warmup() const { return {}; }
  virtual KeySpace keys() const = 0;
  /// Nodes at the start; 0 while a control that supplies them has not been prepared.
  virtual std::size_t network_size() const = 0;
  /// `network.ids`, if the scenario lists them.
  virtual std::span<const Key> listed_ids() const = 0;
  /// Never empty: a network without regions has one.
  virtual const std::vector<std::string>& regions() const = 0;
  /// The region with this name, or a failure at `parameter`.
  virtual RegionId region(std::string_view parameter, std::string_view name) const = 0;
  /// Never empty: without `network.roles`, every machine is an `other`.
  virtual const std::vector<underlay::RoleFacts>& roles() const = 0;
  /// The role with this name, or a failure at `parameter`.
  underlay::RoleId role(std::string_view parameter, std::string_view name) const;
  /// Whether a message's size can decide when it arrives.
  virtual bool has_limited_links() const = 0;
  /// Of the protocol's own transport, else of the scenario's. Jitter is included.
  virtual LatencyBounds latency() const = 0;
  /// Why no peer is nearer than another, as a reason for `no_effect`; or "".
  std::string_view why_delays_are_equal() const {
    if (on_cycle_engine()) return "on the cycle engine, where messages take no time";
    const bool are_equal = latency().least == latency().worst && !has_limited_links();
    return are_equal ? "where all latencies are equal" : "";
  }
  /// In file order. Controls and observers may keep the pointers for the run.
  virtual std::span<Protocol* const> protocols() const = 0;

  /// For the scenario's transport: its hosts decide the regions (see `Transport::region_of`).
  virtual void supply_regions(std::vector<std::string> names) = 0;
  /// For a control that adds the first nodes itself (see `Control::populate`).
  virtual void supply_nodes(std::size_t most_nodes) = 0;

  /// For a control that adds machines of this role, whatever its share.
  virtual void supply_role(underlay::RoleId role) = 0;

  /// Calls `read` once for all the runs of a scenario that ask for the same file and `options`.
  template <class Data, class Read>
  std::shared_ptr<const Data> load(const File& file, std::string_view options, Read read) {
    const std::string key = file.path + '\n' + typeid(Data).name() + '\n' + std::string(options);
    return std::static_pointer_cast<const Data>(
        cached(key, [&] { return std::make_shared<const Data>(read()); }));
  }

  /// These read a raw `Value` as parameters are read: expressions and units are allowed.
  virtual double number(const Value& value) const = 0;
  virtual Time duration(const Value& value, Time bare_unit) const = 0;
  virtual File file(const Value& value) = 0;
  /// The var that `value` names, or else `value`.
  virtual const Value& meaning(const Value& value) const = 0;

  /// For `Uses`: the protocol being read, if it is one, and the protocols that it names.
  virtual const Protocol* current_protocol() const = 0;
  virtual void note_use(Protocol& protocol) = 0;

 private:
  virtual std::shared_ptr<const void> cached(
      const std::string& key, const std::function<std::shared_ptr<const void>()>& make) = 0;
};

}  // namespace peerlab
