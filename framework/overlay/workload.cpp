#include <fmt/format.h>

#include <algorithm>

#include "engine/firings.hpp"
#include "peerlab/choose_protocols.hpp"
#include "peerlab/control.hpp"
#include "peerlab/popularity.hpp"
#include "peerlab/role_choice.hpp"

namespace peerlab {
namespace {

class Lookups : public Control {
  enum class Keys : std::uint8_t { uniform, nodes, zipf };
  struct Request {
    Key source = 0;
    Key key = 0;
    void declare(Params& p) {
      p.add("source", source, "Identifier of the node that asks").required();
      p.add("key", key, "The key").required();
    }
  };

 public:
  void declare(Params& p) override {
    p.add("protocols", overlays_, "Overlays that get every query (default: all)");
    p.add("count", count_, "Queries a firing, each from a random node").at_most(1e8);
    p.choice("keys", keys_,
             {{"uniform", Keys::uniform}, {"nodes", Keys::nodes}, {"zipf", Keys::zipf}},
             "Any key; the identifier of a node that is up; or one of `items` keys, by popularity");
    popularity_.declare(p);
    p.add("requests", requests_, "These queries, instead of random ones");
    roles_.declare(p, "the nodes that ask");
    p.add("key_roles", key_role_names_,
          R"(For "keys": "nodes", the roles of those asked for (default: all))");
    p.add("key", key_, "Instead of `keys`: always this one");
  }

  void prepare(Setup& setup) override {
    roles_.prepare(setup);
    key_roles_.choose(setup, "key_roles", key_role_names_);
    if (!key_roles_.is_all() && keys_ != Keys::nodes)
      setup.fail("key_roles", R"(needs "keys": "nodes")");
    if (key_ && setup.given("keys")) setup.fail("key", "cannot be combined with `keys`");
    if (key_ > setup.keys().max()) setup.fail("key", "does not fit in network.id_bits");
    detail::warn_of_idle_until(schedule, setup);
    choose_protocols(overlays_, setup);
    if (count_ == 0) setup.warn("count", "is 0, so this control does nothing");
    for (const char* name : {"items", "exponent"}) {
      if (setup.given(name) && keys_ != Keys::zipf) setup.fail(name, R"(needs "keys": "zipf")");
    }
    if (keys_ == Keys::zipf) {
      popularity_.prepare_keys(setup);
      popularity_.prepare();
    }
    is_listed_ = setup.given("requests");
    if (is_listed_) check_requests(setup);
  }

  bool only_starts_work() const override { return true; }
  void run(Simulation& simulation) override {
    const Network& network = simulation.network();
    if (is_listed_) return run_requests(simulation);
    const underlay::Crowd sources = roles_.nodes(network);
    const underlay::Crowd sought = key_roles_.nodes(network);
    if (sources.empty() || sought.empty()) {
      return simulation.warn("some lookups were not made, because no node was up");
    }
    Random& random = simulation.random();
    for (std::uint64_t i = 0; i < count_; ++i) {
      const NodeId source = random.pick(sources);
      ask(source, draw_key(network, sought, random));
    }
  }

 private:
  void check_requests(Setup& setup) const {
    if (requests_.empty()) setup.warn("requests", "is empty, so this control does nothing");
    for (const char* name : {"count", "keys", "key", "roles"}) {
      if (setup.given(name)) setup.fail(name, "cannot be combined with `requests`");
    }
    std::vector<Key> ids(setup.listed_ids().begin(), setup.listed_ids().end());
    std::ranges::sort(ids);
    for (const auto [source, key] : requests_) {
      if (std::max(source, key) > setup.keys().max()) {
        setup.fail("requests", fmt::format("{} does not fit in {} bits", std::max(source, key),
                                           setup.keys().bits()));
      }
      if (!ids.empty() && !std::ranges::binary_search(ids, source)) {
        setup.fail("requests", fmt::format("the source {} is not in network.ids", source));
      }
    }
  }

  void run_requests(const Simulation& simulation) const {
    for (const auto [source, key] : requests_) {
      const Peer node = simulation.network().successor(source);
      if (node && node.id == source) {
        ask(node.node, key);
      } else {
        simulation.warn(fmt::format("a lookup was not made, because no node {} was up", source));
      }
    }
  }

  Key draw_key(const Network& network, const underlay::Crowd& sought, Random& random) const {
    if (key_) return *key_;
    if (keys_ == Keys::nodes) return network.id(random.pick(sought));
    if (keys_ == Keys::zipf) return popularity_.key(popularity_.draw(random));
    return network.keys().from_hash(random.bits());
  }

  void ask(NodeId source, Key key) const {
    for (const Uses<Overlay> overlay : overlays_) overlay->start_lookup(source, key);
  }

  std::vector<Uses<Overlay>> overlays_;
  std::uint64_t count_ = 1;
  Keys keys_ = Keys::uniform;
  Popularity popularity_;
  underlay::RoleChoice roles_;
  std::vector<std::string> key_role_names_;
  underlay::RoleChoice key_roles_;
  std::optional<Key> key_;
  std::vector<Request> requests_;
  bool is_listed_ = false;
};
PEERLAB_CONTROL(Lookups, "lookups", "Sends the same queries to every overlay");

}  // namespace
}  // namespace peerlab
