#pragma once

#include <map>
#include <memory>
#include <vector>

#include "engine/agenda.hpp"
#include "engine/assembly.hpp"
#include "engine/node_driver.hpp"
#include "engine/recorder.hpp"
#include "network/group_plan.hpp"
#include "network/membership.hpp"

namespace peerlab::detail {

/// One run: it takes turns between the controls and observers, which see everything, and the
/// nodes. kernel.cpp holds that loop; kernel_nodes.cpp the comings and goings of nodes.
class Kernel final : public Simulation {
 public:
  Kernel(std::unique_ptr<Assembly> assembly, std::uint64_t seed, RunOptions options);
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;
  ~Kernel() override;

  /// Apart from the constructor, so that the destructor frees the events of a failed start.
  void start();
  void advance_to(Time time);
  RunResult finish();

  Time now() const override { return now_; }
  Time end() const override { return world_.end; }
  std::uint64_t seed() const override { return world_.seed; }
  bool on_cycle_engine() const override { return world_.on_cycle_engine; }
  const Network& network() const override { return membership_.network(); }
  std::span<Protocol* const> protocols() const override { return assembly_->protocol_views; }
  Random& random() const override { return *random_; }
  std::size_t threads() const override { return options_.threads; }
  void warn(std::string_view message) const override;

  NodeId add_node(std::optional<std::uint32_t> serial) override;
  NodeId add_node_as(underlay::RoleId role, std::optional<Key> id) override;
  void remove_node(NodeId node, Departure departure) override;
  void take_down(NodeId node) override;
  void bring_up(NodeId node) override;
  void set_side(NodeId node, std::uint8_t side) override;
  void cut_off(NodeId node, std::uint64_t split) override;
  void mend(std::uint64_t split) override;
  void wake_at(Time time, std::uint64_t token) override;
  void stop() override;

 private:
  void build_world();
  void report_during_start(std::size_t place);
  void fire_due();
  /// Fires workloads that are due before `halt`. Gives how far the nodes may then run.
  Time fire_ahead(Time halt);
  void fire(const Agenda::Firing& firing);
  /// Gives how many there were.
  std::size_t hand_out_records();
  void gather_warnings();
  void mark_progress();
  void set_limits();
  std::uint64_t fingerprint() const;
  std::uint64_t hash_of_values() const;

  void call_control(std::size_t index, const std::function<void(Control&)>& call);
  template <class Call>
  void call_observer(Recorder& recorder, Call call);
  void call_protocol(HostBase& host, NodeId node, void (HostBase::*call)(NodeId), const char* hook);

  void start_node(NodeId node);
  void take_leave(NodeId node);
  void set_side(Cuts::Name cut, NodeId node, std::uint8_t side);
  Cuts::Name own_cut(std::uint64_t split) const;
  void note_presence(NodeId node);
  void note_absence(NodeId node, Departure departure);
  void unpark(NodeId node);
  void require_halt() const;
  /// The control that is running has changed the membership, or the end.
  void note_act();
  void note_change(NodeId node, std::uint64_t change);

  RunOptions options_;
  std::unique_ptr<Assembly> assembly_;
  Membership membership_;
  GroupPlan regions_;
  GroupPlan roles_;
  Cuts cuts_;
  Agenda agenda_;
  World world_;
  std::unique_ptr<NodeDriver> driver_;
  std::vector<Recorder> recorders_;
  std::vector<Random> control_streams_;
  /// By control, once the first nodes are there.
  std::vector<bool> has_acted_;
  /// By control that had nodes leave: whether any of them sent a message as it went.
  std::map<std::size_t, bool> were_leavers_heard_;
  bool has_been_cut_ = false;
  /// For a caller that acts between steps.
  Random outside_stream_;
  Random* random_ = &outside_stream_;
  std::optional<std::size_t> current_control_;

  Time now_{};
  std::uint32_t next_serial_ = 0;
  std::size_t marks_passed_ = 0;
  Time next_mark_{};
  /// The longest stretch for which records pile up before the observers get them.
  Time stride_{};
  mutable RunResult result_;
};

}  // namespace peerlab::detail
