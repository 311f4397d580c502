#include "results/releases.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace peerlab::results {
namespace {

/// A change that gives a released scenario another result, because the old one was wrong.
struct Correction {
  /// The first that has it.
  const char* version;
  const char* sentence;
  /// Component types, keys, or words of a scenario's texts. None stands for every scenario.
  std::vector<const char*> touches;
};

const std::vector<Correction>& all_corrections() {
  static const std::vector<Correction> corrections{
      {"0.2.0",
       "The default hop limit follows the network's present size, not its starting size",
       {"chord", "bichord", "clt_chord", "two_circle_chord", "can"}},
      {"0.2.0",
       "A node that has lost successors or been down cross-checks its ring, so that rings merge "
       "after churn, a founder's crash or a mass failure",
       {"chord", "bichord", "clt_chord", "two_circle_chord"}},
      {"0.2.0",
       "The variants of Chord become one ring again after a partition, also without `remember`",
       {"bichord", "clt_chord", "two_circle_chord"}},
      {"0.2.0",
       "Circles that are chosen by delay no longer link up with one another under churn",
       {"two_circle_chord"}},
      {"0.2.0",
       "CAN takes over every dead neighbour's zone, so lookups recover from churn",
       {"can"}},
      {"0.2.0",
       "An acknowledgement that comes after a `timeout` no longer multiplies a recursive lookup",
       {"timeout", "exponential"}},
      {"0.2.0",
       "Kademlia nodes that were cut off, were down or joined in a crowd find the others again",
       {"kademlia"}},
      {"0.2.0", "Gnutella nodes that were cut off or down link to the others again", {"gnutella"}},
      {"0.2.0",
       "Napster finds a file behind any number of lapsed lists, and without failover it finds a "
       "server that has come back",
       {"napster"}},
      {"0.2.0",
       "Storage regains its replicas after failures, and keeps as many as it is asked to on CAN "
       "and with virtual nodes",
       {"storage"}},
      {"0.2.0",
       "The peers of CAN's zones no longer set off one another's searches for a value's other "
       "owners",
       {"peers"}},
      {"0.2.0", "A machine that leaves hands no value to its own virtual nodes", {"virtual_nodes"}},
      {"0.2.0",
       "The time for which a client is down no longer counts in the delay of its get",
       {"put_get", "storage_stats"}},
      {"0.2.0", "Distinct keys that collide are drawn again", {"lookups", "put_get", "key_load"}},
      {"0.2.0", "Partitions that overlap in time each keep their own sides", {"partition"}},
      {"0.2.0",
       "An observer's interval that a stop cuts short gets its row",
       {"stop_on_agreement"}},
      {"0.2.0",
       "In summary.csv, runs that stop at different times share one final row, and count at no "
       "later time",
       {"stop_on_agreement"}},
      {"0.2.0",
       "In summary.csv, a histogram's bin is pooled over all seeds, also those that lack it, but "
       "its share not over those with an empty histogram",
       {"lookup_histogram", "table_size", "zone_volumes"}},
      {"0.2.0",
       "A graph's file that counts from 1, has gaps, weights or a line of counts, or is a matrix "
       "or "
       "in METIS's format is read as such; and in rows of node and value, the value is read",
       {"file"}},
      {"0.2.0",
       "A list of latencies is read from the column whose whole heading fits best, and in the unit "
       "and direction that the file states",
       {"matrix", "coordinates"}},
      {"0.2.0",
       "A trace's times are read in any unit that their heading states, and Unix times in "
       "milliseconds or less are no longer taken for seconds",
       {"trace_churn"}},
      {"0.2.0",
       "A plugin's `is_owner` judges the true identifier of the node that is claimed, not the one "
       "that the claim gives it",
       {"plugins"}},
      {"0.2.0",
       "`state_bytes` of memory_use follows the protocols' layout in memory, which has changed",
       {"memory_use"}},
      {"0.2.0", "In expressions, _pi has all its digits, where it had 13", {"_pi"}},
      {"0.2.0",
       "In expressions, powers and functions give the nearest number, which can change their last "
       "digits",
       {"^", "exp", "ln", "log", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan",
        "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"}},
  };
  return corrections;
}

bool has_key(const Value& value, std::string_view key) {
  return value.key == key ||
         std::ranges::any_of(value.items, [key](const Value& item) { return has_key(item, key); });
}

std::array<unsigned, 3> version_numbers(const std::string& text) {
  std::array<unsigned, 3> numbers{};
  const char* at = text.data();
  const char* end = at + text.size();
  for (unsigned& number : numbers) {
    at = std::from_chars(at, end, number).ptr;
    if (at != end) ++at;
  }
  return numbers;
}

}  // namespace

bool is_before(const std::string& one_version, const std::string& other_version) {
  return version_numbers(one_version) < version_numbers(other_version);
}

void imitate_version(const std::string& old_version, sweep::Plan& plan) {
  if (is_before(old_version, "0.2.0")) plan.impose("engine.ties", Value::of_text("by_sender"));
}

std::vector<std::string> corrections_since(const Manifest& manifest) {
  Value simulated = manifest.source;
  for (const char* key : {"name", "tables", "figures"}) simulated.erase(key);
  const auto is_named = [&simulated](const char* word) {
    return sweep::mentions(simulated, word) || has_key(simulated, word);
  };
  std::vector<std::string> sentences;
  for (const Correction& correction : all_corrections()) {
    if (is_before(manifest.version, correction.version) &&
        (correction.touches.empty() || std::ranges::any_of(correction.touches, is_named))) {
      sentences.push_back(std::string(correction.version) + ": " + correction.sentence);
    }
  }
  return sentences;
}

}  // namespace peerlab::results
