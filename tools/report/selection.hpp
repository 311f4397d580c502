// What tables and figures have in common: they pick an observer, some rows and some columns.
// Reading throws InputError.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "results/pooling.hpp"

namespace peerlab::report {

struct Selection {
  Selection(const results::Folder& folder, std::size_t observer_index);
  /// From the keys `observer` and `where`.
  Selection(const results::Folder& folder, const Value& spec);

  /// Positions in `layout`.
  std::size_t column(const Value& name) const;
  std::size_t metric(const Value& name) const;
  std::vector<std::size_t> metrics(const Value& names) const;

  /// The metrics that a reader looks at first.
  std::vector<std::size_t> headline_metrics() const;
  /// The observer's own labels, without `time`.
  std::vector<std::size_t> labels() const;
  /// "delay_mean (ms)"
  std::string heading(std::size_t column) const;

  /// Whether the column lies between 0 and 1, and reads best as a percentage.
  bool is_share(std::size_t column) const;
  /// What `where` keeps, such as "time >= 60s", unless the reader sees that anyway.
  std::vector<std::string> describe_filter(bool shows_labels) const;
  /// The same as a table's note.
  void note_filter(std::vector<std::string>& notes) const;

  /// How `"over_time": "pooled"` makes one value of a run's rows.
  results::Pooling own_pooling() const {
    return is_flow_ ? results::Pooling::by_name : results::Pooling::last;
  }
  /// From the key `over_time`.
  std::optional<results::Pooling> over_time(const Value& spec) const;
  /// "each run's sum over time", or one such phrase for each way that the columns are pooled.
  std::vector<std::string> describe_pooling(const std::vector<std::size_t>& columns,
                                            results::Pooling asked) const;

  /// A field for a reader: of swept objects, only the members that tell them apart.
  std::string brief(const std::string& field) const;

  std::size_t observer;
  /// Says how each column pools.
  Table layout;
  std::size_t time;
  results::RowFilter filter;

 private:
  /// Its rows cover intervals, or are a log.
  bool is_flow_;
  std::map<std::string, std::string> briefs_;
};

/// A list's items, or the one value. Null has none.
std::span<const Value> one_or_many(const Value* value);
/// The items of a top-level key, such as `tables`.
std::span<const Value> specs_under(const results::Folder& folder, const char* key);
std::string text_or(const Value& spec, const char* key, std::string otherwise);
std::size_t choice_or(const Value& spec, const char* key, const std::vector<std::string>& choices,
                      std::size_t otherwise = 0);
void check_protocol(const results::Folder& folder, const Value& name);

}  // namespace peerlab::report
