#include "engine/firings.hpp"
#include "peerlab/choose_protocols.hpp"
#include "peerlab/control.hpp"
#include "peerlab/quantities.hpp"
#include "pubsub/pubsub_ledger.hpp"

namespace peerlab::pubsub {
namespace {

constexpr const char* default_topic = "main";

class Publish : public Control {
 public:
  void declare(Params& p) override {
    p.add("protocols", protocols_, "Those that get every message (default: all that spread them)");
    p.add("size", size_, "Of a message, without the packet's headers").at_most(1e9);
    p.add("count", count_, "Messages a firing, each from a random node").at_most(1e5);
    p.add("topic", topic_, "Every node subscribes to it, unless a `subscribe` says otherwise");
    roles_.declare(p, "the nodes that publish");
  }
  void prepare(Setup& setup) override {
    roles_.prepare(setup);
    if (count_ == 0) setup.warn("count", "is 0, so this control does nothing");
    detail::warn_of_idle_until(schedule, setup);
    choose_protocols(protocols_, setup);
  }

  void populate(Simulation& /*simulation*/) override { open_topic(*protocols_[0], topic_); }

  void run(Simulation& simulation) override {
    const underlay::Crowd publishers = roles_.nodes(simulation.network());
    if (publishers.empty()) {
      return simulation.warn("some messages were not published, because no node was up");
    }
    const Topic topic = open_topic(*protocols_[0], topic_);
    for (std::uint32_t i = 0; i < count_; ++i) {
      const NodeId publisher = simulation.random().pick(publishers);
      for (const Uses<Publishes> protocol : protocols_) {
        publish(*protocol, publisher, topic, static_cast<std::uint32_t>(size_.bytes));
      }
    }
  }

 private:
  std::vector<Uses<Publishes>> protocols_;
  underlay::Size size_{1000};
  std::uint32_t count_ = 1;
  std::string topic_ = default_topic;
  underlay::RoleChoice roles_;
};
PEERLAB_CONTROL(Publish, "publish", "Gives the same messages to every protocol that spreads them");

class Subscribe : public Control {
 public:
  void declare(Params& p) override {
    p.add(
        "topic", topic_,
        "Its subscribers are replaced, in every protocol. Several of these at one instant add up");
    p.add("share", audience_.share,
          "Chance that a machine subscribes, now or when it joins. A larger share keeps the "
          "subscribers of a smaller")
        .range(0, 1);
    audience_.roles.declare(p, "the nodes that may subscribe");
  }
  void prepare(Setup& setup) override {
    audience_.roles.prepare(setup);
    if (audience_.share == 0) setup.no_effect({"roles"}, "while `share` is 0");
    detail::warn_of_idle_until(schedule, setup);
    choose_protocols(protocols_, setup);
  }

  void run(Simulation& /*simulation*/) override {
    detail::PubsubLedger& ledger = *detail::PubsubMember::of(*protocols_[0]).ledger;
    ledger.set_audience(ledger.open_topic(topic_, audience_), audience_);
  }

 private:
  std::vector<Uses<Publishes>> protocols_;
  std::string topic_ = default_topic;
  detail::PubsubLedger::Audience audience_;
};
PEERLAB_CONTROL(Subscribe, "subscribe", "Says which nodes subscribe to a topic from now on");

}  // namespace
}  // namespace peerlab::pubsub
