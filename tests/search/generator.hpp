#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/registry.hpp"
#include "peerlab/random.hpp"

namespace peerlab::search {

using detail::Category;

/// A registered type with its parameters.
struct Type {
  std::string name;
  Category category;
  Params params;
};
const std::vector<Type>& all_types();
const Type& type_of(const Value& component, Category category);
bool declares(const Type& type, std::string_view name);
bool is_overlay(const Type& type);

/// Makes small random scenarios from the declared parameters, so a new component joins unasked.
/// It knows what fits together only from `check`, and keeps what passes without a warning.
/// Every control is over by the scenario's end.
class Generator {
 public:
  explicit Generator(Random random) : random_(random) {}

  /// Any protocols under any controls; or an ordeal, which is one overlay under heavy blows.
  Value scenario();
  /// One whose `list` ends with a component of this type, if that is soon found.
  std::optional<Value> scenario_with(const Type& type, std::string_view list);
  /// New surroundings for the engine, protocols and other parts that `start` has.
  Value around(Value start);
  /// Nothing if none can be made.
  std::optional<Value> draw(const Param& param, const Type& owner, const Value& scenario);
  std::string draw_role(const Value& scenario);
  /// These give whether one was added.
  bool add_protocol(Value& scenario);
  bool add_observer(Value& scenario);

 private:
  const Type& pick_type(Category category);
  const Type& pick_type(const std::function<bool(const Type&)>& fits);
  Value engine_alone();
  /// Adds the end, the seed, the network and the transport.
  void set_stage(Value& scenario);
  void add_protocols(Value& scenario);
  /// With a protocol to stand on, if it needs one.
  bool add_with_base(Value& scenario, const Type& type);
  void add_controls(Value& scenario);
  void add_growth(Value& scenario);
  /// With `protocol` as that parameter, if it is not empty.
  bool add(Value& scenario, std::string_view list, const Type& type,
           const std::string& protocol = {});
  Value component(const Type& type, const Value& scenario, double eagerness);
  Value transport(const Value& scenario);
  Value transport(const Type& type, const Value& scenario);
  Value by_role(const Type& type, const Value& scenario);
  Value network();
  void add_underlay(Value& network);
  void schedule(Value& control);
  std::optional<Value> draw(const Param& param, const ParamType& type, const Value& scenario);
  std::string draw_text(const Param& param, const Value& scenario);
  double draw_number(const Param& param, bool is_whole);
  double draw_amount(const Param& param, bool is_whole);
  Time draw_duration(const Param& param);
  Time part_of_span();

  Random random_;
  /// Controls act within this.
  Time span_ = 1min;
  bool is_control_ = false;
  bool is_ordeal_ = false;
  /// The control that is being drawn strikes early, for long, or at much of the network.
  bool is_blow_ = false;
};

}  // namespace peerlab::search
