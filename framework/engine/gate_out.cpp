// The sender's half of a gate.
#include <algorithm>
#include <stdexcept>

#include "engine/gate.hpp"

namespace peerlab::detail {
namespace {

/// A few gigabytes.
constexpr std::int64_t most_in_transit = 30'000'000;

[[noreturn, gnu::noinline]] void fail_overloaded() {
  throw std::runtime_error(
      "the links' queues hold 30 million messages, and would take all memory: more is sent than "
      "they can carry. Send less, or set `network.queue`");
}

}  // namespace

void HostBase::set_gated_timer(Shard& shard, const Event& timer, NodeId origin) const {
  gate->set_timer(shard, timer, origin);
}

void Gate::set_timer(Shard& shard, const Event& timer, NodeId origin) {
  if (!origin || host.misconduct.empty()) return shard.queue.push(timer);
  Transit transit(timer);
  transit.origin = origin;
  signal(shard, timer.to, timer.time(), Step::timer_due,
         payload_of(shard.boxes.make<Transit>(transit)), timer.purpose());
}

[[gnu::noinline, gnu::flatten]] void Gate::send(Shard& shard, const Event& event,
                                                const Parcel& parcel) {
  Transit transit(event);
  transit.latency = parcel.latency;
  transit.bytes = parcel.bytes;
  transit.origin = parcel.origin;
  transit.from_machine = group.machine_of(event.from);
  transit.role = host.network->role_id(event.from);
  transit.is_unread = parcel.is_unread;
  if (host.is_metered) {
    Tally& tally =
        lanes_[shard.index]
            .tallies[transit.role * tallies_per_protocol +
                     tally_index(event.kind(), event.action() == Action::reply, event.purpose())];
    ++tally.messages;
    tally.bytes += transit.bytes;
  }
  const Fate fate = depart(shard, transit);
  if (Witness* witness = host.world->witness) [[unlikely]]
    transit.mark = witness->on_send(transit.event);
  if (fate != Fate::on_way) {
    count(shard, transit, fate);
    tell_of_loss(transit, fate == Fate::dropped ? "the sender's queue was full"
                          : host.channel->separates(event.from, event.to)
                              ? "a partition lay between them"
                              : "the transport's `loss`");
  }
  if (event.action() == Action::request) return send_request(shard, transit, fate);
  if (event.action() == Action::reply) return send_reply(shard, transit, fate);
  if (fate == Fate::on_way) return launch(shard, transit);
  host.discard(shard, event);
}

Gate::Fate Gate::depart(Shard& shard, Transit& transit) {
  underlay::LinkUse& use = group.links.use(shard.index, transit.role);
  ++use.messages;
  use.bytes_sent += transit.bytes;
  const NodeId to_machine = group.machine_of(transit.event.to);
  transit.is_local = to_machine == transit.from_machine;
  const auto now = static_cast<double>(shard.now.count());
  AccessLinks::Turn turn{false, now, now};
  if (!transit.is_local) turn = enter(AccessLinks::up, transit.from_machine, now, transit, shard);
  if (transit.event.action() == Action::reply) {
    // A handler gives its answer last, where a real peer would answer before it tells others.
    const double own = turn.start - std::max(now, lanes_[shard.index].free_before_handler);
    const double packet = group.links.packet_time(AccessLinks::up, transit.from_machine);
    excuse_peers_wait(*box_of<CallHead>(transit.event), turn, now, std::max(own, 0.0) + packet);
  }
  const auto latency = static_cast<double>(std::max(transit.latency, Time{}).count());
  transit.left = turn.end;
  transit.first_bit = turn.start + latency;
  transit.last_bit = turn.end + latency;
  if (turn.is_dropped) {
    note_congestion(transit.event.from, shard.now);
    return Fate::dropped;
  }
  // The mapping opens when the message has been handed over, and lasts from when it has left.
  if (group.nat) group.nat->note_sent(transit.from_machine, to_machine, to_time(turn.end));
  return transit.latency == Channel::lost ? Fate::lost : Fate::on_way;
}

Time Gate::arrival_of(const Transit& transit) const {
  return to_time(group.links.limits_downlinks() ? transit.first_bit : transit.last_bit);
}

double Gate::transfer_time(const Transit& transit) const {
  const double sending = transit.last_bit - transit.first_bit;
  if (transit.is_local || !group.links.limits_downlinks()) return sending;
  const NodeId receiver = transit.event.to;
  // A receiver that has gone must not be judged by the next in its slot.
  if (!host.network->exists(receiver)) return sending;
  return std::max(
      sending, group.links.transfer(AccessLinks::down, group.machine_of(receiver), transit.bytes));
}

void Gate::launch(Shard& shard, const Transit& transit) {
  const Time arrival = arrival_of(transit);
  lanes_[shard.index].expect(transit, arrival);
  // It stays in flight, and an overloaded link would fill the memory with the like.
  if (arrival > host.world->end) {
    if (!transit.is_spent) host.discard(shard, transit.event);
    return;
  }
  const Event& event = transit.event;
  shard.deliver({Event::stamp(arrival, tag_of(Step::first_bit + event.kind() % 4, event.purpose())),
                 event.to, event.from, payload_of(shard.boxes.make<Transit>(transit))});
  if (++lanes_[shard.index].in_transit > most_in_transit) fail_overloaded();
}

[[gnu::noinline]] void Gate::send_request(Shard& shard, Transit& transit, Fate fate) {
  const Event& event = transit.event;
  CallHead& call = *box_of<CallHead>(event);
  call.origin = transit.origin;
  Time begins = shard.now;
  if (!call.has_own_timeout) {
    const HostBase& settings = host.settings_of(event.from);
    call.timeout = settings.has_adaptive_timeout
                       ? round_trips_[event.from.index()].second.timeout(event.to, settings.timeout)
                       : settings.timeout;
    call.is_elastic = !settings.has_fixed_timeout;
    call.is_adaptive = settings.has_adaptive_timeout;
  }
  if (call.is_elastic) {
    const double start = transit.left - (transit.last_bit - transit.first_bit);
    begins = std::max(begins, to_time(start + transfer_time(transit)));
  }
  call.deadline = std::min(begins + call.timeout, 2 * max_time);
  if (fate == Fate::on_way && arrival_of(transit) + host.least_latency <= call.deadline) {
    return launch(shard, transit);
  }
  const Event original = event;
  if (fate == Fate::on_way) {
    transit.event.payload = host.copy_call(shard, event);
    box_of<CallHead>(event)->is_abandoned = true;
  }
  time_out_here(shard, original);
  if (fate == Fate::on_way) launch(shard, transit);
}

[[gnu::noinline]] void Gate::send_reply(Shard& shard, Transit& transit, Fate fate) {
  CallHead& call = *box_of<CallHead>(transit.event);
  call.is_answered = true;
  if (call.is_elastic) call.deadline += to_time(transfer_time(transit));
  transit.asked = call.deadline - call.timeout;
  const bool is_late =
      fate == Fate::dropped || (fate == Fate::on_way && arrival_of(transit) > call.deadline);
  if (fate != Fate::on_way || is_late || call.is_abandoned) {
    shard.late_replies[host.index] += fate == Fate::on_way ? 1 : 0;
    call.was_late = call.was_late || is_late;
    time_out_caller(shard, transit.event);
    transit.is_spent = true;
  }
  if (fate == Fate::on_way) launch(shard, transit);
}

void Gate::time_out_caller(Shard& shard, const Event& event) {
  const CallHead& call = *box_of<CallHead>(event);
  if (call.is_abandoned) return host.discard(shard, event);
  Event timeout = event.as(Action::timeout).at(call.deadline);
  timeout.to = call.caller;
  timeout.from = call.callee;
  shard.post(timeout);
}

void Gate::time_out_here(Shard& shard, const Event& event) {
  const CallHead& call = *box_of<CallHead>(event);
  if (call.deadline > host.world->end) return host.discard(shard, event);
  Event timeout = event.as(Action::timeout).at(std::max(call.deadline, shard.now));
  timeout.to = timeout.from = call.caller;
  shard.queue.push(timeout);
}

}  // namespace peerlab::detail
