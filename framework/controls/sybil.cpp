#include <algorithm>
#include <set>

#include "engine/firings.hpp"
#include "peerlab/control.hpp"
#include "peerlab/popularity.hpp"

namespace peerlab {
namespace {

class Sybil : public Control {
 public:
  void declare(Params& p) override {
    p.add("role", role_name_, "The role of the nodes that it adds").required();
    p.add("count", count_, "Nodes to add a firing").required().range(1, 1e6);
    p.add("key", key_, "They take the free identifiers that are nearest to this key");
    p.add("item", item_, "Instead of a key: that of a workload's item with this number, from 0");
    p.choice("metric", is_by_xor_, {{"ring", false}, {"xor", true}},
             "Nearest is from the key upwards, or by XOR. For most keys the first serves both");
  }

  void prepare(Setup& setup) override {
    detail::warn_of_idle_until(schedule, setup);
    role_ = setup.role("role", role_name_);
    setup.supply_role(role_);
    if (key_.has_value() == item_.has_value()) setup.fail("key", "give either it or `item`");
    if (key_ > setup.keys().max()) setup.fail("key", "does not fit in network.id_bits");
    has_own_metric_ = setup.given("metric");
    if (key_ == 0U) setup.no_effect({"metric"}, "at the key 0, where the two agree");
    target_ = key_ ? *key_ : key_of_item(item_.value_or(0), setup.keys());
  }

  void run(Simulation& simulation) override {
    const Network& network = simulation.network();
    std::set<Key> down;
    for (const NodeId node : network.machines_down()) down.insert(network.id(node));
    const auto id_at = [&](Key distance) {
      return is_by_xor_ ? target_ ^ distance : network.keys().add(target_, distance);
    };
    const auto is_taken = [&](Key id) {
      const Peer next = network.successor(id);
      return (next && next.id == id) || down.contains(id);
    };
    Key distance = 0;
    Key farthest_by_xor = 0;
    for (std::uint32_t added = 0; added < count_; ++added) {
      while (distance < network.keys().max() && is_taken(id_at(distance))) ++distance;
      if (!simulation.add_node_as(role_, id_at(distance))) return;
      farthest_by_xor = std::max(farthest_by_xor, id_at(distance) ^ target_);
    }
    // Those that are in the way on the ring as well held identifiers that no Sybil could have.
    const auto is_nearer_by_xor = [&](NodeId node) {
      const Key id = network.id(node);
      return (id ^ target_) < farthest_by_xor && network.keys().distance(target_, id) > distance;
    };
    if (!has_own_metric_ && std::ranges::any_of(network.nodes(), is_nearer_by_xor)) {
      simulation.warn(
          "sybil: at this key no identifiers are nearest both on a ring and by XOR, so some are "
          R"(not nearest in Kademlia. Set `metric` to "xor" or "ring")");
    }
  }

 private:
  std::string role_name_;
  underlay::RoleId role_ = 0;
  std::uint32_t count_ = 0;
  std::optional<Key> key_;
  std::optional<std::uint32_t> item_;
  Key target_ = 0;
  bool is_by_xor_ = false;
  bool has_own_metric_ = false;
};
PEERLAB_CONTROL(Sybil, "sybil", "Adds nodes of one role with the identifiers nearest to a key");

}  // namespace
}  // namespace peerlab
