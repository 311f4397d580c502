#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "peerlab/params.hpp"
#include "peerlab/registry.hpp"

namespace peerlab::detail {

/// In the order of `ComponentType::make`'s alternatives.
enum class Category : std::uint8_t { protocol, control, observer, transport };

std::string_view category_name(Category category);

struct ComponentType {
  std::string name;
  std::string help;
  std::variant<Factory<HostBase>, Factory<Control>, Factory<Observer>, Factory<Transport>> make;

  Category category() const { return static_cast<Category>(make.index()); }
};

/// All that the program and its plugins have registered, by category and name. Throws InputError
/// if two types of a category share a name.
std::vector<ComponentType> component_types();

/// The type that `type` names. Throws InputError at that value.
ComponentType find_type(Category category, const Value& type);

template <class Base>
std::unique_ptr<Base> make_component(const ComponentType& type) {
  return std::get<Factory<Base>>(type.make)();
}

}  // namespace peerlab::detail
