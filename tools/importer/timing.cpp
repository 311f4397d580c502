#include "importer/timing.hpp"

#include "peerlab/time.hpp"

namespace peerlab::importer {

Timing::Timing(const Component& component)
    : step(component.whole("step")),
      from(component.whole("from")),
      until(component.whole("until")),
      at(component.whole("at")) {
  if (at && (step || from || until)) {
    component.fail("at", "cannot be combined with `step`, `from` or `until`");
  }
  if (step && step->value < 1) component.fail("step", "must be at least 1");
  // Files write "never" and "once" with numbers that lie outside the clock.
  const double horizon = to_ms(max_time) / (component.translation().on_cycle_engine ? 1000 : 1);
  const Number first = at.value_or(from.value_or(Number::of(0)));
  never_fires = first.value >= horizon || (at && at->value < 0) ||
                (until && until->is_literal && first.is_literal && until->value <= first.value);
  if (until && until->value >= horizon) until.reset();
  if (step && step->value >= horizon) {
    at = first;
    step = from = until = std::nullopt;
  }
}

void Timing::write_period(Item item) const {
  if (never_fires) {
    item.set("until", Number::of(0));
  } else if (at) {
    item.set("from", at).set("until", at->plus(1));
  } else {
    item.set("every", step).set("from", from).set("until", until);
  }
}

void Timing::write(Item item, bool is_observer) const {
  item.set("at", at).set("every", step).set("from", from);
  if (until) item.set("until", is_observer ? until->plus(-1) : *until);
}

}  // namespace peerlab::importer
