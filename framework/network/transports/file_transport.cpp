#include "network/transports/file_transport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "peerlab/text.hpp"

namespace peerlab::detail {
namespace {

constexpr RegionId no_region = std::numeric_limits<RegionId>::max();
/// The median round trips, in ms, that a wide-area network can have.
constexpr double least_plausible = 1;
constexpr double most_plausible = 5000;

std::vector<std::pair<std::string, std::optional<double>>> units() {
  return {{"us", 1}, {"ms", 1e3}, {"s", 1e6}, {"ns", 1e-3}};
}

std::string unit_name(double microseconds) {
  for (const auto& [name, unit] : units()) {
    if (unit == microseconds) return name;
  }
  return {};
}

const char* direction_name(bool is_round_trip) {
  return is_round_trip ? "round trips" : "one-way latencies";
}

struct HostGroup {
  std::string name;
  std::vector<std::string> hosts;
  void declare(Params& p) {
    p.add("name", name, "The region's name").required();
    p.add("hosts", hosts, "Names of its hosts, in which * stands for any text").required();
  }
};

/// Not fnmatch, whose answer depends on the locale and which gives brackets a meaning.
bool matches(std::string_view pattern, std::string_view name) {
  std::size_t star = pattern.find('*');
  if (star == std::string_view::npos) return pattern == name;
  if (!name.starts_with(pattern.substr(0, star))) return false;
  name.remove_prefix(star);
  pattern.remove_prefix(star + 1);
  while ((star = pattern.find('*')) != std::string_view::npos) {
    const std::size_t found = name.find(pattern.substr(0, star));
    if (found == std::string_view::npos) return false;
    name.remove_prefix(found + star);
    pattern.remove_prefix(star + 1);
  }
  return name.ends_with(pattern);
}

}  // namespace

void FileTransport::declare(Params& params) {
  params.add("file", file_, "The data file. Its layout is found from its content").required();
  params.choice("unit", given_.unit, units(),
                "The unit of the file's latencies (default: the one that it states, or else ms)");
  params.choice("values", given_.is_round_trip, {{"rtt", true}, {"one_way", false}},
                "The file gives round trips, which are halved, or one-way latencies (default: as "
                "it states, or else rtt)");
  params.choice("placement", is_shuffled_, {{"random", true}, {"in_order", false}},
                "Nodes take the hosts in a random order or in the file's, and then start over");
  params
      .add("local", local_,
           "One-way latency between two nodes on one host (default: a matrix's diagonal where it "
           "is above 0, else 250us)")
      .at_most(to_ms(max_table_latency));
  params.add("regions", regions_,
             "Regions from the hosts: a number of clusters of nearby hosts (cluster1 is the "
             "largest), \"hosts\" for one region a host, or a list of `name` and `hosts`");
}

std::string FileTransport::scale_key() const {
  return fmt::format("{} {} {}", given_.unit.value_or(0),
                     given_.is_round_trip ? direction_name(*given_.is_round_trip) : "",
                     local_.value_or(Time{-1}).count());
}

LatencyScale FileTransport::scale_for(const LatencyMeaning& stated, bool has_own_units,
                                      Reading& reading) const {
  LatencyMeaning meaning = given_;
  if (has_own_units) meaning.unit = stated.unit;
  meaning.fall_back_on(stated);
  if (has_own_units && given_.unit.value_or(*stated.unit) != stated.unit) {
    reading.warnings.push_back(
        fmt::format("`unit` has no effect: the latencies in {} have their own", file_.name));
  } else if (stated.unit && stated.unit != meaning.unit) {
    reading.warnings.push_back(
        fmt::format("{} states the unit {}, but is read in {}, as `unit` says", file_.name,
                    unit_name(*stated.unit), unit_name(*meaning.unit)));
  }
  if (stated.is_round_trip && stated.is_round_trip != meaning.is_round_trip) {
    reading.warnings.push_back(fmt::format("{} states {}, but is read as {}, as `values` says",
                                           file_.name, direction_name(*stated.is_round_trip),
                                           direction_name(*meaning.is_round_trip)));
  }
  const LatencyScale scale{meaning.unit.value_or(1000), meaning.is_round_trip.value_or(true),
                           local_, stated.unit && stated.unit == meaning.unit};
  bool is_unit_open = !given_.unit && !has_own_units;
  bool is_direction_open = !given_.is_round_trip;
  for (const LatencyMeaning::Mention& mention : stated.mentions) {
    if (mention.unit.value_or(scale.unit) != scale.unit && std::exchange(is_unit_open, false)) {
      reading.warnings.push_back(fmt::format("{} says {}, but is read in {}: set `unit`",
                                             file_.name, mention.text, unit_name(scale.unit)));
    }
    if (mention.is_round_trip == !scale.is_round_trip && std::exchange(is_direction_open, false)) {
      reading.warnings.push_back(fmt::format("{} says {}, but is read as {}: set `values`",
                                             file_.name, mention.text,
                                             direction_name(scale.is_round_trip)));
    }
  }
  return scale;
}

void FileTransport::start(Random random) {
  std::iota(seats_.begin(), seats_.end(), 0);
  if (is_shuffled_) random.shuffle(seats_);
}

void FileTransport::prepare_hosts(Setup& setup, std::span<const std::string> names,
                                  const std::string& options) {
  seats_.resize(names.size());
  region_of_.assign(names.size(), no_region);
  if (regions_.is(Value::Kind::null)) {
    if (setup.regions().size() > 1) {
      setup.notice("",
                   "these regions have nothing to do with this transport's hosts; its own "
                   "`regions` makes regions of nearby hosts");
    }
    return;
  }
  if (regions_.is(Value::Kind::list)) return setup.supply_regions(group_by_name(setup, names));
  if (regions_.text != "hosts") {
    return setup.supply_regions(group_by_nearness(setup, names, options));
  }
  std::vector<std::string> regions;
  std::map<std::string_view, RegionId> known;
  for (std::size_t host = 0; host < names.size(); ++host) {
    const auto [entry, is_new] = known.emplace(names[host], static_cast<RegionId>(regions.size()));
    if (is_new) regions.push_back(names[host]);
    region_of_[host] = entry->second;
  }
  setup.supply_regions(std::move(regions));
}

std::vector<std::string> FileTransport::group_by_name(Setup& setup,
                                                      std::span<const std::string> names) {
  std::vector<std::string> regions;
  for (const Value& item : regions_.items) {
    HostGroup group;
    ParamTraits<HostGroup>::read(group, item, {}, setup);
    if (std::ranges::find(regions, group.name) != regions.end()) {
      item.fail(fmt::format("duplicate name '{}'", group.name));
    }
    const auto region = static_cast<RegionId>(regions.size());
    for (const std::string& pattern : group.hosts) {
      bool is_used = false;
      for (std::size_t host = 0; host < names.size(); ++host) {
        if (!matches(pattern, names[host])) continue;
        is_used = true;
        if (region_of_[host] == no_region) region_of_[host] = region;
      }
      if (!is_used) item.fail(unknown_name("host", pattern, names));
    }
    const auto size = std::ranges::count(region_of_, region);
    if (size == 0)
      item.fail("no host is left for this region: a host is in the first that lists it");
    setup.explain(fmt::format("  region {}: {} hosts", group.name, size));
    regions.push_back(std::move(group.name));
  }
  if (const auto left = std::ranges::count(region_of_, no_region); left > 0) {
    const auto other = std::ranges::find(regions, "other") - regions.begin();
    if (other == std::ssize(regions)) regions.emplace_back("other");
    std::ranges::replace(region_of_, no_region, static_cast<RegionId>(other));
    setup.explain(fmt::format("  region other: the {} hosts that are left", left));
  }
  return regions;
}

std::vector<std::string> FileTransport::group_by_nearness(Setup& setup,
                                                          std::span<const std::string> names,
                                                          const std::string& options) {
  if (!regions_.is(Value::Kind::number) && !regions_.is(Value::Kind::text)) {
    regions_.fail_expected(R"(a number of clusters, "hosts", or a list of `name` and `hosts`)");
  }
  Param limits;
  limits.range(1, static_cast<double>(std::min(names.size(), max_clusters)));
  const std::size_t count = read_unsigned(regions_, limits, setup, max_clusters);
  const auto clusters = setup.load<Clusters>(file_, fmt::format("{} {}", options, count), [&] {
    return find_clusters(
        names.size(), count, [this](HostId from, HostId to) { return mean_latency(from, to); },
        [this](std::span<const HostId> medoids) { return shortlist_for(medoids); });
  });
  region_of_ = clusters->of_host;
  std::vector<std::size_t> sizes(count);
  for (const RegionId region : region_of_) ++sizes[region];
  std::vector<std::string> regions;
  for (std::size_t i = 0; i < count; ++i) {
    regions.push_back(fmt::format("cluster{}", i + 1));
    setup.explain(fmt::format("  region {}: {} hosts around host {}", regions.back(), sizes[i],
                              names[clusters->medoids[i]]));
  }
  return regions;
}

std::string FileTransport::describe(const LatencySummary& summary, const LatencyScale& scale,
                                    bool with_unit) {
  // Two decimals, or as many as a short latency needs.
  const auto ms = [](double value) {
    return value >= 10 ? fmt::format("{:.2f} ms", value) : fmt::format("{:.4g} ms", value);
  };
  return fmt::format("{}{}: median {}, mean {}, from {} to {}",
                     with_unit ? fmt::format("unit {}; ", unit_name(scale.unit)) : "",
                     direction_name(scale.is_round_trip), ms(summary.median), ms(summary.mean),
                     ms(summary.least), ms(summary.most));
}

void FileTransport::check_unit(Setup& setup, const LatencySummary& summary,
                               const LatencyScale& scale) const {
  const auto is_plausible = [](double ms) { return ms >= least_plausible && ms <= most_plausible; };
  const double round_trip = summary.median * (scale.is_round_trip ? 1 : 2);
  if (is_plausible(round_trip) || (scale.is_stated && round_trip < least_plausible)) return;
  std::string advice = scale.is_stated ? "check the unit that the file states" : "check `unit`";
  for (const auto& [name, unit] : units()) {
    const double other = round_trip / scale.unit * *unit;
    if (!is_plausible(other) || scale.is_stated) continue;
    advice = fmt::format("with `unit` set to \"{}\" it would be {:.4g} ms", name, other);
    break;
  }
  setup.warn("unit", fmt::format("{}: a median round trip of {:g} ms is implausible; {}",
                                 file_.path, round_trip, advice));
}

}  // namespace peerlab::detail
