#include "engine/kernel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <stdexcept>

#include "engine/cycle_engine.hpp"
#include "engine/event_engine.hpp"
#include "engine/firings.hpp"
#include "engine/gate.hpp"
#include "engine/notes.hpp"
#include "engine/scene.hpp"
#include "peerlab/error.hpp"

namespace peerlab::detail {
namespace {

constexpr std::size_t ample_records = 20'000;
/// More would push the nodes' state out of the cache.
constexpr std::size_t ample_deeds = 512;

}  // namespace

Kernel::Kernel(std::unique_ptr<Assembly> assembly, std::uint64_t seed, RunOptions options)
    : options_(std::move(options)),
      assembly_(std::move(assembly)),
      membership_(assembly_->network, seed, options_.threads, assembly_->engine.has_seeded_ties),
      regions_(GroupPlan::of_regions(assembly_->network, seed)),
      roles_(GroupPlan::of_roles(assembly_->network, assembly_->first_machines(), seed)),
      agenda_(*assembly_, seed),
      outside_stream_(seed, "outside") {
  world_.seed = seed;
  world_.options = &options_;
  for (const ControlEntry& entry : assembly_->controls) {
    control_streams_.emplace_back(seed, entry.name);
  }
  for (const ObserverEntry& entry : assembly_->observers) {
    recorders_.emplace_back(entry, assembly_->engine, seed, options_);
    world_.observers.push_back(entry.observer.get());
  }
  build_world();
}

Kernel::~Kernel() {
  for (const auto& shard : world_.shards) {
    const auto discard = [&](const Event& event) {
      if (event.to) world_.hosts[event.protocol()]->discard(*shard, event);
      return false;
    };
    shard->queue.sift(discard);
    std::ranges::for_each(shard->turn, discard);
    for (const auto& [node, events] : shard->parked) std::ranges::for_each(events, discard);
    for (const auto& outbox : shard->outboxes) std::ranges::for_each(outbox, discard);
  }
}

void Kernel::build_world() {
  world_.network = &network();
  world_.view = this;
  world_.witness = options_.witness;
  world_.threads = options_.threads;
  world_.end = assembly_->engine.until.time;
  world_.warmup = assembly_->engine.warmup;
  stride_ = std::max<Time>(world_.end / 1024, 1us);
  world_.on_cycle_engine = assembly_->engine.is_cycle;
  if (options_.trace) {
    world_.trace = [this](const HostBase& host, const Event& event) {
      const auto [action, kind] = words_for(host, event);
      options_.trace(*this, {event.time(), host.name(), event.to, event.from, action, kind});
    };
  }
  for (const ProtocolEntry& entry : assembly_->protocols) {
    world_.hosts.push_back(entry.host.get());
    entry.host->attach(world_);
  }
  if (assembly_->engine.has_seeded_ties) world_.ties = TieOrder(Random(seed(), "engine.ties"));
  for (const auto& channel : assembly_->channels) channel->obey(cuts_);
  world_.add_shard();
  // First, as they would be if the nodes had waited for the control.
  world_.family<EarlyNotes>();
  Gate::install(world_, *assembly_);
  for (const HostBase* host : world_.hosts) {
    for (const auto& member : host->members) member->attach();
  }
  // Last, so that at one instant the observers hear of notes after all else.
  world_.family<Notes>();
  if (world_.witness != nullptr) world_.witness->on_world(world_);
  if (world_.on_cycle_engine) {
    driver_ = std::make_unique<CycleEngine>(world_, assembly_->engine.order);
  } else {
    driver_ = std::make_unique<EventEngine>(world_, options_.forces_threads);
  }
}

void Kernel::start() {
  for (std::size_t i = 0; i < assembly_->channels.size(); ++i) {
    assembly_->channels[i]->start(Random(seed(), assembly_->channel_names[i]));
  }
  for (HostBase* host : world_.hosts) host->reserve(assembly_->network.nodes());
  // Another control's newcomers must not take the numbers of supplied nodes that are yet to come.
  next_serial_ = static_cast<std::uint32_t>(assembly_->supplied_nodes.value_or(0));
  if (!assembly_->supplied_nodes) {
    for (std::size_t i = 0; i < assembly_->network.machines(); ++i) add_node(std::nullopt);
  }
  const std::size_t controls = assembly_->controls.size();
  for (std::size_t i = 0; i < controls; ++i) {
    call_control(i, [this](Control& control) { control.populate(*this); });
  }
  has_acted_.resize(controls);
  for (std::size_t i = 0; i < controls && assembly_->controls[i].is_init; ++i) {
    report_during_start(i);
    call_control(i, [this](Control& control) { control.run(*this); });
  }
  for (HostBase* host : world_.hosts) {
    const Scene scene(world_, *world_.shards[0], host, "set_up");
    world_.shards[0]->acting = {};
    try {
      host->set_up();
    } catch (...) {
      throw scene.failure();
    }
  }
  // By slot, because a node that an initialiser took down must start too.
  for (std::size_t slot = 0; slot < network().slots(); ++slot) {
    if (const NodeId node = membership_.occupant(slot)) start_node(node);
  }
  if (network().slots() >= 4096) bulk::collapse_heap();
  world_.is_under_way = true;
  membership_.start_counting();
  report_during_start(ObserverEntry::after_start);
  mark_progress();
}

void Kernel::report_during_start(std::size_t place) {
  for (std::size_t i = 0; i < recorders_.size(); ++i) {
    if (assembly_->observers[i].init_place != place) continue;
    call_observer(recorders_[i], [&] { recorders_[i].report(*this); });
  }
}

void Kernel::advance_to(Time time) {
  while (now_ < std::min(time, end())) {
    fire_due();
    if (now_ >= end()) return;
    Time next = std::min({time, end(), agenda_.next_halt(), next_mark_, now_ + stride_});
    for (const auto& family : world_.families) next = std::min(next, family->records_due());
    if (now_ < world_.warmup) next = std::min(next, world_.warmup);
    next = fire_ahead(next);
    set_limits();
    driver_->run(now_, next);
    now_ = next;
    membership_.set_time(now_);
    for (const auto& shard : world_.shards) shard->now = next;
    if (now_ == world_.warmup) std::ranges::for_each(world_.hosts, &HostBase::end_warmup);
    const std::size_t records = hand_out_records();
    stride_ = std::clamp<Time>(records > ample_records ? stride_ / 2 : stride_ * 2, 1us, max_time);
    if (now_ >= next_mark_) mark_progress();
  }
}

RunResult Kernel::finish() {
  advance_to(end());
  fire_due();
  gather_warnings();
  for (Recorder& recorder : recorders_) recorder.move_into(result_);
  result_.fingerprint = mix(fingerprint() + hash_of_values());
  for (const auto& shard : world_.shards) result_.events += shard->events;
  result_.ended = now_;
  result_.threads = world_.shards.size();
  return std::move(result_);
}

void Kernel::gather_warnings() {
  auto& said = world_.shards[0]->warnings;
  auto& wishes = world_.shards[0]->wishes;
  for (const auto& shard : std::span(world_.shards).subspan(1)) {
    said.merge(shard->warnings);
    for (const auto& [wish, outcome] : shard->wishes)
      wishes[wish] = std::max(wishes[wish], outcome);
  }
  // A text with a key in it would bury every other warning.
  constexpr std::size_t most = 5;
  std::array<std::size_t, max_protocols> counts{};
  for (const auto& [protocol, message] : said) {
    const std::string& name = world_.hosts[protocol]->name();
    const std::size_t count = ++counts[protocol];
    if (count <= most) warn(fmt::format("'{}': {}", name, message));
    if (count == most + 1)
      warn(fmt::format("'{}': it gave more than {} warnings, and the rest are left out", name,
                       most));
  }
  for (const auto& [wish, outcome] : wishes) {
    if (outcome != PeerWish::Outcome::unmet) continue;
    warn(fmt::format("'{}': no node whose `{}` is {} ever had that many peers to choose from",
                     world_.hosts[wish.protocol]->name(), wish.parameter, wish.wanted));
  }
  for (const HostBase* host : world_.hosts) {
    for (const std::string& warning : host->warnings()) warn(warning);
    if (has_been_cut_ && host->abilities.has_direct_access) {
      warn(fmt::format("'{}': what it reads or writes by `peer()` crosses a partition",
                       host->name()));
    }
  }
  for (const auto& [control, were_heard] : were_leavers_heard_) {
    if (were_heard) continue;
    warn(assembly_->controls[control].name +
         " had nodes leave, but none sent a message as it went, just as in a crash");
  }
  for (std::size_t i = 0; i < has_acted_.size(); ++i) {
    const ControlEntry& entry = assembly_->controls[i];
    const auto* control = dynamic_cast<const Intervention*>(entry.control.get());
    // A run that was stopped may not have given it the time.
    if (control == nullptr || (!has_acted_[i] && now_ < assembly_->engine.until.time)) continue;
    const std::string_view fault = has_acted_[i] ? control->haste() : control->idleness();
    if (!fault.empty()) warn(fmt::format("{} {}", entry.name, fault));
  }
}

void Kernel::fire_due() {
  while (agenda_.next_time() <= now_) fire(agenda_.pop());
  hand_out_records();
}

Time Kernel::fire_ahead(Time halt) {
  const Time present = now_;
  world_.deeds = 0;
  while (agenda_.next_time() < halt &&
         (world_.deeds < ample_deeds || agenda_.next_time() == now_)) {
    world_.time_ahead = now_ = agenda_.next_time();
    fire(agenda_.pop());
  }
  world_.time_ahead.reset();
  now_ = present;
  return std::min(halt, agenda_.next_time());
}

void Kernel::fire(const Agenda::Firing& firing) {
  const std::size_t controls = assembly_->controls.size();
  if (firing.rank >= controls) {
    hand_out_records();
    Recorder& recorder = recorders_[firing.rank - controls];
    call_observer(recorder, [&] { recorder.report(*this); });
  } else if (firing.token) {
    call_control(firing.rank, [this, token = *firing.token](Control& control) {
      control.on_wake(*this, token);
    });
  } else {
    call_control(firing.rank, [this](Control& control) { control.run(*this); });
  }
}

std::size_t Kernel::hand_out_records() {
  std::vector<Recorder::Record> records;
  for (const auto& family : world_.families) {
    const auto earlier = static_cast<std::ptrdiff_t>(records.size());
    std::size_t number = 0;
    for (const Time time : family->gather_records()) {
      records.push_back({time, family.get(), number++});
    }
    // Merged by time, so that the order does not depend on when they are handed out.
    std::ranges::inplace_merge(records, records.begin() + earlier, {}, &Recorder::Record::time);
  }
  if (records.empty()) return 0;
  for (Recorder& recorder : recorders_) call_observer(recorder, [&] { recorder.show(records); });
  return records.size();
}

void Kernel::mark_progress() {
  const std::size_t marks = options_.progress ? 1024 : RunResult::checkpoint_count;
  const auto time_of = [&](std::size_t mark) {
    return assembly_->engine.until.time * static_cast<Time::rep>(mark) /
           static_cast<Time::rep>(marks);
  };
  while (marks_passed_ < marks && time_of(marks_passed_ + 1) <= now_) {
    if (++marks_passed_ % (marks / RunResult::checkpoint_count) == 0) {
      result_.checkpoints.push_back(mix(fingerprint()));
    }
  }
  next_mark_ = time_of(marks_passed_ + 1);
  if (options_.progress && marks_passed_ > 0) {
    options_.progress(static_cast<double>(marks_passed_) / static_cast<double>(marks));
  }
}

void Kernel::set_limits() {
  for (const HostBase* host : world_.hosts) {
    for (const auto& member : host->members) member->before_nodes_run();
  }
  // Far above a flood over every link, or a long route for every open task.
  world_.turn_limit = 5'000'000 + 50 * network().slots();
  world_.standstill_limit = world_.turn_limit + 50 * network().slots() + 1000 * world_.deeds;
  for (const auto& family : world_.families) world_.standstill_limit += 1000 * family->open_tasks();
}

std::uint64_t Kernel::fingerprint() const {
  std::uint64_t sum = seed();
  for (const auto& shard : world_.shards) sum += shard->whole_fingerprint();
  return sum;
}

/// Events say who spoke to whom and when, but not what was said; the final values stand for that.
std::uint64_t Kernel::hash_of_values() const {
  std::uint64_t hash = 0;
  std::array<double, 1024> values{};
  for (const HostBase* host : world_.hosts) {
    const std::vector<std::string> names = host->numbers();
    if (names.empty() || names[0] != "value") continue;
    for (std::span<const NodeId> rest = network().nodes(); !rest.empty();) {
      const std::size_t count = std::min(rest.size(), values.size());
      host->read_numbers(0, rest.first(count), values);
      for (const double value : std::span(values).first(count)) {
        hash = mix(hash + (std::isnan(value) ? 1 : std::bit_cast<std::uint64_t>(value)));
      }
      rest = rest.subspan(count);
    }
  }
  return hash;
}

void Kernel::call_control(std::size_t index, const std::function<void(Control&)>& call) {
  const ControlEntry& entry = assembly_->controls[index];
  // Calls nest: a control that adds a node sets off every control's `on_join`.
  const auto outer_control = std::exchange(current_control_, index);
  Random* outer_random = std::exchange(random_, &control_streams_[index]);
  const Scene scene(world_, entry.name);
  try {
    call(*entry.control);
  } catch (const RunError&) {
    throw;
  } catch (...) {
    throw scene.failure();
  }
  current_control_ = outer_control;
  random_ = outer_random;
}

template <class Call>
void Kernel::call_observer(Recorder& recorder, Call call) {
  random_ = &recorder.random();
  const std::string name = "observers." + recorder.name();
  const Scene scene(world_, name);
  try {
    call();
  } catch (...) {
    throw scene.failure();
  }
  random_ = &outside_stream_;
}

void Kernel::warn(std::string_view message) const {
  if (std::ranges::find(result_.warnings, message) == result_.warnings.end()) {
    result_.warnings.emplace_back(message);
  }
}

void Kernel::wake_at(Time time, std::uint64_t token) {
  if (!current_control_) throw std::logic_error("only a control can ask to be woken");
  if (time < now_) throw std::invalid_argument("wake_at was given a time in the past");
  agenda_.wake(*current_control_, time, token);
}

void Kernel::stop() {
  require_halt();
  const auto is_missed = [this](Moment moment) {
    return moment.time > now_ && moment.time < end();
  };
  for (const ObserverEntry& entry : assembly_->observers) {
    const Schedule& schedule = entry.observer->schedule;
    const bool never_begins = schedule.from && is_missed(*schedule.from);
    if (entry.observer->covers_intervals()) continue;
    if (!never_begins && std::ranges::none_of(schedule.at, is_missed)) continue;
    warn(fmt::format("the run was stopped before a time `{}` which '{}' was to report",
                     never_begins ? "from" : "at", entry.name));
  }
  if (now_ < world_.warmup)
    warn("the run was stopped within the warm-up, so tables and figures leave it out");
  note_act();
  world_.end = now_;
  agenda_.end_at(now_);
}

}  // namespace peerlab::detail
