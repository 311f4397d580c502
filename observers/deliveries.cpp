// What became of published messages: in sum, one by one, and as histograms.
#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "histogram_rows.hpp"
#include "peerlab/choose_protocols.hpp"
#include "peerlab/delivery_observer.hpp"
#include "peerlab/histogram.hpp"

namespace peerlab::pubsub {
namespace {

std::optional<double> per(std::uint64_t part, std::uint64_t whole) {
  if (whole == 0) return std::nullopt;
  return static_cast<double>(part) / static_cast<double>(whole);
}

/// Of some messages, at the nodes of some roles.
struct Totals : Spread::Counts {
  std::uint64_t messages = 0;
  std::uint64_t spreading = 0;
  std::uint64_t complete = 0;
  Histogram delay;
  Histogram hops;
  Histogram last_hop;

  void add(const Spread& spread, const underlay::RoleChoice& roles) {
    const std::uint64_t missed = subscribers - delay.count();
    for (std::size_t role = 0; role < spread.by_role.size(); ++role) {
      if (!roles.has(static_cast<underlay::RoleId>(role))) continue;
      const Spread::Counts& counts = spread.by_role[role];
      subscribers += counts.subscribers;
      payloads += counts.payloads;
      receivers += counts.receivers;
      duplicates += counts.duplicates;
    }
    std::optional<std::uint32_t> most_hops;
    for (const Spread::Delivery& delivery : spread.deliveries) {
      if (!roles.has(delivery.role)) continue;
      delay.add(static_cast<std::uint64_t>(delivery.delay.count()));
      hops.add(delivery.hops);
      most_hops = std::max(most_hops.value_or(0), delivery.hops);
    }
    if (most_hops) last_hop.add(*most_hops);
    ++messages;
    if (subscribers - delay.count() == missed) ++complete;
  }
};

class DeliveryWatcher : public DeliveryObserver {
 public:
  void declare(Params& p) override {
    p.add("protocols", protocols_, "Which to look at (default: all that spread publications)");
  }
  void prepare(Setup& setup) override {
    choose_protocols(protocols_, setup);
    has_delays_ = !setup.on_cycle_engine();
  }
  bool splits_by_role() const override { return true; }

 protected:
  bool watches(const Spread& spread) const {
    return std::ranges::any_of(protocols_, [&](auto own) { return &*own == spread.protocol; });
  }
  /// All messages from before this have been heard of.
  Time known_until() const {
    Time until = Time::max();
    for (const auto protocol : protocols_) until = std::min(until, oldest_unreported(*protocol));
    return until;
  }
  Cell ms(std::optional<double> us) const { return has_delays_ && us ? Cell(*us / 1000) : Cell(); }

  std::vector<Uses<Publishes>> protocols_;
  bool has_delays_ = true;
};

/// A message counts for the interval in which it was published, so that all protocols' rows cover
/// the same messages. The rows wait until the last of them is at rest.
template <class Sum>
class IntervalWatcher : public DeliveryWatcher {
 public:
  bool covers_intervals() const final { return true; }

  void on_spread(const Spread& spread, Rows& /*rows*/) final {
    if (!watches(spread)) return;
    const auto closed =
        std::ranges::upper_bound(closed_, spread.message.published, {}, &Closed::end);
    add(spread, sum_of(spread.protocol, closed != closed_.end() ? closed->sums : open_));
  }
  void report(const SimulationView& simulation, Rows& /*rows*/) final {
    closed_.push_back({simulation.now(), std::exchange(open_, {})});
  }

  std::optional<Time> late_rows_ready() const final {
    if (closed_.empty() || closed_.front().end > known_until()) return std::nullopt;
    return closed_.front().end;
  }
  void add_late_rows(Rows& rows) final {
    for (const Uses<Publishes> protocol : protocols_) {
      write(protocol->name(), sum_of(&*protocol, closed_.front().sums), rows);
    }
    closed_.pop_front();
  }

 private:
  using Sums = std::map<const Protocol*, Sum>;
  struct Closed {
    Time end{};
    Sums sums;
  };

  static Sum& sum_of(const Protocol* protocol, Sums& sums) {
    return sums.try_emplace(protocol).first->second;
  }
  virtual void add(const Spread& spread, Sum& sum) const = 0;
  virtual void write(const std::string& protocol, const Sum& sum, Rows& rows) const = 0;

  std::deque<Closed> closed_;
  Sums open_;
};

class DeliveryStats : public IntervalWatcher<Totals> {
 public:
  std::vector<Column> columns() const override {
    using Pooling = Column::Pooling;
    const auto column = [](const char* name, const char* unit, Pooling how, const char* meaning) {
      return Column::measure(name, unit).pooled(how).meaning(meaning);
    };
    const auto mean = [](const char* name, const char* unit, const char* weight,
                         const char* meaning) {
      return Column::measure(name, unit).pooled(Pooling::mean, {weight}).meaning(meaning);
    };
    return {
        Column::label("protocol").meaning("The protocol's name"),
        column("messages", "", Pooling::sum,
               "Messages published since the last row that came to rest"),
        column("spreading", "", Pooling::sum,
               "Those not at rest when the run ended, which no measure covers"),
        mean("reliability", "", "subscribers", "`deliveries` over `subscribers`").as_share(),
        mean("delay_mean", "ms", "deliveries",
             "From the publication until a subscriber has validated its first copy"),
        column("delay_p50", "ms", Pooling::none, "The median delay"),
        column("delay_p95", "ms", Pooling::none, "The 95th percentile of the delays"),
        column("delay_max", "ms", Pooling::max, "The longest delay"),
        column("hops_max", "hops", Pooling::max, "The most hops that a first copy made"),
        mean("payloads_mean", "", "messages", "Copies sent of a message, lost ones included"),
        mean("duplicates_mean", "", "receivers", "Further copies that a receiver got of a message"),
        column("delay_min", "ms", Pooling::min, "The shortest delay"),
        column("delay_p99", "ms", Pooling::none, "The 99th percentile of the delays"),
        mean("hops_mean", "hops", "deliveries", "Hops that a first copy made"),
        mean("last_hop_mean", "hops", "delivered",
             "A message's most hops, averaged over the `delivered`"),
        mean("complete_share", "", "messages", "Messages that reached all their subscribers")
            .as_share(),
        column("subscribers", "", Pooling::sum,
               "Summed over messages: those, other than the publisher, that were up and "
               "subscribed from the publication until the message came to rest"),
        column("deliveries", "", Pooling::sum, "How many of those got the message"),
        column("receivers", "", Pooling::sum, "Summed over messages: all nodes that got a copy"),
        column("delivered", "", Pooling::sum, "Messages that reached any subscriber")};
  }

 private:
  void add(const Spread& spread, Totals& totals) const override {
    if (!spread.is_spreading) return totals.add(spread, watched_roles);
    ++totals.spreading;
  }

  void write(const std::string& protocol, const Totals& t, Rows& rows) const override {
    rows.add({protocol,
              t.messages,
              t.spreading,
              per(t.delay.count(), t.subscribers),
              ms(t.delay.mean()),
              ms(t.delay.percentile(50)),
              ms(t.delay.percentile(95)),
              ms(t.delay.max()),
              t.hops.max(),
              per(t.payloads, t.messages),
              per(t.duplicates, t.receivers),
              ms(t.delay.min()),
              ms(t.delay.percentile(99)),
              t.hops.mean(),
              t.last_hop.mean(),
              per(t.complete, t.messages),
              t.subscribers,
              t.delay.count(),
              t.receivers,
              t.last_hop.count()});
  }
};
PEERLAB_OBSERVER(DeliveryStats, "delivery_stats",
                 "Reliability, delays and copies of the messages published since the last row");

class DeliveryLog : public DeliveryWatcher {
 public:
  void prepare(Setup& setup) override {
    for (const char* name : {"every", "at"}) {
      if (setup.given(name)) setup.fail(name, "a log has a row a message: use `from` and `until`");
    }
    DeliveryWatcher::prepare(setup);
  }

  std::vector<Column> columns() const override {
    return {
        Column::label("protocol").meaning("The protocol's name"),
        Column::detail("published", "ms").meaning("When. `time`, `from` and `until` go by this"),
        Column::detail("topic").meaning("The topic's name"),
        Column::detail("publisher").meaning("Its identifier"),
        Column::detail("size", "B").meaning("Without headers"),
        Column::detail("state").meaning("at_rest, or spreading if the run ended first"),
        Column::detail("subscribers").meaning("As in `delivery_stats`"),
        Column::detail("deliveries").meaning("How many of those got the message"),
        Column::detail("reliability")
            .pooled(Column::Pooling::mean, {"subscribers"})
            .meaning("`deliveries` over `subscribers`"),
        Column::detail("delay_mean", "ms")
            .pooled(Column::Pooling::mean, {"deliveries"})
            .meaning("Over the deliveries"),
        Column::detail("delay_max", "ms").meaning("Until the last delivery"),
        Column::detail("hops_max", "hops").meaning("The most hops that a first copy made"),
        Column::detail("payloads").meaning("Copies sent"),
        Column::detail("duplicates").meaning("Copies that reached a node that had one")};
  }

  void on_spread(const Spread& spread, Rows& /*rows*/) override {
    const Time published = spread.message.published;
    if (!watches(spread) || published < schedule.first() || published > schedule.last(max_time)) {
      return;
    }
    Totals t;
    t.add(spread, watched_roles);
    waiting_[published].push_back(
        {spread.protocol->name(), to_ms(published), spread.topic, spread.publisher_id,
         spread.message.size, spread.is_spreading ? "spreading" : "at_rest", t.subscribers,
         t.delay.count(), per(t.delay.count(), t.subscribers), ms(t.delay.mean()),
         ms(t.delay.max()), t.hops.max(), t.payloads, t.duplicates});
  }

  std::optional<Time> late_rows_ready() const override {
    if (waiting_.empty() || waiting_.begin()->first >= known_until()) return std::nullopt;
    return waiting_.begin()->first;
  }
  void add_late_rows(Rows& rows) override {
    for (std::vector<Cell>& row : waiting_.begin()->second) rows.add(std::move(row));
    waiting_.erase(waiting_.begin());
  }

 private:
  /// A row's time is that of the publication.
  std::map<Time, std::vector<std::vector<Cell>>> waiting_;
};
PEERLAB_OBSERVER(DeliveryLog, "delivery_log", "A row for each published message");

struct DeliveryBins {
  observers::BinCounts hops;
  observers::BinCounts delays;
};

class DeliveryHistogram : public IntervalWatcher<DeliveryBins> {
 public:
  void declare(Params& p) override {
    DeliveryWatcher::declare(p);
    p.add("delay_bin", delay_bin_, "Width of a bin of delay. A bin is named by its upper end")
        .above(0);
  }
  void prepare(Setup& setup) override {
    DeliveryWatcher::prepare(setup);
    if (!has_delays_) setup.no_effect({"delay_bin"}, "on the cycle engine, which has no delays");
  }

  std::vector<Column> columns() const override {
    return {Column::label("protocol").meaning("The protocol's name"),
            Column::label("measure").meaning("hops or delay"),
            Column::bin("bin").meaning("Hops, or the upper end of a bin of delay in ms"),
            Column::count("deliveries").meaning("Deliveries in the bin"),
            Column::count("share")
                .pooled(Column::Pooling::share, {"deliveries"})
                .as_share()
                .meaning("Their share of all deliveries"),
            Column::measure("cumulative")
                .pooled(Column::Pooling::cumulative, {"deliveries"})
                .as_share()
                .meaning("The same with all lower bins")};
  }

 private:
  void add(const Spread& spread, DeliveryBins& bins) const override {
    if (spread.is_spreading) return;
    for (const Spread::Delivery& delivery : spread.deliveries) {
      if (!watched_roles.has(delivery.role)) continue;
      ++bins.hops[delivery.hops];
      if (has_delays_) ++bins.delays[observers::bin_of(delivery.delay, delay_bin_)];
    }
  }

  void write(const std::string& protocol, const DeliveryBins& bins, Rows& rows) const override {
    observers::add_bin_rows(rows, protocol, "hops", bins.hops, 1ms);
    observers::add_bin_rows(rows, protocol, "delay", bins.delays, delay_bin_);
  }

  Time delay_bin_ = 10ms;
};
PEERLAB_OBSERVER(DeliveryHistogram, "delivery_histogram",
                 "Histograms of the hops and delays of the messages published since the last rows");

}  // namespace
}  // namespace peerlab::pubsub
