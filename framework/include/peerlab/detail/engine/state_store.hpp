#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "peerlab/bulk/big_vector.hpp"
#include "peerlab/detail/core/type_name.hpp"
#include "peerlab/detail/engine/handlers.hpp"
#include "peerlab/detail/engine/host_base.hpp"
#include "peerlab/exposed.hpp"

namespace peerlab::detail {

template <class P>
class Foresight;

/// Holds one protocol's state for all nodes, contiguously, and shows it to controls and observers.
template <class P>
class StateStore : public HostBase {
 public:
  using Node = typename P::Node;
  using Config = typename Node::Config;

  P& state(NodeId node) { return slots_[node.index()].state; }
  const P& state(NodeId node) const { return slots_[node.index()].state; }
  const Config& config() const { return config_; }
  Config& config() { return config_; }
  const Config& config(NodeId node) const {
    return static_cast<const StateStore&>(settings_of(node)).config_;
  }

  void share_state([[maybe_unused]] const HostBase& common) final {
    if constexpr (requires { config_.share_state(config()); }) {
      config_.share_state(static_cast<const StateStore&>(common).config_);
    }
  }
  void reserve(std::size_t slots) final {
    slots_.reserve(slots);
    slot_bytes = reinterpret_cast<const char*>(slots_.data());
  }
  void reset(NodeId node) final {
    if (node.index() >= slots_.size()) {
      slots_.resize(node.index() + 1);
      slot_bytes = reinterpret_cast<const char*>(slots_.data());
      slot_size = sizeof(Slot);
    } else {
      slots_[node.index()].state = P();
    }
    random_of(node) = stream.fork(node.bits());
    if constexpr (Families<P>::use_ids) {
      if (has_ids_in_slots) slots_[node.index()].id = network->id(node);
    }
  }

  bool reads_other_nodes() const final {
    if constexpr (requires { config_.reads_other_nodes(); }) {
      const auto does = [](const auto& variant) { return variant && variant->reads_other_nodes(); };
      if (config_.reads_other_nodes() || std::ranges::any_of(variants, does)) return true;
    }
    return HasDirectAccess<P>;
  }

  const std::type_info& state_type() const final { return typeid(P); }
  std::size_t state_bytes() const final { return sizeof(Slot); }

  bool has_neighbors() const final { return lists_neighbors; }
  std::span<const NodeId> neighbors([[maybe_unused]] NodeId node,
                                    [[maybe_unused]] std::vector<NodeId>& scratch) const final {
    if constexpr (lends_neighbors) {
      return state(node).neighbors();
    } else if constexpr (lists_neighbors) {
      const auto& peers = state(node).neighbors();
      scratch.assign(peers.begin(), peers.end());
      return scratch;
    } else {
      return {};
    }
  }
  EvenLists even_lists() const final {
    if constexpr (lends_neighbors && HasFixedNeighbors<P>) {
      if (slots_.empty() || network->size() != slots_.size()) return {};
      const std::span<const NodeId> first = slots_[0].state.neighbors();
      const NodeId* next = first.data();
      for (const Slot& slot : slots_) {
        const std::span<const NodeId> list = slot.state.neighbors();
        if (list.data() != next || list.size() != first.size()) return {};
        next += list.size();
      }
      return {first.data(), first.size()};
    }
    return {};
  }
  bool can_be_wired() const final { return wires_plainly || wires_with_config; }
  void add_neighbors([[maybe_unused]] NodeId node,
                     [[maybe_unused]] std::span<const NodeId> peers) final {
    stir(node);
    if constexpr (wires_with_config) {
      state(node).add_neighbors(config(node), peers);
    } else if constexpr (wires_plainly) {
      state(node).add_neighbors(peers);
    }
  }

  std::vector<std::string> numbers() const final { return names_of(exposed_.numbers); }
  void read_numbers(std::size_t number, std::span<const NodeId> nodes,
                    std::span<double> values) const final {
    const auto& source = exposed_.numbers.at(number);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      values[i] = source.read ? source.read(state(nodes[i])) : member(state(nodes[i]), source);
    }
  }
  bool can_write_number(std::size_t number) const final {
    return !exposed_.numbers.at(number).read;
  }
  void write_number(std::size_t number, NodeId node, double value) final {
    if (!can_write_number(number)) throw std::logic_error("this number can only be read");
    if (world->witness != nullptr) world->witness->on_stir(*this, node);
    member(state(node), exposed_.numbers[number]) = value;
  }

  std::vector<std::string> tables() const final { return names_of(exposed_.tables); }
  std::size_t table_size(std::size_t table, NodeId node) const final {
    return exposed_.tables.at(table).read(state(node));
  }

  std::vector<std::string> fields() const final { return names_of(exposed_.fields); }
  void show_field(std::size_t field, NodeId node, debug::Contents& contents) const final {
    exposed_.fields.at(field).show(state(node), &config(node), contents);
  }

 protected:
  friend class Foresight<P>;

  /// A protocol without handlers, such as a list of links, needs no random stream for each node.
  static constexpr bool is_passive = count_of(typename Node::Kinds{}) == 0 && !HasCycle<P> &&
                                     !HasStart<P> && !HasLeave<P> && !Families<P>::have_hooks;
  struct NoRandom {};
  struct NoId {};

  struct Slot {
    /// First, for `id_of`.
    [[no_unique_address]] std::conditional_t<Families<P>::use_ids, Key, NoId> id{};
    [[no_unique_address]] std::conditional_t<is_passive, NoRandom, Random> random;
    /// Braces would refuse a member whose default constructor is explicit, such as a KeySpace.
    P state = P();
  };

  StateStore() : HostBase(abilities_of(typename Node::Kinds{}), kinds_of(typename Node::Kinds{})) {
    if constexpr (HasBasis<P>) {
      basis_name = P::Basis::protocol_name;
      P::Basis::expose(exposed_);
    }
    if constexpr (requires { P::expose(exposed_); }) P::expose(exposed_);
    if constexpr (requires { static_cast<double P::*>(&P::value); }) {
      const std::vector<std::string> names = names_of(exposed_.numbers);
      if (std::find(names.begin(), names.end(), "value") == names.end()) {
        exposed_.numbers.insert(exposed_.numbers.begin(), {"value", &P::value});
      }
    }
  }

  /// Not before the first nodes are all there, as their identifiers are hashed together.
  void copy_ids() {
    if constexpr (Families<P>::use_ids) {
      for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
        slots_[slot].id = network->id(NodeId(slot, 0));
      }
      has_ids_in_slots = true;
    }
  }

  Random stream_of(NodeId node) const { return const_cast<StateStore*>(this)->random_of(node); }
  Random& random_of([[maybe_unused]] NodeId node) {
    if constexpr (is_passive) {
      return passive_random_;
    } else {
      return slots_[node.index()].random;
    }
  }

  bulk::BigVector<Slot> slots_;
  Config config_ = Config();

 private:
  static constexpr bool lists_neighbors = requires(const P& state) { state.neighbors(); };
  /// True when the list is the node's own, and not made for the call.
  static constexpr bool lends_neighbors = requires(const P& state) {
    requires std::ranges::borrowed_range<decltype(state.neighbors())>;
    std::span<const NodeId>(state.neighbors());
  };
  static constexpr bool wires_plainly =
      requires(P& state, std::span<const NodeId> peers) { state.add_neighbors(peers); };
  static constexpr bool wires_with_config =
      requires(P& state, const Config& config, std::span<const NodeId> peers) {
        state.add_neighbors(config, peers);
      };

  template <class... Kinds>
  static Abilities abilities_of(Types<Kinds...>) {
    return {.has_cycle = HasCycle<P>,
            .has_requests = (Request<Kinds> || ...),
            .has_direct_access = HasDirectAccess<P>,
            .has_leave = HasLeave<P>,
            .can_lie = CanLie<P>,
            .lends_neighbors = lends_neighbors,
            .has_fixed_neighbors = lends_neighbors && HasFixedNeighbors<P>,
            .can_begin = HasCycle<P> || HasStart<P> || HasLeave<P> || Families<P>::have_hooks ||
                         HasSetUp<P>};
  }
  template <class... Kinds>
  static std::vector<Kind> kinds_of(Types<Kinds...>) {
    return {describe_kind<Kinds>()...};
  }
  template <class M>
  static Kind describe_kind() {
    if constexpr (Request<M>) {
      using Reply = typename M::Reply;
      return {kind_name(typeid(M)),   true,
              std::is_empty_v<Reply>, hides_bytes<M> || hides_bytes<Reply>,
              SkipsQueues<M>,         true};
    } else {
      constexpr bool is_sent = handles<OnMessage, P, M>;
      return {kind_name(typeid(M)), is_sent, false, is_sent && hides_bytes<M>, SkipsQueues<M>};
    }
  }
  template <class Entry>
  static std::vector<std::string> names_of(const std::vector<Entry>& entries) {
    std::vector<std::string> names;
    names.reserve(entries.size());
    for (const Entry& entry : entries) names.push_back(entry.name);
    return names;
  }
  template <class State>
  static auto& member(State& state, const typename Exposed<P>::Number& number) {
    return state.*number.member;
  }

  void declare_config(Params& params) final { config_.declare(params); }
  void prepare_config([[maybe_unused]] Setup& setup) final {
    if constexpr (HasBasis<P>) P::Basis::prepare(config_, setup);
    if constexpr (requires { config_.prepare(setup); }) config_.prepare(setup);
  }

  Exposed<P> exposed_;
  Random passive_random_;
};

}  // namespace peerlab::detail
