// The receiver's half of a gate.
#include <algorithm>

#include "engine/gate.hpp"

namespace peerlab::detail {
namespace {

constexpr const char* unsent = "the sender crashed before it had left";

}  // namespace

[[gnu::flatten]] void HostBase::foresee_gated(const Event& event) const {
  gate->foresee_message(event);
}

[[gnu::noinline, gnu::flatten]] const Passage* Gate::pass(Shard& shard, const Event& event) {
  Lane& lane = lanes_[shard.index];
  if (!is_own(event)) {
    lane.passage = {event};
    if (event.action() != Action::timeout) return &lane.passage;
    const CallHead& call = *box_of<CallHead>(event);
    lane.passage.origin = call.origin;
    if (adapts_ && !call.has_own_timeout && host.network->is_up(event.to)) {
      round_trips_[event.to.index()].second.back_off(call.callee, call.timeout, shard.now);
    }
    return &lane.passage;
  }
  Boxed<Transit> transit(shard.boxes, event);
  const auto step = static_cast<Step>(std::min<std::size_t>(step_of(event), Step::first_bit));
  if (step != Step::timer_due) --lane.in_transit;
  switch (step) {
    case Step::timer_due: return &(lane.passage = {transit->event.at(shard.now), transit->origin});
    case Step::first_bit: return arrive(shard, transit);
    case Step::last_bit: return deliver(shard, transit);
    case Step::released: break;
  }
  return &passage_of(shard, *transit);
}

void Gate::foresee_message(const Event& event) const {
  if (!is_own(event)) return;
  // A payload that lies near the transit's own box is an address, and not a small message.
  const Event& inside = box_of<Transit>(event)->event;
  if ((inside.payload ^ event.payload) >> 40 == 0) __builtin_prefetch(box_of<char>(inside));
}

const Passage* Gate::arrive(Shard& shard, Boxed<Transit>& transit) {
  const Event& event = transit->event;
  const bool is_absent = host.network->has_lost_nodes() && !host.network->is_up(event.to);
  if (is_absent || transit->is_local) return deliver(shard, transit);
  const NodeId machine = group.machine_of(event.to);
  const double start = transit->left - (transit->last_bit - transit->first_bit);
  const bool is_barred = group.nat && !group.nat->admits(machine, transit->from_machine, shard.now);
  if (is_barred || (host.network->has_lost_nodes() &&
                    group.links.has_crashed(transit->from_machine, event.time(), start))) {
    lose(shard, *transit, Fate::lost, is_barred ? "the receiver is behind a NAT" : unsent);
    return nullptr;
  }
  const AccessLinks::Turn turn =
      enter(AccessLinks::down, machine, transit->first_bit, *transit, shard);
  if (turn.is_dropped) {
    note_congestion(event.to, shard.now);
    lose(shard, *transit, Fate::dropped, "the receiver's queue was full");
    return nullptr;
  }
  const Time delivery = to_time(std::max(turn.end, transit->last_bit));
  if (event.action() == Action::request) {
    excuse_peers_wait(*box_of<CallHead>(event), turn, transit->first_bit,
                      group.links.packet_time(AccessLinks::down, machine));
    give_up_unless_timely(shard, event, delivery);
  }
  if (event.action() == Action::reply && !transit->is_spent) {
    CallHead& call = *box_of<CallHead>(event);
    // A node knows of its own queue, and blames no peer for it.
    excuse_wait(call, turn.start - transit->first_bit);
    transit->asked = call.deadline - call.timeout;
    if (delivery > call.deadline) {
      ++shard.late_replies[host.index];
      call.was_late = transit->is_spent = true;
      time_out_here(shard, event);
    }
  }
  if (delivery > shard.now && shard.queue.is_idle_until(event.to, delivery)) shard.now = delivery;
  if (delivery <= shard.now) return deliver(shard, transit);
  hold(shard, transit.release(), delivery, Step::last_bit);
  return nullptr;
}

const Passage* Gate::deliver(Shard& shard, Boxed<Transit>& transit) {
  const Event& event = transit->event;
  const bool is_heard = !transit->is_spent && !transit->is_unread;
  if (host.network->has_lost_nodes()) {
    if (!host.network->is_up(event.to)) {
      count(shard, *transit, Fate::lost);
      tell_of_loss(*transit, host.network->exists(event.to) ? "the receiver is down"
                                                            : "the receiver has gone");
      if (is_heard) return &passage_of(shard, *transit);
      if (!transit->is_spent) host.discard(shard, event);
      return nullptr;
    }
    if (group.links.has_crashed(transit->from_machine, event.time(), transit->left)) {
      lose(shard, *transit, Fate::lost, unsent);
      return nullptr;
    }
  }
  count(shard, *transit, Fate::on_way);
  group.links.use(shard.index, host.network->role_id(event.to)).bytes_received += transit->bytes;
  if (event.action() == Action::reply) {
    if (adapts_) {
      round_trips_[event.to.index()].second.measure(
          event.from, std::max(shard.now - transit->asked, Time{}), shard.now);
    }
    if (is_heard) return &passage_of(shard, *transit);
    if (transit->is_spent) note_congestion(event.to, shard.now);
    transit->is_spent ? tell_of_loss(*transit, "it came after the time-out")
                      : host.discard(shard, event);
    return nullptr;
  }
  Passage& passage = passage_of(shard, *transit);
  if (host.misconduct.empty()) return &passage;
  return misbehave(shard, transit, passage, misbehaviour_.judge(shard, passage));
}

[[gnu::noinline]] const Passage* Gate::misbehave(Shard& shard, Boxed<Transit>& transit,
                                                 Passage& passage, Time delay) {
  using underlay::Conduct;
  Event& event = transit->event;
  if (passage.conduct == Conduct::honest || passage.conduct == Conduct::lie) return &passage;
  CallHead* call = event.action() == Action::request ? box_of<CallHead>(event) : nullptr;
  if (passage.conduct != Conduct::delay) {
    tell_of_loss(*transit, passage.conduct == Conduct::ignore ? "the receiver ignored it"
                                                              : "the receiver swallowed it");
    if (call == nullptr) {
      host.discard(shard, event);
    } else if (passage.conduct == Conduct::ignore) {
      time_out_caller(shard, event);
    } else {
      return &passage;
    }
    return nullptr;
  }
  if (call != nullptr && call->is_answered) return &passage;
  // A bare acknowledgement goes at once, and a copy of the request is acted on later.
  const bool acknowledges =
      call != nullptr && host.kinds[event.kind()].has_empty_reply && !call->is_abandoned;
  if (acknowledges) {
    event.payload = host.copy_call(shard, event);
    CallHead& copy = *box_of<CallHead>(event);
    copy.is_abandoned = copy.is_acknowledged = true;
  } else if (call != nullptr) {
    give_up_unless_timely(shard, event, shard.now + delay);
  }
  hold(shard, transit.release(), shard.now + delay, Step::released);
  return acknowledges ? &passage : nullptr;
}

Passage& Gate::passage_of(const Shard& shard, const Transit& transit) {
  if (Witness* witness = host.world->witness) [[unlikely]]
    witness->on_arrival(transit.event.time(), transit.mark);
  Lane& lane = lanes_[shard.index];
  if (transit.event.action() == Action::request && host.network->is_up(transit.event.to))
    lane.free_before_handler =
        group.links.free_at(AccessLinks::up, group.machine_of(transit.event.to));
  const Time waited = shard.now - transit.event.time() - transit.latency;
  return lane.passage = {transit.event.at(shard.now), transit.origin, waited};
}

[[gnu::noinline]] void Gate::hold(Shard& shard, Transit* transit, Time until, Step step) {
  ++lanes_[shard.index].in_transit;
  lanes_[shard.index].expect(*transit, until);
  signal(shard, transit->event.to, until, step, payload_of(transit), transit->event.purpose());
}

[[gnu::noinline]] void Gate::lose(Shard& shard, const Transit& transit, Fate fate,
                                  const char* cause) {
  count(shard, transit, fate);
  tell_of_loss(transit, cause);
  const Event& event = transit.event;
  if (transit.is_spent) return;
  if (event.action() == Action::message) return host.discard(shard, event);
  if (event.action() == Action::request) return time_out_caller(shard, event);
  box_of<CallHead>(event)->was_late |= fate == Fate::dropped;
  time_out_here(shard, event);
}

[[gnu::noinline]] void Gate::tell_of_loss(const Transit& transit, const char* cause) const {
  if (host.world->witness == nullptr) return;
  Event event = transit.event;
  if (transit.is_spent) event.payload = 0;
  host.world->witness->on_loss(host, event, transit.mark, cause);
}

void Gate::count(Shard& shard, const Transit& transit, Fate fate) {
  underlay::LinkUse& use = group.links.use(shard.index, transit.role);
  (fate == Fate::on_way ? use.bytes_delivered
   : fate == Fate::lost ? use.bytes_lost
                        : use.bytes_dropped) += transit.bytes;
  if (fate == Fate::dropped && transit.event.action() != Action::message) {
    ++shard.dropped_calls[host.index];
  }
}

void Gate::give_up_unless_timely(Shard& shard, const Event& request, Time time) {
  CallHead& call = *box_of<CallHead>(request);
  if (call.is_abandoned || time + host.least_latency <= call.deadline) return;
  Event copy = request;
  copy.payload = host.copy_call(shard, request);
  call.is_abandoned = true;
  time_out_caller(shard, copy);
}

}  // namespace peerlab::detail
