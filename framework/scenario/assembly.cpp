#include "scenario/assembly.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <new>
#include <span>

#include "controls/size_source.hpp"
#include "peerlab/error.hpp"
#include "peerlab/text.hpp"
#include "scenario/idle_checks.hpp"
#include "scenario/json.hpp"
#include "scenario/scenario_setup.hpp"
#include "scenario/underlay_checks.hpp"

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

  /// Stops short, and gives the size, if the scenario leaves that to a control's input.
  std::optional<std::uint32_t> run() {
    check_top_level();
    read_engine();
    read_network();
    read_scenario_transport();
    assembly_.has_limited_links = has_rates() && !assembly_.engine.is_cycle;
    read_protocols();
    read_controls("init");
    read_controls("controls");
    const bool lacks_size = !assembly_.network.size && !assembly_.supplied_nodes;
    if (const auto size = lacks_size ? size_from_inputs() : std::nullopt) return size;
    read_observers();
    if (lacks_size) {
      const Value* network = document_.find("network");
      (network != nullptr ? *network : document_).fail("`network` needs a `size`, or `ids`");
    }
    if (const Value* network = document_.find("network")) {
      setup_.focus(*network);
      check_underlay(assembly_, has_rates(), setup_);
    }
    if (resolve_) warn_of_unused(document_, assembly_, setup_);
    return std::nullopt;
  }

 private:
  std::optional<std::uint32_t> size_from_inputs() const {
    std::size_t nodes = 0;
    for (const ControlEntry& entry : assembly_.controls) {
      const auto* source = dynamic_cast<const SizeSource*>(entry.control.get());
      if (source != nullptr) nodes = std::max(nodes, source->nodes_in_input());
    }
    if (nodes == 0) return std::nullopt;
    return static_cast<std::uint32_t>((nodes - 1) / assembly_.network.virtual_nodes + 1);
  }

  bool has_rates() const {
    return assembly_.network.limits_links() || assembly_.channels[0]->transport().has_host_rates();
  }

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

  ComponentType type_of(const Value& item, Category category) {
    if (!item.is(Value::Kind::object)) item.fail_expected("an object with a `type`");
    const Value* type = item.find("type");
    if (type == nullptr) item.fail("'type' is missing; `peerlab list` shows the types");
    ComponentType found = find_type(category, *type);
    if (found.replaces_built_in) {
      setup_.focus(item);
      setup_.notice(
          "type",
          fmt::format("'{}' is {}'s, in place of the built-in {} of that name", found.name,
                      found.plugin.empty() ? "this program" : "a plugin", category_name(category)));
    }
    return found;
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
    if (const Value* warmup = document_.find("warmup")) {
      assembly_.engine.warmup = setup_.duration(*warmup, assembly_.engine.unit());
    }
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
      if (assembly_.channels.size() > 1 && channel.transport().has_host_rates()) {
        setup_.warn("", "only the scenario's own transport gives links their rates");
      }
      if (assembly_.engine.is_cycle && object.file) remark_on_latency(object);
    };
    return configure(object, nullptr, declare, prepare);
  }

  void remark_on_latency(const Value& transport) {
    constexpr std::string_view fact =
        "on the cycle engine messages take no time: only `loss` applies";
    const auto is_latency = [](const Value& key) { return key.key != "type" && key.key != "loss"; };
    const bool gives_regions = assembly_.transport_gives_regions && assembly_.channels.size() == 1;
    if (std::ranges::any_of(transport.items, is_latency) && !gives_regions) {
      setup_.warn("", fact);
    } else {
      setup_.notice("", fact);
    }
  }

  void read_scenario_transport() {
    if (const Value* given = document_.find("transport")) {
      keep("transport", read_transport(*given, "transport"));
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
      RoleRemarks remarks(assembly_.remarks);
      resolved.items.push_back(configure_item(items[i], entry, &host, [&] {
        entry.transport = transport;
        host.prepare(setup_);
      }));
      read_variants(items[i], entry, remarks);
    }
    if (!items.empty()) keep("protocols", std::move(resolved));
  }

  void read_variants(const Value& item, const ProtocolEntry& entry, RoleRemarks& remarks) {
    HostBase& host = *entry.host;
    setup_.focus(item, &host);
    const auto by_role = settings_by_role(item, entry, setup_);
    if (by_role.empty()) return;
    const auto has_own = [&by_role](underlay::RoleId role) {
      return std::ranges::count(by_role, role, [](const auto& own) { return own.first; }) > 0;
    };
    host.are_own_settings_used = !std::ranges::all_of(roles_in_use(assembly_), has_own);
    for (const Value& setting : item.items) {
      const auto sets_it = [&setting](const Value& own) {
        return own.find(setting.key) != nullptr;
      };
      if (!host.are_own_settings_used && std::ranges::all_of(entry.by_role.items, sets_it)) {
        setup_.no_effect({setting.key}, "here: every role has its own");
      }
    }
    if (const auto other = static_cast<underlay::RoleId>(assembly_.network.roles.size());
        has_own(other) && std::ranges::count(roles_in_use(assembly_), other) == 0) {
      setup_.warn("by_role", "no machine is left over for the role 'other'");
    }
    remarks.close(host.are_own_settings_used ? item : Value{});
    for (const auto& [role, settings] : by_role) {
      host.variants.resize(setup_.roles().size());
      ProtocolEntry variant{
          make_component<HostBase>(find_type(Category::protocol, *item.find("type")))};
      variant.host->label = host.label;
      variant.host->channel = host.channel;
      variant.host->share_state(host);
      configure_item(settings, variant, &host, [&] { variant.host->prepare(setup_); });
      host.variants[role] = std::move(variant.host);
      remarks.close(settings);
    }
    remarks.merge();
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
      if (entry.before) entry.init_place = init_place(*item.find("before"));
      if (entry.is_by_role.value_or(false)) split_by_role(item, type, entry);
    }
    if (!resolved.items.empty()) keep("observers", std::move(resolved));
  }

  std::size_t init_place(const Value& before) const {
    std::vector<std::string> names;
    for (const Value& item : items_of("init")) names.push_back(item_name(item, 0));
    const auto named = std::ranges::find(names, before.text);
    if (named != names.end()) return static_cast<std::size_t>(named - names.begin());
    names.emplace_back("controls");
    if (before.text != names.back()) before.fail(unknown_name("initialiser", before.text, names));
    return ObserverEntry::after_start;
  }

  void split_by_role(const Value& item, const ComponentType& type, ObserverEntry& entry) {
    const auto remarks = std::ssize(assembly_.remarks);
    for (const underlay::RoleId role : roles_in_use(assembly_)) {
      ObserverEntry part{make_component<Observer>(type)};
      part.observer->watched_roles = underlay::RoleChoice(role);
      configure_item(item, part, nullptr, [&] { part.prepare(setup_); });
      entry.by_role.emplace_back(setup_.roles()[role].name, std::move(part.observer));
    }
    // They have all been made once.
    assembly_.remarks.erase(assembly_.remarks.begin() + remarks, assembly_.remarks.end());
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
  if (const auto size = Assembler(scenario, *assembly, resolve).run()) {
    // Again, so that every component is prepared as if the scenario had given this size.
    assembly = std::make_unique<Assembly>();
    assembly->network.size = size;
    Assembler(scenario, *assembly, resolve).run();
  }
  return assembly;
}

}  // namespace peerlab::detail
