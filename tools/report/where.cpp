#include "report/where.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

using results::Condition;
using results::Quantity;
using results::read_quantity;
using Relation = Condition::Relation;

/// A sign comes before those that it starts with.
constexpr std::array<std::pair<std::string_view, Relation>, 7> signs{{{">=", Relation::at_least},
                                                                      {"<=", Relation::at_most},
                                                                      {"!=", Relation::unequal},
                                                                      {"==", Relation::equal},
                                                                      {">", Relation::above},
                                                                      {"<", Relation::below},
                                                                      {"=", Relation::equal}}};

std::string without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return std::string(text.substr(0, text.find_last_not_of(' ') + 1));
}

class RuleReader {
 public:
  RuleReader(const results::Folder& folder, const Selection& selection, std::size_t column)
      : folder_(folder),
        column_(selection.layout.columns[column]),
        is_time_(column == folder.time_column()),
        is_share_(selection.is_share(column)) {
    if (column > 0 && column < folder.time_column()) {
      std::ranges::transform(folder.plan.values(column - 1), back_inserter(known_),
                             sweep::label_of);
      swept_ = &folder.swept[column - 1];
      for (const Value& value : folder.plan.values(column - 1)) {
        const std::string label = sweep::label_of(value);
        // In quotes, "1.10" is a name.
        if (swept_->of(label) && (value.is(Value::Kind::number) || !sweep::to_number(label)))
          numbers_.push_back(label);
      }
    } else if (column_.name == "protocol") {
      known_ = folder.manifest.protocols;
    }
    unit_ = column_.unit == "bytes" ? "B" : column_.unit;
    if (swept_ != nullptr && !swept_->unit.empty()) unit_ = swept_->unit;
    holds_numbers_ =
        column == 0 || is_time_ || results::is_metric(column_) || !column_.unit.empty();
  }

  results::RowFilter::Rule read(const Value& given) && {
    for (const Value& item : one_or_many(&given)) read_item(item);
    check_room(given);
    results::RowFilter::Rule rule{std::move(choices_)};
    if (rule.alternatives.empty()) rule.alternatives.emplace_back();
    for (std::vector<Condition>& all : rule.alternatives) {
      all.insert(all.end(), limits_.begin(), limits_.end());
    }
    if (!choice_texts_.empty()) {
      limit_texts_.insert(limit_texts_.begin(),
                          fmt::format("= {}", fmt::join(choice_texts_, " or ")));
    }
    rule.text = fmt::to_string(fmt::join(limit_texts_, " and "));
    return swept_ != nullptr ? pick_swept_values(rule) : rule;
  }

 private:
  bool is_name(const std::string& text) const {
    return std::ranges::count(known_, text) > 0 && std::ranges::count(numbers_, text) == 0;
  }

  /// A file's path has slashes and may have dots, and so may "1Mbit/s..2Mbit/s".
  bool is_range(const std::string& text, std::size_t dots) const {
    if (dots == std::string::npos) return false;
    const auto is_end = [this](const std::string& end) {
      return end.empty() || quantity_of(end) ||
             (swept_ != nullptr && looks_like_amount(Value::of_text(end)));
    };
    return text.find('/') == std::string::npos || (is_end(without_blanks(text.substr(0, dots))) &&
                                                   is_end(without_blanks(text.substr(dots + 2))));
  }

  /// Whether it is meant as an amount of the swept path, though it may be none.
  bool looks_like_amount(const Value& text) const {
    if (swept_->by_label.empty() && swept_->obstacle.empty()) return false;
    const Value* vars = folder_.manifest.source.find("vars");
    const auto is_used = [&text](const Value& var) { return sweep::mentions(text, var.key); };
    return std::isdigit(static_cast<unsigned char>(text.text[0])) != 0 ||
           (vars != nullptr && std::ranges::any_of(vars->items, is_used));
  }

  void read_item(const Value& item) {
    const std::string text = sweep::label_of(item);
    // A name may look like a comparison.
    if (is_name(text)) return choose({{Relation::equal, text, true}}, text);
    if (item.is(Value::Kind::object) &&
        (item.find("from") != nullptr || item.find("to") != nullptr || swept_ == nullptr)) {
      sweep::allow_keys(item, {"from", "to"});
      const auto end = [&item](const char* key) {
        return item.find(key) != nullptr ? sweep::label_of(*item.find(key)) : "";
      };
      return read_range(end("from"), end("to"), item);
    }
    const auto sign = std::ranges::find_if(
        signs, [&text](const auto& entry) { return text.starts_with(entry.first); });
    const std::size_t dots = text.find("..");
    if (sign != signs.end()) {
      const std::string operand = without_blanks(text.substr(sign->first.size()));
      if (sign->second == Relation::equal)
        return choose({match(sign->second, operand, item)}, operand);
      limits_.push_back(sign->second == Relation::unequal
                            ? match(sign->second, operand, item)
                            : Condition{sign->second, number_of(operand, item)});
      limit_texts_.push_back(fmt::format("{} {}", sign->first, operand));
    } else if (is_range(text, dots)) {
      read_range(without_blanks(text.substr(0, dots)), without_blanks(text.substr(dots + 2)), item);
    } else {
      choose({match(Relation::equal, text, item)}, text);
    }
  }

  void read_range(const std::string& from, const std::string& to, const Value& item) {
    std::vector<Condition> ends;
    if (!from.empty()) ends.push_back({Relation::at_least, number_of(from, item)});
    if (!to.empty()) ends.push_back({Relation::at_most, number_of(to, item)});
    // "1..3s" may mean seconds at both ends, which "2000..3s" cannot.
    const std::optional<Quantity> last = quantity_of(to);
    const std::optional<Quantity> first = quantity_of(from);
    if (first && first->unit.empty() && first->number > 0 && last && !last->unit.empty()) {
      const auto written = sweep::to_number(to.substr(0, to.find_last_of("0123456789") + 1));
      if (!written || (written >= first->number && written != last->number))
        item.fail("give the range's start a unit too");
    }
    if (ends.empty()) item.fail("a range needs a start or an end");
    if (!ends[0].holds_for(ends.back().value))
      item.fail("the range is empty: it ends below its start");
    choose(std::move(ends), from + ".." + to);
  }

  void choose(std::vector<Condition> conditions, const std::string& text) {
    choices_.push_back(std::move(conditions));
    choice_texts_.push_back(text);
  }

  Condition match(Relation relation, const std::string& text, const Value& item) const {
    if (column_.name == "protocol") {
      Value name = item;
      name.text = text;
      check_protocol(folder_, name);
    }
    if (is_name(text)) return {relation, text, true};
    const Value* network = folder_.manifest.source.find("network");
    if (column_.name == "role" && relation == Relation::unequal && text != "other" &&
        network != nullptr && network->find("roles") != nullptr &&
        !sweep::mentions(*network->find("roles"), text)) {
      item.fail(fmt::format("there is no role '{}'", text));
    }
    const std::optional<Quantity> quantity = quantity_of(text);
    const bool is_amount =
        quantity && (swept_ != nullptr ? swept_->obstacle.empty() &&
                                             (quantity->unit == unit_ || quantity->unit.empty())
                                       : holds_numbers_ && !quantity->unit.empty());
    // A slip of the pen would leave nothing out.
    const bool needs_number =
        relation == Relation::unequal && !text.empty() &&
        (swept_ != nullptr ? quantity || looks_like_amount(Value::of_text(text)) : holds_numbers_);
    const bool is_number =
        is_time_ || is_amount || needs_number || (is_share_ && text.ends_with('%'));
    return {relation, is_number ? number_of(text, item) : text};
  }

  std::optional<Quantity> quantity_of(const std::string& text) const {
    return read_quantity(text, swept_ != nullptr ? &swept_->steady_vars : nullptr);
  }

  std::string number_of(const std::string& text, const Value& item) const {
    if (column_.name == "protocol") item.fail("protocols have no order: give names, or \"!=NAME\"");
    if (swept_ != nullptr && !swept_->obstacle.empty()) {
      item.fail(
          fmt::format("the values of `{}` cannot be compared, as {}: name them as they are written",
                      column_.name, swept_->obstacle));
    }
    if (is_share_ && text.ends_with('%')) {
      // A division would put 99.9% above 0.999.
      const std::string share = without_blanks(text.substr(0, text.size() - 1)) + "e-2";
      if (sweep::to_number(share)) return share;
    }
    if (is_share_ && sweep::to_number(text) > 1) {
      item.fail(fmt::format("`{}` is a share, from 0 to 1: write {}%", column_.name, text));
    }
    const std::optional<Quantity> quantity = quantity_of(text);
    if (swept_ != nullptr && swept_->needs_unit && quantity && quantity->unit.empty() &&
        quantity->number != 0) {
      item.fail(fmt::format("give '{}' a unit, as on the cycle engine some bare times count cycles",
                            text));
    }
    if (sweep::to_number(text)) return text;
    if (quantity && (swept_ != nullptr || !quantity->unit.empty())) {
      const bool is_bare_size = quantity->unit == "B" && swept_ != nullptr && unit_.empty();
      if (quantity->unit.empty() || quantity->unit == unit_ || is_bare_size)
        return Cell(quantity->number).text();
      if (quantity->unit == "bit/s" && unit_ == "B/s") return Cell(quantity->number / 8).text();
      item.fail(fmt::format("`{}` is not in {}, so give a number without a unit", column_.name,
                            quantity->unit));
    }
    item.fail(fmt::format(R"('{}' is not a number; write such as 5, ">=5", "5..9" or [">5", "<9"])",
                          text));
  }

  void check_room(const Value& given) const {
    for (const Condition& low : limits_) {
      for (const Condition& high : limits_) {
        const bool is_pair =
            low.relation >= Relation::above &&
            (high.relation == Relation::below || high.relation == Relation::at_most);
        if (is_pair && !(low.holds_for(high.value) && high.holds_for(low.value))) {
          given.fail(
              R"(no number meets all these comparisons; for either end, write such as ["..5", "9.."])");
        }
      }
    }
  }

  /// They stand in the rows as they were written, such as "2min".
  results::RowFilter::Rule pick_swept_values(const results::RowFilter::Rule& rule) const {
    results::RowFilter::Rule picked{{}, rule.text};
    for (const std::string& value : known_) {
      const auto number = sweep::to_number(value) ? std::nullopt : swept_->of(value);
      const auto is_met = [&](const Condition& one) {
        const bool wants_number = number && !one.is_name && results::to_measure(one.value);
        return one.holds_for(wants_number ? Cell(*number).text() : value);
      };
      const auto are_met = [&](const auto& all) { return std::ranges::all_of(all, is_met); };
      if (std::ranges::any_of(rule.alternatives, are_met)) {
        picked.alternatives.push_back({{Relation::equal, value, true}});
      }
    }
    return picked;
  }

  const results::Folder& folder_;
  const Column& column_;
  bool is_time_;
  bool is_share_;
  const results::SweptNumbers* swept_ = nullptr;
  /// That of the column's numbers, as in a `Quantity`.
  std::string unit_;
  bool holds_numbers_ = false;
  /// All that the column can hold, if that is known.
  std::vector<std::string> known_;
  /// Those of them that are amounts.
  std::vector<std::string> numbers_;

  /// One of the choices must hold, and all of the limits.
  std::vector<std::vector<Condition>> choices_;
  std::vector<Condition> limits_;
  std::vector<std::string> choice_texts_;
  std::vector<std::string> limit_texts_;
};

}  // namespace

results::RowFilter::Rule read_rule(const results::Folder& folder, const Selection& selection,
                                   std::size_t column, const Value& given) {
  return RuleReader(folder, selection, column).read(given);
}

}  // namespace peerlab::report
