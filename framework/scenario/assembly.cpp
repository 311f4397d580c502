#include "scenario/assembly.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <new>
#include <span>

#include "peerlab/error.hpp"
#include "peerlab/text.hpp"
#include "scenario/json.hpp"
#include "scenario/scenario_setup.hpp"

namespace peerlab::detail {
namespace {

constexpr double scenario_format = 1;

class Assembler {
 public:
  Assembler(const Scenario& scenario, Assembly& assembly, bool resolve)
      : document_(scenario.document()),
        assembly_(assembly),
        setup_(scenario, assembly),
        resolve_(resolve) {
    if (resolve) assembly.resolved = document_;
  }

  void run() {
    check_top_level();
    read_engine();
    read_network();
    read_scenario_transport();
    read_protocols();
    read_controls("init");
    read_controls("controls");
    read_observers();
    if (!assembly_.network.size && !assembly_.supplied_nodes) {
      const Value* network = document_.find("network");
      (network != nullptr ? *network : document_).fail("`network` needs a `size`, or `ids`");
    }
  }

 private:
  void check_top_level() const {
    // First, because a later format may have keys that this one lacks.
    if (const Value* format = document_.find("format")) {
      if (setup_.number(*format) != scenario_format) {
        format->fail(fmt::format("this version of peerlab reads format {}", scenario_format));
      }
    }
    for (const Value& member : document_.items) {
      if (std::ranges::find(scenario_keys(), member.key) == scenario_keys().end()) {
        member.fail(unknown_name("key", member.key, scenario_keys()));
      }
      if (member.key == "name" || member.key == "description") read_text(member);
    }
  }

  /// Reads `object` into `params`, lets the component check them, and gives what they came to.
  template <class Declare, class Prepare>
  Value configure(const Value& object, HostBase* host, Declare declare, Prepare prepare) {
    Params params;
    try {
      declare(params);
      setup_.focus(object, host);
      params.read(object, setup_);
      prepare();
    } catch (const InputError&) {
      throw;
    } catch (const std::bad_alloc&) {
      object.fail("out of memory while preparing this");
    } catch (const std::exception& error) {
      object.fail(error.what());
    }
    return resolve_ ? params.current() : Value{};
  }

  template <class Entry, class Prepare>
  Value configure_item(const Value& item, Entry& entry, HostBase* host, Prepare prepare) {
    std::string type;
    std::string name = item_name(item, 0);
    const auto declare = [&](Params& params) {
      params.add("type", type, "Its type");
      params.add("name", name, "Its name");
      entry.declare(params);
    };
    return configure(item, host, declare, prepare);
  }

  void keep(std::string_view key, Value resolved) {
    if (resolve_) assembly_.resolved.set(key, std::move(resolved));
  }

  static ComponentType type_of(const Value& item, Category category) {
    if (!item.is(Value::Kind::object)) item.fail_expected("an object with a `type`");
    const Value* type = item.find("type");
    if (type == nullptr) item.fail("'type' is missing; `peerlab list` shows the types");
    return find_type(category, *type);
  }

  /// A list of components, with their names checked.
  std::span<const Value> items_of(std::string_view key) const {
    const Value* list = document_.find(key);
    if (list == nullptr) return {};
    if (!list->is(Value::Kind::list)) list->fail_expected("a list of objects with a `type`");
    std::map<std::string, int> lines;
    for (const Value& item : list->items) {
      const Value* given = item.find("name");
      if (given != nullptr && read_text(*given).empty()) given->fail("a name cannot be empty");
      const std::string name = item_name(item, lines.size());
      if (const auto [first, is_new] = lines.emplace(name, item.line); !is_new) {
        item.fail(
            fmt::format("duplicate name '{}', also on line {}; give one of them its own "
                        "`name`",
                        name, first->second));
      }
    }
    return list->items;
  }

  void read_engine() {
    const Value* engine = document_.find("engine");
    if (engine == nullptr) {
      document_.fail(R"('engine' is missing, such as {"type": "event", "until": "60s"})");
    }
    const auto prepare = [&] {
      if (engine->find("until")->text == "end") setup_.fail("until", "must be a time");
      if (setup_.given("order") && !assembly_.engine.is_cycle) {
        setup_.fail("order", "only the cycle engine has an order of turns");
      }
    };
    keep("engine",
         configure(*engine, nullptr, [&](Params& p) { assembly_.engine.declare(p); }, prepare));
  }

  void read_network() {
    const Value* given = document_.find("network");
    const Value empty = Value::object();
    NetworkSpec& network = assembly_.network;
    keep("network", configure(
                        given != nullptr ? *given : empty, nullptr,
                        [&](Params& p) { network.declare(p); }, [&] { network.prepare(setup_); }));
  }

  Value read_transport(const Value& object, std::string stream_name) {
    Channel& channel = *assembly_.channels.emplace_back(
        std::make_unique<Channel>(make_component<Transport>(type_of(object, Category::transport)),
                                  assembly_.engine.is_cycle));
    assembly_.channel_names.push_back(std::move(stream_name));
    std::string type;
    const auto declare = [&](Params& params) {
      params.add("type", type, "Its type");
      channel.declare(params);
    };
    const auto prepare = [&] {
      channel.transport().prepare(setup_);
      if (channel.bounds().worst > max_time / 4) setup_.fail("", "latencies overflow the clock");
    };
    return configure(object, nullptr, declare, prepare);
  }

  void read_scenario_transport() {
    if (const Value* given = document_.find("transport")) {
      keep("transport", read_transport(*given, "transport"));
      if (assembly_.engine.is_cycle) {
        setup_.notice("", "on the cycle engine messages take no time: only `loss` applies");
      }
      return;
    }
    Value standard = Value::object();
    standard.set("type", Value::of_text("constant"));
    const Value resolved = read_transport(standard, "transport");
    if (assembly_.engine.is_cycle) return;
    keep("transport", resolved);
    setup_.focus(document_);
    setup_.notice("", "there is no `transport`, so every message takes " +
                          to_string(assembly_.channels[0]->bounds().least));
  }

  void read_protocols() {
    const std::span<const Value> items = items_of("protocols");
    if (items.size() > max_protocols) {
      items[max_protocols].fail(fmt::format("more than the limit of {} protocols", max_protocols));
    }
    // All exist before any is read, so that one may name a later one.
    for (const Value& item : items) {
      auto host = make_component<HostBase>(type_of(item, Category::protocol));
      host->label = item_name(item, 0);
      host->index = assembly_.protocols.size();
      assembly_.protocol_views.push_back(host.get());
      assembly_.protocols.push_back({std::move(host)});
    }
    Value resolved = Value::list();
    for (std::size_t i = 0; i < items.size(); ++i) {
      ProtocolEntry& entry = assembly_.protocols[i];
      HostBase& host = *entry.host;
      host.channel = assembly_.channels[0].get();
      Value transport;
      if (const Value* own = items[i].find("transport")) {
        transport = read_transport(*own, "protocols." + host.label + ".transport");
        host.channel = assembly_.channels.back().get();
      }
      resolved.items.push_back(configure_item(items[i], entry, &host, [&] {
        entry.transport = transport;
        host.prepare(setup_);
      }));
    }
    if (!items.empty()) keep("protocols", std::move(resolved));
  }

  void read_controls(std::string_view key) {
    Value resolved = Value::list();
    for (const Value& item : items_of(key)) {
      ControlEntry& entry = assembly_.controls.emplace_back(
          ControlEntry{make_component<Control>(type_of(item, Category::control)), key == "init",
                       fmt::format("{}.{}", key, item_name(item, 0))});
      resolved.items.push_back(
          configure_item(item, entry, nullptr, [&] { entry.prepare(setup_); }));
    }
    if (!resolved.items.empty()) keep(key, std::move(resolved));
  }

  void read_observers() {
    Value resolved = Value::list();
    for (const Value& item : items_of("observers")) {
      const ComponentType type = type_of(item, Category::observer);
      ObserverEntry& entry = assembly_.observers.emplace_back(
          ObserverEntry{make_component<Observer>(type), item_name(item, 0), type.name});
      resolved.items.push_back(
          configure_item(item, entry, nullptr, [&] { entry.prepare(setup_); }));
    }
    if (!resolved.items.empty()) keep("observers", std::move(resolved));
  }

  const Value& document_;
  Assembly& assembly_;
  ScenarioSetup setup_;
  bool resolve_;
};

}  // namespace

const std::vector<std::string>& scenario_keys() {
  static const std::vector<std::string> keys{
      "$schema",  "format",    "name",      "description", "vars",      "engine",
      "seeds",    "network",   "transport", "plugins",     "protocols", "init",
      "controls", "observers", "sweep",     "warmup",      "tables",    "figures"};
  return keys;
}

std::unique_ptr<Assembly> assemble(const Scenario& scenario, bool resolve) {
  auto assembly = std::make_unique<Assembly>();
  Assembler(scenario, *assembly, resolve).run();
  return assembly;
}

}  // namespace peerlab::detail
