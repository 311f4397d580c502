// A protocol that sends what a test tells it to, and keeps what happens.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "peerlab/testing.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

namespace talking {

using namespace peerlab;

struct Load {
  /// Headers included.
  std::size_t size = 100;
  std::size_t bytes() const { return size - 28; }
};
struct Question : Load {
  using Reply = Load;
  std::size_t answer_size = 100;
  bool is_declined = false;
  /// Loads that the handler sends before it answers.
  int asides = 0;
};
struct Nudge {
  using Reply = Ack;
};

struct Beacon : Load {
  static constexpr bool skips_queues = true;
};

struct TalkerConfig {
  int level = 1;
  int shape = 1;
  void declare(Params& p) {
    p.add("level", level, "Any number");
    p.add("shape", shape, "One that all must share").shared();
  }
};

struct Talker {
  using Node = Context<TalkerConfig, Load, Question, Nudge, Beacon>;
  std::vector<Time> heard;
  std::vector<Time> answered;
  std::vector<Time> timed_out;

  /// The tests make it act, and without this hook it would be reported as idle.
  static void on_start(Node& /*node*/) {}
  void on_message(Node& node, NodeId /*from*/, Load /*load*/) { heard.push_back(node.now()); }
  std::optional<Load> on_request(Node& node, NodeId from, const Question& question) {
    heard.push_back(node.now());
    for (int i = 0; i < question.asides; ++i) node.send(from, Load{});
    if (question.is_declined) return std::nullopt;
    return Load{question.answer_size};
  }
  void on_reply(Node& node, NodeId /*from*/, Question /*question*/, Load /*answer*/) {
    answered.push_back(node.now());
  }
  Ack on_request(Node& node, NodeId /*from*/, const Nudge& /*nudge*/) {
    heard.push_back(node.now());
    return {};
  }
  void on_timeout(Node& node, NodeId /*peer*/, auto /*request*/) {
    timed_out.push_back(node.now());
  }
};

inline const char* const talkers = R"({
  "engine": {"type": "event", "until": "1000s"},
  "network": {"ids": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]},
  "transport": {"type": "constant", "latency": "50ms"},
  "protocols": [{"type": "talker"}]})";

/// Its nodes are known by their identifiers, from 0 to 9.
struct Talk : testing::TestNetwork {
  explicit Talk(const support::Settings& settings)
      : TestNetwork(support::scenario(talkers, settings)) {}

  Talker& operator[](Key id) { return states<Talker>()[node_with_id(id)]; }
  void send(Key from, Key to, std::size_t size, int count = 1, const char* protocol = "") {
    const NodeId peer = node_with_id(to);
    states<Talker>(protocol).act(node_with_id(from), [&](Talker&, Talker::Node& node) {
      for (int i = 0; i < count; ++i) node.send(peer, Load{size});
    });
  }
  void ask(Key from, Key to, auto request, auto... timeout) {
    const NodeId peer = node_with_id(to);
    states<Talker>().act(node_with_id(from), [&](Talker&, Talker::Node& node) {
      node.request(peer, request, timeout...);
    });
  }
};

inline std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  return text;
}

inline std::string remarks_of(const Scenario& scenario) {
  std::string text;
  for (const Remark& remark : check(scenario).remarks) text += remark.text + '\n';
  return text;
}

}  // namespace talking
