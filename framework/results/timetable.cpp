#include "results/timetable.hpp"

#include <algorithm>
#include <span>

#include "scenario/json.hpp"
#include "scenario/variables.hpp"
#include "sweep/warmup.hpp"

namespace peerlab::results {

Timetable::Timetable(const Folder& folder, std::size_t point, std::size_t observer) {
  const Scenario scenario = folder.plan.as_written_at(point);
  unit_ = sweep::time_unit(scenario);
  const Value* observers = scenario.document().find("observers");
  if (observers == nullptr) return;
  const std::vector<Value>& items = observers->items;
  const sweep::Observed& observed = folder.manifest.observers[observer];
  const auto item = std::ranges::find(items, observed.table.name,
                                      [](const Value& one) { return detail::item_name(one, 0); });
  if (item == items.end()) return;
  const detail::Variables vars(scenario.document().find("vars"));
  const auto read = [&](const Value& time) {
    return time.text == "end" ? Time::max() : vars.duration(time, unit_);
  };
  const auto find = [&](const char* key) {
    const Value* value =
        std::ranges::count(observed.own_keys, key) == 0 ? item->find(key) : nullptr;
    return value != nullptr && !value->is(Value::Kind::null) ? value : nullptr;
  };
  if (const Value* from = find("from")) from_ = read(*from);
  if (const Value* every = find("every")) every_ = read(*every);
  if (const Value* until = find("until")) until_ = read(*until);
  if (const Value* at = find("at")) {
    const auto times = at->is(Value::Kind::list) ? std::span(at->items) : std::span(at, 1);
    std::ranges::transform(times, back_inserter(at_), read);
    std::ranges::sort(at_);
  }
  has_own_end_ = (at_.empty() ? until_ : at_.back()) < Time::max();
  planned_end_ = read(*scenario.document().find("engine")->find("until"));
}

void Timetable::visit_windows(Time end, const std::function<void(double)>& take) const {
  const auto take_time = [&](Time time) {
    take(static_cast<double>(time.count()) / static_cast<double>(unit_.count()));
  };
  // A stop brings a later report forward, but not one that was never due.
  for (const Time time : at_) {
    if (time <= planned_end_ || time == Time::max()) take_time(std::min(time, end));
  }
  if (!at_.empty()) return;
  const Time last = std::min(until_, end);
  if (from_ > Time{} && from_ < last) take_time(from_);
  if (every_ && *every_ < last && from_ < last) {
    for (Time time = from_ + *every_; time < last; time += *every_) take_time(time);
  }
  take_time(last);
}

}  // namespace peerlab::results
