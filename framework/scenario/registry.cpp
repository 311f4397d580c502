#include "scenario/registry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <tuple>

#include "peerlab/error.hpp"
#include "peerlab/text.hpp"

namespace peerlab::detail {
namespace {

/// The one thing that runs share: it holds types, and no state of any simulation.
struct Registry {
  std::mutex mutex;
  std::vector<ComponentType> types;
};

Registry& registry() {
  static Registry instance;
  return instance;
}

bool add(int abi, ComponentType type) {
  if (abi != plugin_abi) return false;
  const std::scoped_lock lock(registry().mutex);
  registry().types.push_back(std::move(type));
  return true;
}

[[noreturn]] void fail_taken(const ComponentType& type) {
  throw InputError(fmt::format("the {} type '{}' is registered twice",
                               category_name(type.category()), type.name));
}

}  // namespace

bool register_type(int abi, const char* type, const char* help, Factory<HostBase> make) noexcept {
  return add(abi, {type, help, make});
}
bool register_type(int abi, const char* type, const char* help, Factory<Control> make) noexcept {
  return add(abi, {type, help, make});
}
bool register_type(int abi, const char* type, const char* help, Factory<Observer> make) noexcept {
  return add(abi, {type, help, make});
}
bool register_type(int abi, const char* type, const char* help, Factory<Transport> make) noexcept {
  return add(abi, {type, help, make});
}

std::string_view category_name(Category category) {
  constexpr std::array names{"protocol", "control", "observer", "transport"};
  return names.at(static_cast<std::size_t>(category));
}

std::vector<ComponentType> component_types() {
  const std::scoped_lock lock(registry().mutex);
  std::vector<ComponentType> types = registry().types;
  const auto key = [](const ComponentType& type) { return std::tuple(type.category(), type.name); };
  std::ranges::sort(types, {}, key);
  if (const auto twice = std::ranges::adjacent_find(types, {}, key); twice != types.end()) {
    fail_taken(*twice);
  }
  return types;
}

ComponentType find_type(Category category, const Value& type) {
  const std::string name = read_text(type);
  const std::scoped_lock lock(registry().mutex);
  const ComponentType* found = nullptr;
  for (const ComponentType& known : registry().types) {
    if (known.name != name || known.category() != category) continue;
    if (found != nullptr) fail_taken(known);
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
