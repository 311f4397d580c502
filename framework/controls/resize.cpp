// Controls that set the network's size.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "controls/departure.hpp"
#include "engine/firings.hpp"

namespace peerlab {
namespace {

std::int64_t size_of(const Simulation& simulation, const underlay::RoleChoice& roles) {
  return static_cast<std::int64_t>(roles.machines(simulation.network()).size());
}

/// Removes random machines.
std::vector<detail::Vacancy> shrink(Simulation& simulation, const underlay::RoleChoice& roles,
                                    std::int64_t count, Departure departure) {
  std::vector<detail::Vacancy> gone;
  for (; count > 0; --count) {
    const NodeId node = simulation.random().pick(roles.machines(simulation.network()));
    gone.emplace_back(simulation.network(), node);
    simulation.remove_node(node, departure);
  }
  return gone;
}

/// Adds machines, or if `change` is negative removes random ones.
void change_size(Simulation& simulation, const underlay::RoleChoice& roles, std::int64_t change,
                 Departure departure) {
  shrink(simulation, roles, -change, departure);
  while (change > 0 && roles.add_node(simulation)) --change;
}

class Resize : public detail::Intervention {
 public:
  void declare(Params& p) override {
    constexpr auto most = static_cast<double>(NodeId::max_slots);
    p.add("add", add_,
          "Nodes to add a firing, or if negative to remove; between -1 and 1, a share of the "
          "network")
        .required()
        .range(-most, most);
    p.add("substitute", substitutes_, "Replace that many random nodes with newcomers instead");
    p.add("min", min_, "It removes no node from a network of this size");
    p.add("max", max_, "It adds no node to a network of this size (default: no limit)");
    detail::declare_departure(p, departure_);
    roles_.declare(p, "the nodes that it adds, removes and counts");
  }

  void prepare(Setup& setup) override {
    roles_.prepare(setup);
    detail::check_departure(departure_, setup);
    detail::warn_of_idle_until(schedule, setup);
    if (max_ && *max_ < min_) setup.fail("max", "must not be below `min`");
    if (add_ == 0) setup.warn("add", "is 0, so this control does nothing");
    if (substitutes_) {
      setup.no_effect({"min", "max"}, "with `substitute`, which keeps the size");
    } else if (add_ < 0) {
      setup.no_effect({"max"}, "while `add` is negative");
    } else {
      setup.no_effect({"min", "departure"}, "unless `add` is negative");
    }
  }

  void run(Simulation& simulation) override {
    const std::int64_t size = size_of(simulation, roles_);
    const double amount = std::abs(add_);
    std::int64_t count = std::llround(amount < 1 ? amount * static_cast<double>(size) : amount);
    if (substitutes_) {
      for (const auto& vacancy : shrink(simulation, roles_, std::min(count, size), departure_)) {
        vacancy.fill(simulation);
      }
      return;
    }
    const std::int64_t room = add_ < 0 ? size - min_ : (max_ ? *max_ - size : count);
    count = std::clamp<std::int64_t>(room, 0, count);
    change_size(simulation, roles_, add_ < 0 ? -count : count, departure_);
  }

 private:
  double add_ = 0;
  bool substitutes_ = false;
  std::uint32_t min_ = 0;
  std::optional<std::uint32_t> max_;
  Departure departure_ = Departure::crash;
  underlay::RoleChoice roles_;
};
PEERLAB_CONTROL(Resize, "resize", "Adds, removes or replaces nodes, by count or share");

/// sin(2 pi turns) for turns in [0, 1), by its series: std::sin differs between C libraries.
double sine_of_turns(double turns) {
  const double x = 2 * std::numbers::pi * (0.5 - turns);
  double series = 1;
  for (int power = 29; power > 1; power -= 2) series = 1 - series * x * x / (power * (power - 1));
  return x * series;
}

class Oscillate : public detail::Intervention {
 public:
  void declare(Params& p) override {
    p.add("min", min_, "The least size");
    p.add("max", max_, "The greatest size").required().at_most(NodeId::max_slots);
    p.add("period", period_, "Time from one greatest size to the next").required().above(0);
    detail::declare_departure(p, departure_);
    roles_.declare(p, "the nodes that it adds, removes and counts");
  }

  void prepare(Setup& setup) override {
    roles_.prepare(setup);
    detail::check_departure(departure_, setup);
    if (max_ < min_) setup.fail("max", "must not be below `min`");
    if (max_ == min_) setup.no_effect({"period"}, "while `min` equals `max`");
    detail::warn_of_idle_until(schedule, setup);
    if (!schedule.every && schedule.at.empty()) {
      setup.warn("", "without `every` this fires only once");
    }
  }

  void run(Simulation& simulation) override {
    const double sine = sine_of_turns(to_ms(simulation.now() % period_.time) / to_ms(period_.time));
    const std::int64_t size = min_ + std::llround((max_ - min_) * (1 + sine) / 2);
    has_moved_ = has_moved_ || size != last_size_.value_or(size);
    last_size_ = size;
    change_size(simulation, roles_, size - size_of(simulation, roles_), departure_);
  }
  std::string_view haste() const override {
    return has_moved_ || max_ == min_
               ? ""
               : "only ever set one size, so nothing oscillated: it fires too seldom, or the run "
                 "is too short, for its `period`";
  }

 private:
  std::optional<std::int64_t> last_size_;
  bool has_moved_ = false;
  std::uint32_t min_ = 0;
  std::uint32_t max_ = 0;
  Moment period_;
  Departure departure_ = Departure::crash;
  underlay::RoleChoice roles_;
};
PEERLAB_CONTROL(Oscillate, "oscillate", "Makes the network's size follow a sine wave");

}  // namespace
}  // namespace peerlab
