#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "engine/gate.hpp"
#include "engine/kernel.hpp"
#include "engine/scene.hpp"

namespace peerlab::detail {
namespace {

enum Change : std::uint8_t { joined, left, went_down, came_up };

}  // namespace

void Kernel::call_protocol(HostBase& host, NodeId node, void (HostBase::*call)(NodeId),
                           const char* hook) {
  const Scene scene(world_, world_.shard(node), &host, hook);
  try {
    (host.*call)(node);
  } catch (...) {
    throw scene.failure();
  }
}

void Kernel::require_halt() const {
  if (!world_.time_ahead) return;
  throw std::logic_error(
      "a control that `only_starts_work` runs ahead of the nodes, and cannot change the network or "
      "stop the run");
}

void Kernel::note_act() {
  if (current_control_ && !has_acted_.empty()) has_acted_[*current_control_] = true;
}

void Kernel::note_change(NodeId node, std::uint64_t change) {
  note_act();
  world_.shards[0]->fingerprint += mix(mix(Event::stamp(now_, change)) + node.bits());
}

void Kernel::start_node(NodeId node) {
  for (HostBase* host : world_.hosts) call_protocol(*host, node, &HostBase::start, "on_start");
}

NodeId Kernel::add_node(std::optional<std::uint32_t> serial) {
  require_halt();
  if (!membership_.has_free_ids()) {
    warn("a node could not join, because every identifier is taken: raise network.id_bits");
    return {};
  }
  const std::uint32_t number = serial.value_or(next_serial_);
  next_serial_ = std::max(next_serial_, number + 1);
  Channel& main_channel = *assembly_->channels[0];
  const bool from_host = assembly_->transport_gives_regions;
  const RegionId planned = from_host ? RegionId{} : regions_.group_of(number);
  const HostId main_host = main_channel.host_for(number, planned);
  const RegionId region = from_host ? main_channel.transport().region_of(main_host) : planned;

  const auto role = static_cast<underlay::RoleId>(roles_.group_of(number));
  const NodeId first = membership_.add_machine(number, region, role);
  for (NodeId node = first; node; node = membership_.next_copy(node)) {
    cuts_.reset(node);
    main_channel.seat(node, main_host);
    for (const auto& own : std::span(assembly_->channels).subspan(1)) {
      own->seat(node, own->host_for(number, region));
    }
    for (HostBase* host : world_.hosts) host->seat(node);
    note_presence(node);
    note_change(node, joined);
  }
  if (!world_.is_under_way) return first;
  for (NodeId node = first; node && network().exists(node); node = membership_.next_copy(node)) {
    for (std::size_t i = 0; i < assembly_->controls.size() && network().exists(node); ++i) {
      call_control(i, [this, node](Control& control) { control.on_join(*this, node); });
    }
    if (network().exists(node)) start_node(node);
  }
  return first;
}

NodeId Kernel::add_node_as(underlay::RoleId role, std::optional<Key> id) {
  if (role >= network().roles().size()) throw std::invalid_argument("there is no such role");
  if (id > network().keys().max()) throw std::invalid_argument("an identifier is too large");
  if (membership_.has_free_ids()) {
    roles_.assign(next_serial_, role);
    if (id) membership_.choose_id(next_serial_, *id);
  }
  return add_node(std::nullopt);
}

void Kernel::remove_node(NodeId node, Departure departure) {
  require_halt();
  if (!network().exists(node)) return;
  // All speak before any goes, so that each can tell which peers are on its own machine.
  if (departure == Departure::leave && network().is_up(node) && world_.is_under_way) {
    for (NodeId copy = network().machine_of(node); copy; copy = membership_.next_copy(copy)) {
      take_leave(copy);
    }
  }
  for (NodeId copy = network().machine_of(node); copy; copy = membership_.next_copy(copy)) {
    note_absence(copy, departure);
    unpark(copy);
    membership_.remove(copy);
    for (HostBase* host : world_.hosts) host->reset(copy);
    note_change(copy, left);
  }
}

void Kernel::take_leave(NodeId node) {
  const auto count_sent = [&tallies = world_.shard(node).tallies] {
    return std::transform_reduce(tallies.begin(), tallies.end(), std::uint64_t{0}, std::plus{},
                                 std::mem_fn(&Tally::messages));
  };
  const auto may_speak = [](const HostBase* host) {
    return host->abilities.has_leave && !host->abilities.has_direct_access;
  };
  // On limited links, a node that leaves still sends what it has queued.
  const auto has_queued = [&](const HostBase* host) {
    return host->gate != nullptr && host->gate->has_queued(node, now_);
  };
  const bool is_in_doubt = current_control_ && std::ranges::any_of(world_.hosts, may_speak) &&
                           !were_leavers_heard_[*current_control_];
  const std::uint64_t before = is_in_doubt ? count_sent() : 0;
  // From the top of the stack, so that a protocol can still use those below it.
  for (auto host = world_.hosts.rbegin(); host != world_.hosts.rend(); ++host) {
    call_protocol(**host, node, &HostBase::leave, "on_leave");
  }
  if (!is_in_doubt) return;
  were_leavers_heard_[*current_control_] =
      count_sent() > before || std::ranges::any_of(world_.hosts, has_queued);
}

void Kernel::take_down(NodeId node) {
  require_halt();
  if (!network().is_up(node)) return;
  for (NodeId copy = network().machine_of(node); copy; copy = membership_.next_copy(copy)) {
    note_absence(copy, Departure::crash);
    membership_.take_down(copy);
    note_change(copy, went_down);
  }
}

void Kernel::bring_up(NodeId node) {
  require_halt();
  if (!network().is_down(node)) return;
  for (NodeId copy = network().machine_of(node); copy; copy = membership_.next_copy(copy)) {
    membership_.bring_up(copy);
    unpark(copy);
    note_presence(copy);
    note_change(copy, came_up);
  }
}

void Kernel::set_side(Cuts::Name cut, NodeId node, std::uint8_t side) {
  require_halt();
  if (!network().exists(node)) return;
  for (NodeId copy = network().machine_of(node); copy; copy = membership_.next_copy(copy)) {
    cuts_.set_side(cut, copy, side);
  }
  has_been_cut_ = true;
  for (const auto& channel : assembly_->channels) channel->obey(cuts_);
}

/// The first owner stands for `set_side`, which all share, and the second for an outside caller.
Cuts::Name Kernel::own_cut(std::uint64_t split) const {
  return {current_control_ ? *current_control_ + 2 : 1, split};
}

void Kernel::set_side(NodeId node, std::uint8_t side) { set_side({}, node, side); }

void Kernel::cut_off(NodeId node, std::uint64_t split) { set_side(own_cut(split), node, 1); }

void Kernel::mend(std::uint64_t split) {
  require_halt();
  cuts_.mend(own_cut(split));
  for (const auto& channel : assembly_->channels) channel->obey(cuts_);
}

void Kernel::note_presence(NodeId node) {
  for (const auto& family : world_.families) family->on_presence(node);
  if (world_.witness != nullptr) world_.witness->on_presence(node);
}

void Kernel::note_absence(NodeId node, Departure departure) {
  if (!network().is_up(node)) return;
  for (const auto& family : world_.families) family->on_absence(node, departure);
  if (world_.witness != nullptr) world_.witness->on_absence(node, departure);
}

void Kernel::unpark(NodeId node) {
  Shard& shard = world_.shard(node);
  const auto waiting = shard.parked.find(node);
  if (waiting == shard.parked.end()) return;
  // A message that was sent earlier must stay ahead of a time-out from the same node.
  driver_->settle();
  for (const Event& event : waiting->second) shard.queue.push(event.at(now_));
  shard.parked.erase(waiting);
}

}  // namespace peerlab::detail
