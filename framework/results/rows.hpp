#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "results/csv.hpp"
#include "results/folder.hpp"

namespace peerlab::results {

using Fields = std::vector<std::string>;

/// What a field must be. Only a number is below or above anything.
struct Condition {
  enum class Relation : std::uint8_t { equal, unequal, below, at_most, above, at_least };
  Relation relation = Relation::equal;
  std::string value;
  /// It is compared as it is written: "1.10" is not "1.1".
  bool is_name = false;

  bool holds_for(const std::string& field) const;
};

/// Keeps the rows that meet a rule in each of some columns.
struct RowFilter {
  struct Rule {
    /// A field must meet all the conditions of one of these.
    std::vector<std::vector<Condition>> alternatives{};
    /// For a reader, after the column's name: "= 8 or 10", ">= 60s".
    std::string text{};

    bool allows(const std::string& field) const;
  };
  std::map<std::size_t, Rule> rules;

  void keep_only(std::size_t column, const std::string& value);
  bool keeps(const Fields& fields) const;
  bool allows(std::size_t column, const std::string& field) const;
};

/// Reads an observer's rows that are past the warm-up, one at a time: by point, then run by run,
/// then by time. Throws InputError.
class RowReader {
 public:
  struct Place {
    CsvReader::Place in_file;
    std::size_t point = 0;
  };

  RowReader(const Folder& folder, std::size_t observer, RowFilter filter = {});

  /// False at the end.
  bool next();
  /// By column of `Folder::layout`.
  const Fields& fields() const { return fields_; }
  std::size_t point() const { return place_.point; }
  const std::string& seed() const { return fields_[0]; }
  double time() const { return time_; }

  /// Of the present row, which `next` gives again after `return_to`.
  Place place() const { return place_; }
  void return_to(Place place);
  /// Says that the present row is out of order.
  [[noreturn]] void fail_misplaced() const;

 private:
  const Folder& folder_;
  const sweep::Observed& observed_;
  RowFilter filter_;
  CsvReader file_;
  std::size_t columns_;
  Fields fields_;
  Place place_;
  Fields point_labels_;
  double time_ = 0;
};

}  // namespace peerlab::results
