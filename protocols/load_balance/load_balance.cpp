// The load balancing of PeerSim's tutorial. A node reads its neighbours' loads directly.
#include <algorithm>
#include <cmath>

#include "peerlab/protocol.hpp"

namespace peerlab {
namespace {

struct LoadBalance {
  static constexpr bool direct_access = true;

  enum class Strategy : std::uint8_t { difference, average };
  struct Config {
    Uses<Links> links;
    double quota = 1;
    bool renews = true;
    Strategy strategy = Strategy::difference;

    void declare(Params& p) {
      p.add("links", links, "Protocol that supplies the neighbours");
      p.add("quota", quota, "Load that a node may give and take before its quota is renewed")
          .at_least(0);
      p.add("renew", renews,
            "Each turn renews the node's quota; if false, only a control that sets `spent` does");
      p.choice("strategy", strategy,
               {{"difference", Strategy::difference}, {"average", Strategy::average}},
               "Even out with the neighbour that differs most; or know the mean, take from above "
               "it when below it, and rest when within 1 of it");
    }
    void prepare(Setup& setup) const {
      if (quota == 0) setup.no_effect({"renew", "strategy"}, "while `quota` is 0");
    }
  };
  using Node = Context<Config>;

  static void set_up(Population<LoadBalance> all) {
    const std::span<const NodeId> nodes = all.network().nodes();
    double sum = 0;
    for (const NodeId node : nodes) sum += all[node].value;
    for (const NodeId node : nodes) all[node].mean = sum / static_cast<double>(nodes.size());
  }

  void on_start(Node& node) { allowance = node.config().quota; }

  void on_cycle(Node& node) {
    LoadBalance* partner = nullptr;
    double widest = 0;
    NodeId chosen;
    for (const NodeId neighbor : node.neighbors(node.config().links)) {
      LoadBalance* peer = node.peer(*this, neighbor);
      if (peer == nullptr) continue;
      if (!mean) mean = peer->mean;
      const double gap = std::abs(value - peer->value);
      const bool wins_tie = gap == widest && chosen && node.lot(neighbor) > node.lot(chosen);
      if ((gap > widest || wins_tie) && suits(node.config(), *peer)) {
        chosen = neighbor;
        widest = gap;
        partner = peer;
      }
    }
    if (partner != nullptr) transfer(*partner, widest / 2);
    if (node.config().renews) spent = 0;
  }

  bool suits(const Config& config, const LoadBalance& peer) const {
    if (peer.quota() == 0) return false;
    return config.strategy == Strategy::difference ||
           (mean && value <= *mean - 1 && peer.value >= *mean + 1);
  }

  void transfer(LoadBalance& peer, double wanted) {
    const double amount = std::min({wanted, quota(), peer.quota()});
    const double gain = value < peer.value ? amount : -amount;
    value += gain;
    peer.value -= gain;
    spend(amount);
    peer.spend(amount);
  }

  double quota() const { return std::max(allowance - spent, 0.0); }
  /// Exactly nothing is left of a quota that is used up, whatever the rounding.
  void spend(double amount) { spent = amount < quota() ? spent + amount : allowance; }

  static void expose(Exposed<LoadBalance>& exposed) {
    exposed.number("quota", [](const LoadBalance& node) { return node.quota(); });
    exposed.number("spent", &LoadBalance::spent);
  }

  /// The load.
  double value = 0;
  double allowance = 0;
  double spent = 0;
  std::optional<double> mean;
};
PEERLAB_PROTOCOL(LoadBalance, "load_balance", "Neighbours even out their loads, within a quota");

}  // namespace
}  // namespace peerlab
