// The settings that the framework adds to a protocol, and its traffic counts.
#include "peerlab/detail/engine/host_base.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>

namespace peerlab::detail {
namespace {

constexpr std::uint32_t most_default_resends = 20;

/// Enough that a live peer is taken for dead at most once in 100,000 requests.
std::uint32_t resends_for(double loss) {
  const double failure = 1 - (1 - loss) * (1 - loss);
  std::uint32_t resends = 0;
  double all_fail = failure;
  for (; all_fail > 1e-5 && resends < most_default_resends; all_fail *= failure) ++resends;
  return resends;
}

}  // namespace

Value ParamTraits<TimeoutSetting>::write(TimeoutSetting setting) {
  return Value::of_text(setting.fixed ? to_string(*setting.fixed) : "adaptive");
}

void ParamTraits<TimeoutSetting>::read(TimeoutSetting& setting, const Value& value,
                                       const Param& param, Setup& setup) {
  setting = {};
  if (setup.meaning(value).text != "adaptive") setting = {read_duration(value, param, setup, 1ms)};
}

void HostBase::declare(Params& params) {
  declare_config(params);
  const Params::Yielding yielding(params);
  if (abilities.has_cycle) {
    params.add("every", schedule_.every, "Time between a node's turns (default: engine.period)")
        .above(0);
    params.add("from", schedule_.from, "When the turns begin (default: 0)");
    params.add("until", schedule_.until, "No turn is taken at or after this (default: the end)");
    params.choice("phase", cycle.random_phase, {{"random", true}, {"zero", false}},
                  "Event engine: where in the period a node takes its turn");
    params.add("jitter", cycle.jitter, "Event engine: each turn is late by up to this");
  }
  if (abilities.has_requests) {
    params
        .add("timeout", timeout_setting_,
             "How long a request waits; or \"adaptive\", to follow each peer's round trips "
             "(default: 1.25 of the transport's worst round trip and at least 1 ms, and on limited "
             "links the time for transfers and all waits in queues)")
        .above(0);
    params
        .add("resends", resends_setting_,
             "Times that an unanswered request is sent again (default: 0 without loss, else "
             "enough that a live peer is missed once in 100,000)")
        .at_most(1000);
  }
  for (const auto& member : members) member->declare(params);
}

void HostBase::prepare(Setup& setup) {
  prepare_requests(setup);
  if (setup.has_limited_links()) check_sizes(setup);
  if (std::ranges::none_of(kinds, &Kind::is_sent)) {
    setup.no_effect({"transport"}, "on a protocol that sends no messages");
  }
  prepare_config(setup);
  for (const auto& member : members) member->prepare(setup);
  if (abilities.has_cycle) prepare_cycle(setup);
}

void HostBase::check_sizes(Setup& setup) const {
  if (abilities.has_direct_access) {
    setup.warn("", "what this protocol reads or writes by `peer()` uses no link");
  }
  for (const Kind& kind : kinds) {
    if (!kind.hides_bytes) continue;
    setup.warn("", fmt::format("the message '{}' or its reply holds heap memory and has no "
                               "bytes(), so on limited links it counts as smaller than it is",
                               kind.name));
  }
}

void HostBase::prepare_requests(Setup& setup) {
  const LatencyBounds bounds = channel->bounds();
  least_latency = bounds.least;
  has_fixed_timeout = timeout_setting_ && timeout_setting_->fixed;
  has_adaptive_timeout = timeout_setting_ && !timeout_setting_->fixed;
  timeout = timeout_setting_.value_or(TimeoutSetting{})
                .fixed.value_or(std::clamp<Time>(bounds.worst * 5 / 2, 1ms, max_time));
  // What the resolved scenario shows. Written out, an elastic default would become fixed.
  if (!timeout_setting_ && !setup.has_limited_links()) timeout_setting_ = {timeout};
  if (has_adaptive_timeout && setup.on_cycle_engine()) {
    setup.no_effect({"timeout"}, "on the cycle engine, where messages take no time");
    has_adaptive_timeout = false;
  }
  if (timeout < 2 * bounds.least) {
    setup.warn("timeout", fmt::format("no request can be answered in time: a round trip takes at "
                                      "least {}",
                                      to_string(2 * bounds.least)));
  }
  if (!resends_setting_) {
    resends_setting_ = resends_for(channel->loss());
    if (abilities.has_requests && resends_setting_ == most_default_resends) {
      setup.warn("resends", fmt::format("the default `resends` stops at {}, so at this loss live "
                                        "peers are taken for dead more than once in 100,000",
                                        most_default_resends));
    }
  }
  resends = *resends_setting_;
}

void HostBase::prepare_cycle(Setup& setup) {
  if (!schedule_.every) schedule_.every = Moment{setup.period()};
  cycle.every = schedule_.every->time;
  cycle.from = schedule_.first();
  cycle.until = schedule_.last(setup.end());
  if (cycle.jitter > cycle.every) setup.fail("jitter", "must not exceed `every`");
  if (setup.on_cycle_engine()) setup.no_effect({"phase", "jitter"}, "on the cycle engine");
  if (cycle.from >= cycle.until && (schedule_.from || schedule_.until)) {
    setup.warn("from", "this protocol never takes a turn: `from` is not before `until` or the end");
  }
}

void HostBase::attach(World& run_world) {
  world = &run_world;
  if (neighbor_source == nullptr && abilities.lends_neighbors) neighbor_source = this;
  network = run_world.network;
  stream = Random(run_world.seed, "protocols." + label);
  is_watched = counts_received || run_world.is_traced();
}

void HostBase::start_cycle(Shard& shard, NodeId node, Random& random) const {
  if (world->on_cycle_engine) return;
  const CyclePlan& plan = settings_of(node).cycle;
  Time due = plan.from + (plan.random_phase ? random.between({}, plan.every - 1us) : Time{});
  if (due < shard.now) due += (shard.now - due + plan.every - 1us) / plan.every * plan.every;
  queue_cycle(shard, node, due, plan, random);
}

std::vector<TrafficCount> HostBase::traffic() const {
  std::vector<std::span<const Tally>> parts;
  parts.reserve(world->shards.size());
  for (const auto& shard : world->shards) {
    parts.push_back(std::span(shard->tallies).subspan(index * tallies_per_protocol));
  }
  return sum_traffic(parts);
}

std::vector<TrafficCount> HostBase::sum_traffic(
    std::span<const std::span<const Tally>> parts) const {
  std::vector<TrafficCount> counts;
  for (std::uint8_t number = 0; number < purpose_count; ++number) {
    const auto purpose = static_cast<Purpose>(number);
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
      for (const bool is_reply : {false, true}) {
        TrafficCount count{kinds[kind].name + (is_reply ? "_reply" : ""), purpose};
        for (const std::span<const Tally> part : parts) {
          const Tally& tally = part[tally_index(kind, is_reply, purpose)];
          count.messages += tally.messages;
          count.bytes += tally.bytes;
        }
        if (count.messages > 0) counts.push_back(std::move(count));
      }
    }
  }
  return counts;
}

HostBase::CallCounts HostBase::count_calls() const {
  CallCounts counts;
  for (const auto& shard : world->shards) {
    counts.late += shard->late_replies[index];
    counts.dropped += shard->dropped_calls[index];
    const auto tallies = std::span(shard->tallies).subspan(index * tallies_per_protocol);
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
      for (std::size_t purpose = 0; kinds[kind].is_request && purpose < purpose_count; ++purpose) {
        counts.requests += tallies[tally_index(kind, false, Purpose{}) + purpose].messages;
        counts.replies += tallies[tally_index(kind, true, Purpose{}) + purpose].messages;
      }
    }
  }
  return counts;
}

std::vector<std::string> HostBase::warnings() const {
  std::vector<std::string> warnings;
  for (const auto& member : members) std::ranges::move(member->warnings(), back_inserter(warnings));
  const CallCounts all = count_calls();
  const CallCounts& before = calls_in_warmup_;
  // A long warm-up must not hide what follows it, and what goes wrong in it can last.
  const auto when_over_1_percent = [&](auto part, auto whole) -> const char* {
    if (100 * (all.*part - before.*part) > all.*whole - before.*whole) return "";
    return 100 * before.*part > before.*whole ? "in the warm-up, " : nullptr;
  };
  if (const char* when = when_over_1_percent(&CallCounts::dropped, &CallCounts::requests)) {
    warnings.push_back(fmt::format(
        "{}full queues dropped over 1% of the requests of '{}' or their answers. Live peers then "
        "seem dead, unless `resends` makes up for it",
        when, label));
  }
  if (const char* when = when_over_1_percent(&CallCounts::late, &CallCounts::replies)) {
    warnings.push_back(fmt::format(
        "{}over 1% of the answers of '{}' came after their time-out, so live peers were taken for "
        "dead. {}",
        when, label,
        has_fixed_timeout ? "Set a longer `timeout`, or leave it out"
                          : "Set a long fixed `timeout` to rule that out"));
  }
  return warnings;
}

bool HostBase::builds_on(const HostBase& lower) const {
  std::vector<const HostBase*> reached{this};
  for (std::size_t next = 0; next < reached.size(); ++next) {
    for (const HostBase* used : reached[next]->uses) {
      if (std::ranges::count(reached, used) == 0) reached.push_back(used);
    }
  }
  return std::ranges::count(reached, &lower) > 0;
}

std::uint64_t HostBase::received(NodeId node) const {
  return node.index() < received_by_slot.size() ? received_by_slot[node.index()] : 0;
}

void HostBase::seat(NodeId node) {
  reset(node);
  if (gives_ids_) ids_given_.resize(network->slots());
  if (!counts_received) return;
  received_by_slot.resize(network->slots());
  received_by_slot[node.index()] = 0;
}

std::uint64_t HostBase::next_unique_id(NodeId node) {
  if (!gives_ids_) {
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    if (!gives_ids_) ids_given_.resize(network->slots());
    gives_ids_ = true;
  }
  // Mixing can be undone, so it keeps them apart. Their order then favours no node.
  return mix(Random(stream).bits() +
             (ids_given_[node.index()]++ << NodeId::index_bits | node.index()));
}

void HostBase::watch(const Event& event) {
  if (counts_received && event.action() <= Action::reply) ++received_by_slot[event.to.index()];
  if (world->trace) world->trace(*this, event);
  if (world->witness != nullptr) world->witness->on_event(*this, event);
  // A signal reaches the state through `act`, if at all.
  if (event.action() != Action::signal) stir(event.to);
}

void HostBase::check_progress(Shard& shard, const Event& event) {
  const bool stands = std::exchange(shard.standstill_time, event.time()) == event.time();
  shard.standstill = stands ? shard.standstill + 1 : 0;
  if (shard.standstill <= world->standstill_limit) return;
  discard(shard, event);
  fail_standstill();
}

void HostBase::fail_standstill() {
  throw std::runtime_error(
      "it keeps sending, or setting timers, without time advancing: millions of events fall on "
      "this one instant");
}

}  // namespace peerlab::detail

bool peerlab::Protocol::is_variant_of(std::string_view protocol) const {
  return static_cast<const detail::HostBase&>(*this).basis_name == protocol;
}
