// Observers of the zones themselves.
#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "can.hpp"
#include "peerlab/observer.hpp"
#include "peerlab/protocol.hpp"

namespace peerlab::can {
namespace {

class ZoneObserver : public Observer {
 public:
  void declare(Params& p) override { p.add("protocol", can_, "The CAN to look at"); }

 protected:
  Population<Can> population() const { return Population<Can>(can_); }
  const Protocol& protocol() const { return *can_; }

  /// Calls `visit(node, zone)` for each zone of each node that is up.
  template <class Visit>
  void visit_zones(const Network& network, Visit visit) const {
    const Population<Can> all = population();
    for (const NodeId node : network.nodes()) {
      for (const Zone zone : all[node].table().zones()) visit(node, zone);
    }
  }

 private:
  Uses<Can> can_;
};

class ZoneVolumes : public ZoneObserver {
 public:
  std::vector<Column> columns() const override {
    return {Column::label("protocol"), Column::label("volume"), Column::count("zones"),
            Column::count("share")};
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    std::map<int, std::uint64_t, std::greater<>> by_depth;
    std::uint64_t total = 0;
    visit_zones(simulation.network(), [&](NodeId, Zone zone) {
      ++by_depth[zone.depth];
      ++total;
    });
    const auto nodes = static_cast<double>(simulation.network().size());
    for (const auto& [depth, count] : by_depth) {
      rows.add({protocol().name(), std::ldexp(nodes, -depth), count,
                static_cast<double>(count) / static_cast<double>(total)});
    }
  }
};
PEERLAB_OBSERVER(ZoneVolumes, "zone_volumes",
                 "How many CAN zones have each volume, in units of the space over the nodes");

/// A flat space also gets the columns that the `space` figure draws.
class ZoneLog : public ZoneObserver {
 public:
  void prepare(Setup& /*setup*/) override {
    const Config& config = population().config();
    is_flat_ = config.dimensions == 2 && config.realities == 1;
  }
  bool needs_paths() const override { return is_flat_; }

  std::vector<Column> columns() const override {
    std::vector<Column> all{Column::label("protocol")};
    for (const char* name : {"node", "reality", "low", "high"}) all.push_back(Column::detail(name));
    if (!is_flat_) return all;
    for (const char* name : {"x_min", "x_max", "y_min", "y_max", "hop", "key_x", "key_y"}) {
      all.push_back(Column::detail(name));
    }
    return all;
  }

  void on_lookup(const LookupResult& result, Rows& /*rows*/) override {
    if (result.protocol != &protocol() || result.outcome != Outcome::correct) return;
    if (result.lookup.path.size() > longest_.path.size()) longest_ = result.lookup;
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    const Space& space = population().config().space;
    visit_zones(simulation.network(), [&](NodeId node, Zone zone) {
      const Key id = simulation.network().id(node);
      std::string low;
      std::string high;
      for (std::size_t axis = 0; axis < space.dimensions(); ++axis) {
        const auto [from, to] = space.span(zone, axis);
        low += (axis == 0 ? "" : " ") + Cell(from).text();
        high += (axis == 0 ? "" : " ") + Cell(to).text();
      }
      std::vector<Cell> row{protocol().name(), id, zone.reality, low, high};
      if (is_flat_) add_picture(row, id, zone);
      rows.add(std::move(row));
    });
    longest_ = {};
  }

 private:
  void add_picture(std::vector<Cell>& row, Key holder, Zone zone) const {
    const Config& config = population().config();
    for (const std::size_t axis : {0U, 1U}) {
      for (const double end : config.space.span(zone, axis)) row.emplace_back(end);
    }
    const auto hop = std::ranges::find(longest_.path, holder);
    const bool is_on_route = hop != longest_.path.end();
    row.emplace_back();
    if (is_on_route) row.back().value = std::int64_t{hop - longest_.path.begin()};
    for (std::uint32_t hash = 0; is_on_route && hash < config.hashes; ++hash) {
      const Zone spot{Config::point_of(longest_.key, hash), Zone::max_depth};
      if (!zone.contains(spot)) continue;
      for (const std::size_t axis : {0U, 1U}) row.emplace_back(config.space.span(spot, axis)[0]);
      return;
    }
    row.resize(row.size() + 2);
  }

  bool is_flat_ = false;
  Lookup longest_;
};
PEERLAB_OBSERVER(
    ZoneLog, "zone_log",
    "A row for each CAN zone; in 2 dimensions with the longest route since the last rows");

}  // namespace
}  // namespace peerlab::can
