#include "results/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <compare>
#include <utility>

#include "sweep/values.hpp"

namespace peerlab::results {
namespace {

bool is_whole(const std::string& text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
}

/// 0.50 is 0.5, but identifiers and seeds have more digits than a double.
std::partial_ordering compare_numbers(const std::string& field, const std::string& value) {
  if (is_whole(field) && is_whole(value)) {
    const auto significant = [](std::string_view digits) {
      digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
      return std::pair(digits.size(), digits);
    };
    return significant(field) <=> significant(value);
  }
  const auto theirs = to_measure(value);
  const auto ours = theirs ? to_measure(field) : std::nullopt;
  return ours ? *ours <=> *theirs : std::partial_ordering::unordered;
}

}  // namespace

bool Condition::holds_for(const std::string& field) const {
  const std::partial_ordering order =
      is_name ? std::partial_ordering::unordered : compare_numbers(field, value);
  switch (relation) {
    case Relation::equal: return field == value || std::is_eq(order);
    case Relation::unequal: return field != value && !std::is_eq(order);
    case Relation::below: return std::is_lt(order);
    case Relation::at_most: return std::is_lteq(order);
    case Relation::above: return std::is_gt(order);
    case Relation::at_least: return std::is_gteq(order);
  }
  return false;
}

bool RowFilter::Rule::allows(const std::string& field) const {
  return std::ranges::any_of(alternatives, [&field](const std::vector<Condition>& all) {
    return std::ranges::all_of(all,
                               [&field](const Condition& one) { return one.holds_for(field); });
  });
}

void RowFilter::keep_only(std::size_t column, const std::string& value) {
  rules[column] = {{{Condition{Condition::Relation::equal, value, true}}}, "= " + value};
}

bool RowFilter::keeps(const Fields& fields) const {
  return std::ranges::all_of(
      rules, [&](const auto& rule) { return rule.second.allows(fields[rule.first]); });
}

bool RowFilter::allows(std::size_t column, const std::string& field) const {
  const auto rule = rules.find(column);
  return rule == rules.end() || rule->second.allows(field);
}

RowReader::RowReader(const Folder& folder, std::size_t observer, RowFilter filter)
    : folder_(folder),
      observed_(folder.manifest.observers[observer]),
      filter_(std::move(filter)),
      file_(folder.path + '/' + folder.csv_name(observer)),
      columns_(folder.time_column() + observed_.table.columns.size()),
      point_labels_(folder.plan.labels(0)) {
  if (!file_.next(fields_) ||
      !std::ranges::equal(fields_, folder.layout(observer).columns, {}, {}, &Column::name)) {
    file_.fail("the columns are not those in the manifest");
  }
}

bool RowReader::next() {
  for (place_.in_file = file_.place(); file_.next(fields_); place_.in_file = file_.place()) {
    if (fields_.size() != columns_) {
      file_.fail(fmt::format("expected {} fields, found {}", columns_, fields_.size()));
    }
    while (!std::equal(point_labels_.begin(), point_labels_.end(), fields_.begin() + 1)) {
      if (++place_.point == folder_.plan.points()) fail_misplaced();
      point_labels_ = folder_.plan.labels(place_.point);
    }
    const auto time = sweep::to_number(fields_[folder_.time_column()]);
    if (!time) file_.fail("the time is not a number");
    time_ = *time;
    if (!observed_.is_warming_up(place_.point, time_) && filter_.keeps(fields_)) return true;
  }
  return false;
}

void RowReader::return_to(Place place) {
  if (place.point != place_.point) point_labels_ = folder_.plan.labels(place.point);
  place_ = place;
  file_.return_to(place.in_file);
}

void RowReader::fail_misplaced() const { file_.fail("this row is not where peerlab wrote it"); }

}  // namespace peerlab::results
