#include <algorithm>

#include "peerlab/choose_protocols.hpp"
#include "peerlab/control.hpp"
#include "peerlab/popularity.hpp"
#include "peerlab/role_choice.hpp"
#include "storage.hpp"

namespace peerlab::storage {
namespace {

class PutGet : public Control {
  enum class Keys : std::uint8_t { uniform, zipf, in_turn };

 public:
  void declare(Params& p) override {
    p.add("protocols", stores_, "Storage protocols that get every operation (default: all)");
    p.add("count", count_, "Operations a firing, each from a random node").at_most(1e8);
    p.add("put_share", put_share_, "Chance that each is a put, which inserts or updates")
        .range(0, 1);
    p.choice("keys", keys_,
             {{"uniform", Keys::uniform}, {"zipf", Keys::zipf}, {"in_turn", Keys::in_turn}},
             "Which of `items`: any; by popularity; or one after another, to fill the store");
    popularity_.declare(p);
    roles_.declare(p, "the clients");
  }

  void prepare(Setup& setup) override {
    roles_.prepare(setup);
    if (!schedule.every) setup.no_effect({"until"}, "without `every`: this fires only once");
    choose_protocols(stores_, setup);
    if (count_ == 0) setup.warn("count", "is 0, so this control does nothing");
    if (setup.given("exponent") && keys_ != Keys::zipf) {
      setup.fail("exponent", R"(needs "keys": "zipf")");
    }
    popularity_.prepare_keys(setup);
    if (popularity_.items() == 1) setup.no_effect({"keys"}, "while `items` is 1");
    if (keys_ == Keys::zipf) popularity_.prepare();
  }

  bool only_starts_work() const override { return true; }
  void run(Simulation& simulation) override {
    const underlay::Crowd clients = roles_.nodes(simulation.network());
    if (clients.empty()) {
      return simulation.warn("some puts and gets were not made, because no node was up");
    }
    Random& random = simulation.random();
    for (std::uint64_t i = 0; i < count_; ++i) {
      const NodeId client = random.pick(clients);
      const Key key = popularity_.key(static_cast<std::uint32_t>(draw_item(random)));
      const bool is_put = random.chance(put_share_);
      for (const Uses<Storage> store : stores_) {
        const Population all(store);
        const std::uint64_t number = ++all.config().operations_begun;
        all.act(client, [key, number, is_put](Storage& state, Storage::Node& node) {
          is_put ? state.put(node, key, number) : state.get(node, key, number);
        });
      }
    }
  }

 private:
  std::uint64_t draw_item(Random& random) {
    if (keys_ == Keys::zipf) return popularity_.draw(random);
    return keys_ == Keys::uniform ? random.below(popularity_.items())
                                  : turn_++ % popularity_.items();
  }

  std::vector<Uses<Storage>> stores_;
  std::uint64_t count_ = 1;
  double put_share_ = 0.5;
  Keys keys_ = Keys::uniform;
  Popularity popularity_;
  underlay::RoleChoice roles_;
  std::uint64_t turn_ = 0;
};
PEERLAB_CONTROL(PutGet, "put_get", "Sends the same puts and gets to every storage protocol");

}  // namespace
}  // namespace peerlab::storage
