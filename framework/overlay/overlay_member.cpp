// The life of a tracked lookup: attempts, deadlines and its result.
#include "peerlab/detail/overlay/overlay_member.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "overlay/lookup_ledger.hpp"
#include "peerlab/detail/engine/deed.hpp"
#include "peerlab/pending.hpp"

namespace peerlab::detail {

void OverlayMember::declare(Params& params) {
  if (!abilities.is_overlay) return;
  params
      .add("lookup_timeout", lookup_timeout_,
           "How long a source waits for one attempt (default: a request's time-out, with its "
           "resends, for each hop allowed; a time-out that follows queues counts as at least 1 s)")
      .above(0);
  params.add("retries", retries_, "Further attempts at a lookup that fails").at_most(100);
}

void OverlayMember::prepare(Setup& setup) {
  has_own_hop_limit_ = setup.given("hop_limit");
  has_own_lookup_timeout_ = lookup_timeout_.has_value();
  has_elastic_hops_ =
      !host.has_fixed_timeout && (setup.has_limited_links() || host.has_adaptive_timeout);
  follow_size(setup.network_size());
}

void OverlayMember::before_nodes_run() {
  follow_size(host.network->size());
  for (const auto& variant : host.variants) {
    if (variant) of(*variant).follow_size(host.network->size());
  }
}

void OverlayMember::follow_size(std::size_t nodes) {
  if (peak_size_ >= nodes) return;
  peak_size_ = nodes;
  if (!has_own_hop_limit_) raise_hop_limit(nodes);
  if (!has_own_lookup_timeout_) {
    const Time hop = has_elastic_hops_ ? std::max<Time>(host.timeout, 1s) : host.timeout;
    lookup_timeout_ = from_ms(to_ms(hop) * (host.resends + 1.0) * (hop_limit() + 1.0));
  }
}

void OverlayMember::attach() {
  ledger_ = &host.world->family<LookupLedger>();
  if (!abilities.follows_overlay) return;
  for (const HostBase* used : host.uses) of(*used).followers_.push_back(this);
}

bool OverlayMember::reads_other_nodes() const {
  // To name the true owner, other nodes are judged too.
  return abilities.judges_owners && (!abilities.judges_locally || ledger_->keeps_paths());
}

void OverlayMember::start(NodeId source, Key key) {
  if (!host.network->is_up(source)) throw std::invalid_argument("a lookup's source must be up");
  check(key);
  ledger_->page(host.world->shard(source)).open.prefetch(source);
  in_due_time(host, source, [this, key, tag = ledger_->next_tag(), source](Shard& shard) {
    open(shard, {.key = key, .tag = tag, .source = source}, Purpose::lookup);
  });
}

std::size_t OverlayMember::pending() const {
  return ledger_->count(host.index, &LookupCounts::begun) -
         ledger_->count(host.index, &LookupCounts::ended);
}

std::size_t OverlayMember::pending(underlay::RoleId role) const {
  std::size_t sum = 0;
  for (const auto& shard : host.world->shards) sum += ledger_->pending(*shard, host.index, role);
  return sum;
}

std::vector<std::string> OverlayMember::warnings() const {
  // Without counts, so that the runs of a sweep share one line.
  std::vector<std::string> warnings;
  if (100 * pending() > ledger_->count(host.index, &LookupCounts::begun_after_warmup)) {
    warnings.push_back(observers::pending_warning("lookups", host.label));
  }
  if (ledger_->count(host.index, &LookupCounts::at_hop_limit) > 0) {
    warnings.push_back("lookups of '" + host.label +
                       "' reached `hop_limit`, so the measures leave out the longest routes");
  }
  // Without queues, the default is so long that only a lookup that has vanished reaches it.
  const bool may_cut_short = has_own_lookup_timeout_ || has_elastic_hops_;
  if (may_cut_short && ledger_->count(host.index, &LookupCounts::at_deadline) > 0) {
    warnings.push_back("lookups of '" + host.label +
                       "' reached `lookup_timeout`, so the measures may leave out the slowest, and "
                       "a delay includes that wait before each retry");
  }
  const std::vector<const HostBase*> clients = ledger_->clients(host.index);
  for (const HostBase* client : clients) {
    if (client == clients[0] || !client->stands_beside(*clients[0])) continue;
    warnings.push_back(
        "'" + clients[0]->label + "' and '" + client->label + "' both look up keys in '" +
        host.label +
        "', so each can mend its tables for the other. To compare them, give each its own overlay");
  }
  return warnings;
}

void OverlayMember::handle(Shard& shard, const Event& signal) {
  switch (static_cast<Step>(step_of(signal))) {
    case Step::attempt: return begin_attempt(shard, signal);
    case Step::deadline: return pass_deadline(shard, signal);
    case Step::change: return call_on_change(signal);
    case Step::found: {
      const Boxed<LookupResult> result(shard.boxes, signal);
      return call_on_found(signal, *result);
    }
  }
}

std::string_view OverlayMember::step_name(std::size_t step) const {
  return std::array{"start", "deadline", "found", "change"}.at(step);
}

bool OverlayMember::is_void(Shard& shard, const Event& signal) const {
  return step_of(signal) == Step::deadline &&
         ledger_->page(shard).open.find(signal.payload) == nullptr;
}

void OverlayMember::discard(Shard& shard, const Event& signal) noexcept {
  if (step_of(signal) == Step::found) shard.boxes.destroy(box_of<LookupResult>(signal));
}

void OverlayMember::announce_change(Shard& shard, NodeId node) const {
  for (const OverlayMember* follower : followers_) {
    follower->signal(shard, node, shard.now, Step::change, 0, Purpose::upkeep);
  }
}

void OverlayMember::check(Key key) const {
  if (!abilities.is_overlay) throw std::invalid_argument("'" + host.label + "' answers no lookups");
  if (key > host.network->keys().max()) {
    throw std::invalid_argument("a lookup's key lies outside the identifier space");
  }
}

void OverlayMember::open(Shard& shard, OpenLookup lookup, Purpose purpose) const {
  check(lookup.key);
  lookup.overlay = static_cast<std::uint8_t>(host.index);
  lookup.started = shard.now;
  lookup.deadline = Time::max();
  lookup.role = host.network->role_id(lookup.source);
  if (lookup.client == OpenLookup::workload) {
    LookupCounts& counts = ledger_->page(shard).counts[host.index];
    ++counts.begun;
    if (shard.now >= host.world->warmup) ++counts.begun_after_warmup;
    ++ledger_->pending(shard, host.index, lookup.role);
  } else {
    ledger_->page(shard).clients[host.index].set(lookup.client);
  }
  signal(shard, lookup.source, shard.now, Step::attempt, ledger_->page(shard).open.open(lookup),
         purpose);
}

bool OverlayMember::is_open(const Shard& shard, const Lookup& lookup) const {
  return ledger_->page(shard).open.find(lookup.ticket) != nullptr;
}

bool OverlayMember::is_last_attempt(NodeId source, std::uint8_t attempt) const {
  return attempt >= settings_of(source).retries_;
}

void OverlayMember::lift_deadline(Shard& shard, const Lookup& lookup) const {
  OpenLookup* open = ledger_->page(shard).open.find(lookup.ticket);
  if (open == nullptr || settings_of(lookup.source).has_own_lookup_timeout_) return;
  if (open->attempt == lookup.attempt) open->deadline = Time::max();
}

void OverlayMember::begin_attempt(Shard& shard, const Event& event) {
  OpenLookup* open = ledger_->page(shard).open.find(event.payload);
  if (open == nullptr) return;
  Lookup lookup = open->attempt_with(event.payload);
  open->deadline = shard.now + settings_of(event.to).lookup_timeout_.value_or(max_time);
  signal(shard, open->source, open->deadline, Step::deadline, event.payload, event.purpose());
  if (ledger_->keeps_paths()) lookup.path.push_back(host.network->id(open->source));
  call_on_lookup(event, std::move(lookup));
}

void OverlayMember::pass_deadline(Shard& shard, const Event& signal) const {
  LookupLedger::Page& page = ledger_->page(shard);
  const OpenLookup& open = *page.open.find(signal.payload);
  if (shard.now < open.deadline) return;
  Lookup lookup = open.attempt_with(signal.payload);
  ++lookup.timeouts;
  ++page.counts[host.index].at_deadline;
  fail(shard, std::move(lookup), "timeout", signal.purpose());
}

void OverlayMember::claim(Lookup& lookup, Peer owner) {
  lookup.owner = owner;
  if (!lookup.is_tracked()) return;
  // The identifier may be forged. The default judge goes by the address alone.
  lookup.is_right =
      host.network->is_up(owner.node) &&
      is_owner(abilities.judges_owners ? host.network->peer(owner.node) : owner, lookup.key);
  const bool is_remote = lookup.is_right && owner.node != lookup.source;
  lookup.owner_round_trip =
      is_remote ? host.latency(lookup.source, owner.node) + host.latency(owner.node, lookup.source)
                : Time{};
  const Peer due = lookup.is_right || !ledger_->keeps_paths() ? Peer{} : true_owner(lookup.key);
  lookup.knows_true_owner = static_cast<bool>(due);
  if (due) lookup.owner_round_trip = Time{static_cast<Time::rep>(due.id)};
}

Peer OverlayMember::true_owner(Key key) {
  Peer after = host.network->successor(key);
  Peer before = host.network->predecessor(key);
  for (std::size_t tried = 0; tried < host.network->size(); tried += 2) {
    if (is_owner(after, key)) return after;
    if (is_owner(before, key)) return before;
    after = host.network->successor(host.network->keys().add(after.id, 1));
    before = host.network->predecessor(before.id);
  }
  return {};
}

void OverlayMember::fail(Shard& shard, Lookup lookup, std::string_view cause,
                         Purpose purpose) const {
  OpenLookup* open = ledger_->page(shard).open.find(lookup.ticket);
  if (open == nullptr || open->attempt != lookup.attempt) return;
  if (cause == "hop_limit") ++ledger_->page(shard).counts[host.index].at_hop_limit;
  if (is_last_attempt(open->source, open->attempt)) {
    lookup.owner = {};
    end(shard, std::move(lookup), Outcome::failed, shard.keep(cause), purpose);
    return;
  }
  ++open->attempt;
  open->timeouts = lookup.timeouts;
  // The pause lets whatever broke the route be noticed.
  const Time restart =
      shard.now < open->deadline ? shard.now + host.settings_of(open->source).timeout : shard.now;
  open->deadline = Time::max();
  signal(shard, open->source, restart, Step::attempt, lookup.ticket, purpose);
}

void OverlayMember::end(Shard& shard, Lookup&& lookup, Outcome outcome, std::string_view cause,
                        Purpose purpose) const {
  const OpenLookup* entry = ledger_->page(shard).open.find(lookup.ticket);
  if (entry == nullptr) return;
  const OpenLookup open = *entry;
  ledger_->page(shard).open.close(lookup.ticket);
  shard.fingerprint += mix(mix(open.key + static_cast<std::uint64_t>(outcome)) + lookup.owner.id);
  const bool is_work = open.client == OpenLookup::workload;
  LookupResult& result =
      is_work ? ledger_->page(shard).ended.emplace_back() : *shard.boxes.make<LookupResult>();
  if (std::exchange(lookup.knows_true_owner, false)) {
    const Time bits = std::exchange(lookup.owner_round_trip, {});
    if (outcome == Outcome::wrong) result.true_owner = static_cast<Key>(bits.count());
  }
  // Built in its place, as moving one that has just been written stalls.
  result.lookup = std::move(lookup);
  result.protocol = &host;
  result.source_id = host.id_of(open.source);
  result.outcome = outcome;
  result.cause = cause;
  result.started = open.started;
  result.ended = shard.now;
  result.tag = open.tag;
  result.source_role = open.role;
  if (host.world->witness != nullptr) tell_witness(result);
  if (is_work) {
    ++ledger_->page(shard).counts[host.index].ended;
    --ledger_->pending(shard, host.index, open.role);
  } else {
    of(*host.world->hosts[open.client])
        .signal(shard, open.source, shard.now, Step::found, payload_of(&result), purpose);
  }
}

}  // namespace peerlab::detail
