// Tells a protocol which neighbours came and went in the protocols that it names.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/detail/engine/host.hpp"

namespace peerlab::detail {

/// It compares a node's `neighbors()` with its last copy whenever they may have changed, so the
/// protocol below needs no code for it.
class NeighborWatch : public Member {
 public:
  struct Abilities {
    bool hears_changes = false;
    bool hears_failures = false;
    /// One of the three has other parameters. That is no error, as the names were once free.
    bool has_idle_hook = false;
  };

  NeighborWatch(HostBase& host, Abilities abilities) : Member(host), abilities_(abilities) {}

  void attach() final;
  void before_nodes_run() final;
  void on_stir(NodeId node) final;
  std::vector<std::string> warnings() const final;
  void handle(Shard& shard, const Event& signal) final;
  std::string_view action_name() const final { return "neighbors"; }
  std::string_view step_name(std::size_t step) const final;

  std::vector<std::string_view> hooks() const final;

  void on_presence(NodeId node);
  /// Gives whether the protocol hears of failures.
  bool report_failure(Shard& shard, NodeId node, NodeId neighbor) const;

 private:
  enum Step : std::uint8_t { compare, failure };
  struct Known {
    NodeId node;
    bool is_due = false;
    std::vector<NodeId> neighbors{};
  };

  virtual void call_on_change(NodeId node, std::span<const NodeId> gone,
                              std::span<const NodeId> come) = 0;
  virtual void call_on_failure(NodeId node, NodeId neighbor) = 0;

  Abilities abilities_;
  std::vector<const HostBase*> sources_;
  /// By slot.
  std::vector<Known> known_;
  std::uint64_t turnover_ = 0;
};

template <class P>
inline constexpr bool names_neighbor_up = requires { &P::on_neighbor_up; };
template <class P>
inline constexpr bool names_neighbor_down = requires { &P::on_neighbor_down; };
template <class P>
inline constexpr bool names_neighbor_failed = requires { &P::on_neighbor_failed; };
template <class P>
concept HasNeighborUp =
    requires(P& state, typename P::Node& node) { state.on_neighbor_up(node, NodeId{}); };
template <class P>
concept HasNeighborDown =
    requires(P& state, typename P::Node& node) { state.on_neighbor_down(node, NodeId{}); };
template <class P>
concept HasNeighborFailed =
    requires(P& state, typename P::Node& node) { state.on_neighbor_failed(node, NodeId{}); };

template <class P>
inline constexpr bool names_neighbor_hooks =
    HasNeighborUp<P> || HasNeighborDown<P> || HasNeighborFailed<P> || names_neighbor_up<P> ||
    names_neighbor_down<P> || names_neighbor_failed<P>;

template <class P>
class NeighborHooks final : public NeighborWatch {
 public:
  explicit NeighborHooks(Host<P>& host)
      : NeighborWatch(host, {HasNeighborUp<P> || HasNeighborDown<P>, HasNeighborFailed<P>,
                             (names_neighbor_up<P> && !HasNeighborUp<P>) ||
                                 (names_neighbor_down<P> && !HasNeighborDown<P>) ||
                                 (names_neighbor_failed<P> && !HasNeighborFailed<P>)}),
        host_(host) {}

 private:
  void call_on_change(NodeId id, [[maybe_unused]] std::span<const NodeId> gone,
                      [[maybe_unused]] std::span<const NodeId> come) override {
    host_.act(id, [&]([[maybe_unused]] P& state, [[maybe_unused]] auto& node) {
      if constexpr (HasNeighborDown<P>) {
        for (const NodeId neighbor : gone) state.on_neighbor_down(node, neighbor);
      }
      if constexpr (HasNeighborUp<P>) {
        for (const NodeId neighbor : come) state.on_neighbor_up(node, neighbor);
      }
    });
  }
  void call_on_failure([[maybe_unused]] NodeId id, [[maybe_unused]] NodeId neighbor) override {
    if constexpr (HasNeighborFailed<P>) {
      host_.act(id, [neighbor](P& state, auto& node) { state.on_neighbor_failed(node, neighbor); });
    }
  }

  Host<P>& host_;
};

}  // namespace peerlab::detail
