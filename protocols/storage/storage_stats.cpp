#include <algorithm>
#include <array>
#include <numeric>
#include <string>

#include "peerlab/choose_protocols.hpp"
#include "peerlab/observer.hpp"
#include "peerlab/pending.hpp"
#include "storage.hpp"

namespace peerlab::storage {
namespace {

constexpr std::array causes{cause::client_left, cause::lookup, cause::timeout};

struct Failures {
  std::array<std::uint64_t, causes.size()> by_cause{};
  std::uint64_t total() const {
    return std::accumulate(by_cause.begin(), by_cause.end(), std::uint64_t{0});
  }
};

struct Window {
  std::uint64_t puts = 0;
  std::uint64_t found = 0;
  std::uint64_t stale = 0;
  std::uint64_t missing = 0;
  std::uint64_t unwritten = 0;
  Failures puts_failed;
  Failures gets_failed;
  double found_delay_ms = 0;
};

struct OpenOperation {
  NodeId client;
  bool is_put = false;
  /// Its client has one of the roles that are counted.
  bool is_watched = true;
  Time begun{};
  /// The latest that had been acknowledged when it began.
  Version expected = 0;
};

struct Ledger {
  Uses<Storage> store;
  std::map<Key, Version> acknowledged{};
  std::map<std::uint64_t, OpenOperation> open{};
  std::uint64_t begun_after_warmup = 0;
  Window window{};

  void add(const Note& note, bool is_watched, Time warmup) {
    const auto version = static_cast<Version>(note.value);
    if (note.what == put_begun || note.what == get_begun) {
      const auto latest = acknowledged.find(note.key);
      open[note.tag] = {note.node, note.what == put_begun, is_watched, note.time,
                        latest != acknowledged.end() ? latest->second : 0};
      if (note.time >= warmup) ++begun_after_warmup;
      return;
    }
    // The first word on an operation closes it.
    const auto closed = open.extract(note.tag);
    if (!closed) return;
    if (note.what == put_done) {
      window.puts += closed.mapped().is_watched ? 1U : 0U;
      acknowledged[note.key] = std::max(acknowledged[note.key], version);
    } else if (note.what == get_done) {
      judge(closed.mapped(), note.time, version);
    } else {
      count_failure(closed.mapped(), note.what);
    }
  }

  void judge(const OpenOperation& get, Time ended, Version version) {
    if (!get.is_watched) return;
    if (version == 0) {
      ++(get.expected > 0 ? window.missing : window.unwritten);
    } else if (version < get.expected) {
      ++window.stale;
    } else {
      ++window.found;
      window.found_delay_ms += to_ms(ended - get.begun);
    }
  }

  void count_failure(const OpenOperation& operation, std::string_view why) {
    if (!operation.is_watched) return;
    const auto position = static_cast<std::size_t>(std::ranges::find(causes, why) - causes.begin());
    ++(operation.is_put ? window.puts_failed : window.gets_failed).by_cause.at(position);
  }

  /// A client that has gone, or is down, cannot say so itself.
  void close_abandoned(const Network& network, Time now) {
    const Population all(store);
    std::erase_if(open, [&](const auto& entry) {
      const NodeId client = entry.second.client;
      if (network.is_up(client)) return false;
      if (network.is_down(client) && all[client].can_resume(entry.first, now)) return false;
      count_failure(entry.second, cause::client_left);
      return true;
    });
  }
};

class StorageStats : public Observer {
 public:
  void prepare(Setup& setup) override {
    std::vector<Uses<Storage>> stores;
    choose_protocols(stores, setup);
    for (const Uses<Storage> store : stores) ledgers_.push_back({store});
    warmup_ = setup.warmup();
  }
  bool covers_intervals() const override { return true; }
  /// Operations count for their client's role. Values and copies are the whole network's.
  bool splits_by_role() const override { return true; }
  bool hears_all_roles() const override { return true; }

  std::vector<Column> columns() const override {
    using enum Column::Pooling;
    std::vector<Column> all{
        Column::label("protocol"),
        Column::measure("puts").pooled(sum).meaning("Puts that were acknowledged"),
        Column::measure("puts_failed").pooled(sum).meaning("Puts that failed"),
        Column::measure("gets").pooled(sum).meaning(
            "Gets that ended, with any of the next five outcomes"),
        Column::measure("found").pooled(sum).meaning(
            "Gets that gave the latest version acknowledged when they began, or a later one"),
        Column::measure("stale").pooled(sum).meaning("Gets that gave an older version"),
        Column::measure("missing").pooled(sum).meaning(
            "Gets that gave none, though there had been a put"),
        Column::measure("unwritten").pooled(sum).meaning("Gets of a key with no acknowledged put"),
        Column::measure("gets_failed").pooled(sum).meaning("Gets that had no answer"),
        Column::measure("values").pooled(last).meaning(
            "Keys with an acknowledged put, since the start"),
        Column::measure("lost").pooled(last).meaning(
            "Those with no current copy on a node that is up"),
        Column::measure("copies_mean")
            .pooled(last)
            .meaning("Mean current copies of a value, lost ones included"),
        Column::measure("get_delay_mean", "ms")
            .pooled(mean, {"found"})
            .meaning("Mean delay of the `found` gets"),
        Column::measure("copies_min")
            .pooled(last)
            .meaning("The fewest copies of a value that is not lost"),
        Column::measure("puts_pending").pooled(last).meaning("Puts under way"),
        Column::measure("gets_pending").pooled(last).meaning("Gets under way")};
    for (const std::string failed : {"puts_failed", "gets_failed"}) {
      for (const std::string_view why : causes) {
        all.push_back(
            Column::measure(failed + '_' + std::string(why))
                .pooled(sum)
                .meaning("Of `" + failed + "`, those with the cause " + std::string(why)));
      }
    }
    return all;
  }

  void on_note(const Note& note, Rows& /*rows*/) override {
    for (Ledger& ledger : ledgers_) {
      if (&*ledger.store == note.protocol) ledger.add(note, watched_roles.has(note.role), warmup_);
    }
  }

  void report(const SimulationView& simulation, Rows& rows) override {
    for (Ledger& ledger : ledgers_) {
      ledger.close_abandoned(simulation.network(), simulation.now());
      warn_of_shortfalls(ledger, simulation);
      rows.add(row_of(ledger, simulation));
      ledger.window = {};
    }
  }

 private:
  static void warn_of_shortfalls(const Ledger& ledger, const SimulationView& simulation) {
    const std::string name = "'" + ledger.store->name() + "'";
    if (simulation.now() >= simulation.end() &&
        ledger.open.size() * 100 > ledger.begun_after_warmup) {
      simulation.warn(observers::pending_warning("puts and gets", ledger.store->name()));
    }
    if (!ledger.acknowledged.empty() &&
        simulation.network().machines().size() < Population(ledger.store).config().replicas) {
      simulation.warn(name + " keeps fewer copies than `replicas`, for lack of machines");
    }
  }

  static std::vector<Cell> row_of(const Ledger& ledger, const SimulationView& simulation) {
    const Window& w = ledger.window;
    const std::map<Key, std::uint64_t> copies = count_copies(ledger, simulation.network());
    double total = 0;
    std::uint64_t least = ~std::uint64_t{0};
    for (const auto& [key, count] : copies) {
      total += static_cast<double>(count);
      least = std::min(least, count);
    }
    const std::size_t values = ledger.acknowledged.size();
    const auto pending = [&ledger](bool is_put) {
      return std::ranges::count_if(ledger.open, [is_put](const auto& entry) {
        return entry.second.is_watched && entry.second.is_put == is_put;
      });
    };
    // A quotient of no values is NaN, which is a blank.
    std::vector<Cell> row{ledger.store->name(),
                          w.puts,
                          w.puts_failed.total(),
                          w.found + w.stale + w.missing + w.unwritten + w.gets_failed.total(),
                          w.found,
                          w.stale,
                          w.missing,
                          w.unwritten,
                          w.gets_failed.total(),
                          values,
                          values - copies.size(),
                          total / static_cast<double>(values),
                          simulation.on_cycle_engine()
                              ? Cell()
                              : Cell(w.found_delay_ms / static_cast<double>(w.found)),
                          copies.empty() ? Cell() : Cell(least),
                          pending(true),
                          pending(false)};
    for (const Failures& failures : {w.puts_failed, w.gets_failed}) {
      row.insert(row.end(), failures.by_cause.begin(), failures.by_cause.end());
    }
    return row;
  }

  /// Those on nodes that are up, and no older than what was acknowledged.
  static std::map<Key, std::uint64_t> count_copies(const Ledger& ledger, const Network& network) {
    std::map<Key, std::uint64_t> copies;
    const Population all(ledger.store);
    for (const NodeId node : network.nodes()) {
      for (const auto& [key, copy] : all[node].copies()) {
        const auto latest = ledger.acknowledged.find(key);
        if (latest != ledger.acknowledged.end() && copy.version >= latest->second) ++copies[key];
      }
    }
    return copies;
  }

  std::vector<Ledger> ledgers_;
  Time warmup_{};
};
PEERLAB_OBSERVER(StorageStats, "storage_stats",
                 "Gets that found the latest, a stale or no value, and values that are lost");

}  // namespace
}  // namespace peerlab::storage
