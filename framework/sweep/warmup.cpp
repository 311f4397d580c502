#include "sweep/warmup.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "scenario/assembly.hpp"
#include "scenario/variables.hpp"

namespace peerlab::sweep {
namespace {

Time checked_warmup(const Value& document, const detail::EngineSpec& engine) {
  if (engine.warmup > Time{} && engine.warmup >= engine.until.time) {
    document.find("warmup")->fail(
        fmt::format("leaves nothing: the run ends at {}", to_string(engine.until.time)));
  }
  return engine.warmup;
}

Time last_report(const Schedule& schedule, Time end) {
  if (schedule.at.empty()) return schedule.last(end);
  return std::ranges::max(schedule.at, {}, &Moment::time).time;
}

}  // namespace

Time time_unit(const Scenario& scenario) {
  detail::EngineSpec spec;
  if (const Value* engine = scenario.document().find("engine")) {
    const Value* type = engine->find("type");
    spec.is_cycle = type != nullptr && type->text == "cycle";
    if (const Value* period = engine->find("period")) {
      spec.period = detail::Variables(scenario.document().find("vars")).duration(*period, 1ms);
    }
  }
  return spec.unit();
}

void report_at_warmup(Scenario& scenario) {
  if (scenario.document().find("warmup") == nullptr) return;
  const auto assembly = detail::assemble(scenario, false);
  const Time warmup = checked_warmup(scenario.document(), assembly->engine);
  if (warmup == Time{} || assembly->observers.empty()) return;
  const Time end = assembly->engine.until.time;
  Value observers = *scenario.document().find("observers");
  for (std::size_t i = 0; i < observers.items.size(); ++i) {
    const Observer& observer = *assembly->observers[i].observer;
    const Schedule& schedule = observer.schedule;
    if (!observer.covers_intervals() || schedule.every || last_report(schedule, end) <= warmup) {
      continue;
    }
    std::vector<Time> times{warmup};
    for (const Moment moment : schedule.at) times.push_back(moment.time);
    if (schedule.at.empty()) times.push_back(schedule.last(end));
    if (schedule.first() > Time{}) times.push_back(schedule.first());
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    Value at = Value::list();
    for (const Time time : times) {
      at.items.push_back(Value::of_text(time == end ? "end" : to_string(time)));
    }
    if (schedule.from) observers.items[i].erase("from");
    if (schedule.until) observers.items[i].erase("until");
    observers.items[i].set("at", std::move(at));
  }
  scenario.set("observers", std::move(observers));
}

std::vector<Warmup> find_warmups(const Scenario& scenario, std::vector<Remark>& remarks) {
  const auto assembly = detail::assemble(scenario, false);
  const Time warmup = checked_warmup(scenario.document(), assembly->engine);
  std::vector<Warmup> all;
  for (const detail::ObserverEntry& entry : assembly->observers) {
    const Schedule& schedule = entry.observer->schedule;
    const bool covers_intervals = entry.observer->covers_intervals();
    Time ends = warmup;
    if (covers_intervals && schedule.every && warmup > Time{}) {
      const Time every = schedule.every->time;
      const Time wait = std::max(warmup - schedule.first(), Time{});
      ends = schedule.first() + (wait + every - 1us) / every * every;
    }
    const Time last = last_report(schedule, assembly->engine.until.time);
    if (warmup > Time{} && (covers_intervals ? last <= ends : last < ends)) {
      remarks.push_back(
          {Remark::Level::warning, scenario.document().find("warmup")->locate(
                                       fmt::format("this leaves no row of '{}'", entry.name))});
    }
    all.push_back(
        {covers_intervals,
         static_cast<double>(ends.count()) / static_cast<double>(assembly->engine.unit().count()),
         entry.own_keys});
  }
  return all;
}

}  // namespace peerlab::sweep
