#include "scenario/registry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <tuple>
#include <utility>

#include "peerlab/error.hpp"
#include "peerlab/text.hpp"
#include "plugins/abi.hpp"

namespace peerlab::detail {
namespace {

/// The one thing that runs share: it holds types, and no state of any simulation.
struct Registry {
  std::mutex mutex;
  std::vector<ComponentType> types;
  std::string stale_type;
};

Registry& registry() {
  static Registry instance;
  return instance;
}

/// A library's static initialisers run on the thread that loads it.
thread_local std::vector<ComponentType>* captured = nullptr;

bool add(std::string_view abi, ComponentType type) {
  const std::scoped_lock lock(registry().mutex);
  if (abi != plugin_abi() && abi != PEERLAB_ABI_STAMP_FOR("")) {
    registry().stale_type = type.name;
    return false;
  }
  (captured != nullptr ? *captured : registry().types).push_back(std::move(type));
  return true;
}

/// Plugins are checked before they are loaded; this catches a program that links the library.
void refuse_stale_code() {
  if (registry().stale_type.empty()) return;
  throw InputError(
      fmt::format("the type '{}' was built for another plugin ABI: rebuild it against this peerlab",
                  registry().stale_type));
}

[[noreturn]] void fail_taken(const ComponentType& first, const ComponentType& second) {
  const std::string holder = first.plugin.empty()            ? "is built into this program"
                             : first.plugin == second.plugin ? "stands twice in this plugin"
                                                             : "is in the plugin " + first.plugin;
  throw InputError(
      fmt::format("the {} type '{}' is registered twice{}; give one of them another name",
                  category_name(first.category()), first.name,
                  second.plugin.empty() ? "" : ": that name " + holder));
}

}  // namespace

bool register_type(const char* abi, const char* type, const char* help,
                   Factory<HostBase> make) noexcept {
  return add(abi, {type, help, make});
}
bool register_type(const char* abi, const char* type, const char* help,
                   Factory<Control> make) noexcept {
  return add(abi, {type, help, make});
}
bool register_type(const char* abi, const char* type, const char* help,
                   Factory<Observer> make) noexcept {
  return add(abi, {type, help, make});
}
bool register_type(const char* abi, const char* type, const char* help,
                   Factory<Transport> make) noexcept {
  return add(abi, {type, help, make});
}

std::vector<ComponentType> capture_types(const std::function<void()>& load) {
  std::vector<ComponentType> types;
  struct Scope {
    std::vector<ComponentType>* outer;
    ~Scope() { captured = outer; }
  } const scope{std::exchange(captured, &types)};
  load();
  return types;
}

void add_plugin_types(const std::vector<ComponentType>& types) {
  const std::scoped_lock lock(registry().mutex);
  std::vector<ComponentType> all = registry().types;
  for (const ComponentType& type : types) {
    for (const ComponentType& known : all) {
      if (known.name == type.name && known.category() == type.category()) fail_taken(known, type);
    }
    all.push_back(type);
  }
  registry().types = std::move(all);
}

std::string_view category_name(Category category) {
  constexpr std::array names{"protocol", "control", "observer", "transport"};
  return names.at(static_cast<std::size_t>(category));
}

std::vector<ComponentType> component_types() {
  const std::scoped_lock lock(registry().mutex);
  refuse_stale_code();
  std::vector<ComponentType> types = registry().types;
  const auto key = [](const ComponentType& type) { return std::tuple(type.category(), type.name); };
  std::ranges::sort(types, {}, key);
  if (const auto twice = std::ranges::adjacent_find(types, {}, key); twice != types.end()) {
    fail_taken(twice[0], twice[1]);
  }
  return types;
}

ComponentType find_type(Category category, const Value& type) {
  const std::string name = read_text(type);
  const std::scoped_lock lock(registry().mutex);
  refuse_stale_code();
  const ComponentType* found = nullptr;
  for (const ComponentType& known : registry().types) {
    if (known.name != name || known.category() != category) continue;
    if (found != nullptr) fail_taken(*found, known);
    found = &known;
  }
  if (found != nullptr) return *found;

  std::vector<std::string> names;
  for (const ComponentType& known : registry().types) {
    if (known.name == name) {
      type.fail(fmt::format("'{}' is of the kind {}, not {}", name, category_name(known.category()),
                            category_name(category)));
    }
    if (known.category() == category) names.push_back(known.name);
  }
  std::ranges::sort(names);
  type.fail(unknown_name(fmt::format("{} type", category_name(category)), name, names));
}

}  // namespace peerlab::detail
