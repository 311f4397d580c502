#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/detail/engine/host_base.hpp"
#include "peerlab/lookup.hpp"

namespace peerlab::detail {

class LookupLedger;
struct OpenLookup;

/// One protocol as an overlay, or as a user of one: the half that does not depend on its class.
/// A tracked lookup lives on its source's shard.
class OverlayMember : public Member {
 public:
  struct Abilities {
    bool is_overlay = false;
    /// It has its own `is_owner`, which may read any node.
    bool judges_owners = false;
    bool follows_overlay = false;
    bool has_rings = false;
    bool can_store = false;
    bool asks_overlay = false;
    bool finds_holders = false;
    bool judges_locally = false;
    std::string_view marked_hops{};
  };

  OverlayMember(HostBase& host, Abilities abilities) : Member(host), abilities(abilities) {}
  static OverlayMember& of(const Protocol& protocol) {
    return static_cast<OverlayMember&>(*static_cast<const HostBase&>(protocol).members[0]);
  }

  void declare(Params& params) final;
  void prepare(Setup& setup) final;
  void attach() final;
  void before_nodes_run() final;
  bool serves_workload() const final { return abilities.is_overlay || abilities.asks_overlay; }
  bool reads_other_nodes() const final;
  std::vector<std::string> warnings() const final;
  void handle(Shard& shard, const Event& signal) final;
  std::string_view action_name() const final { return "lookup"; }
  std::string_view step_name(std::size_t step) const final;
  void show(const Event& signal, debug::Contents& contents) const final;
  std::vector<std::string_view> hooks() const final;
  bool is_void(Shard& shard, const Event& signal) const final;
  void discard(Shard& shard, const Event& signal) noexcept final;

  /// For the workload.
  void start(NodeId source, Key key);
  std::size_t pending() const;
  std::size_t pending(underlay::RoleId role) const;
  void open(Shard& shard, OpenLookup lookup, Purpose purpose) const;
  bool is_open(const Shard& shard, const Lookup& lookup) const;
  bool is_last_attempt(NodeId source, std::uint8_t attempt) const;
  void lift_deadline(Shard& shard, const Lookup& lookup) const;
  void claim(Lookup& lookup, Peer owner);
  void fail(Shard& shard, Lookup lookup, std::string_view cause, Purpose purpose) const;
  void end(Shard& shard, Lookup&& lookup, Outcome outcome, std::string_view cause,
           Purpose purpose) const;
  void announce_change(Shard& shard, NodeId node) const;

  // See `Protocol`.
  virtual std::vector<RingView> rings(NodeId node) const = 0;
  virtual std::size_t replica_limit() const = 0;
  virtual bool owns(NodeId node, Key key) const = 0;
  virtual std::vector<NodeId> replicas(NodeId node, Key key, std::size_t count) const = 0;
  virtual bool holds(NodeId node, Key key, Time now) const = 0;

  const Abilities abilities;

 private:
  enum Step : std::uint8_t { attempt, deadline, found, change };

  virtual void call_on_lookup(const Event& signal, Lookup lookup) = 0;
  virtual void call_on_found(const Event& signal, const LookupResult& result) = 0;
  virtual void call_on_change(const Event& signal) = 0;
  /// The judge of `claim`.
  virtual bool is_owner(Peer claimant, Key key) = 0;
  /// How many forwards a lookup may need.
  virtual std::uint32_t hop_limit() const = 0;
  /// To the Config's `hop_limit_for(nodes)`, if it has one and that is more.
  virtual void raise_hop_limit(std::size_t nodes) = 0;

  /// Raises the limits that the scenario left open to what this many nodes need.
  void follow_size(std::size_t nodes);
  const OverlayMember& settings_of(NodeId node) const { return of(host.settings_of(node)); }
  void check(Key key) const;
  void tell_witness(const LookupResult& result) const;
  void begin_attempt(Shard& shard, const Event& event);
  void pass_deadline(Shard& shard, const Event& signal) const;
  /// The node that should have answered, nearest to the key first; or nobody.
  Peer true_owner(Key key);

  LookupLedger* ledger_ = nullptr;
  /// Those that name this one and have `on_overlay_change`.
  std::vector<const OverlayMember*> followers_;
  std::optional<Time> lookup_timeout_;
  std::uint8_t retries_ = 2;
  bool has_own_hop_limit_ = false;
  bool has_own_lookup_timeout_ = false;
  /// A hop can take longer than the protocol's `timeout`.
  bool has_elastic_hops_ = false;
  /// The most that have been up at once. Routes in flight outlast a network that shrinks.
  std::optional<std::size_t> peak_size_;
};

}  // namespace peerlab::detail
