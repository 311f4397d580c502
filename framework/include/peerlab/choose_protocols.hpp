#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "peerlab/uses.hpp"

namespace peerlab {

/// For the `prepare` of a control or observer with a `protocols` list: an empty list becomes all
/// that fit. It refuses a name that is listed twice, and a scenario in which none fits.
template <class T>
void choose_protocols(std::vector<Uses<T>>& chosen, Setup& setup) {
  for (auto next = chosen.begin(); next != chosen.end(); ++next) {
    if (std::any_of(chosen.begin(), next, [&](Uses<T> other) { return &*other == &**next; })) {
      setup.fail("protocols", "'" + (*next)->name() + "' is listed twice");
    }
  }
  if (!chosen.empty()) return;
  if (setup.given("protocols")) setup.warn("protocols", "is empty, which means all that fit");
  const detail::ProtocolNeed need = detail::ParamTraits<Uses<T>>::need();
  for (Protocol* protocol : setup.protocols()) {
    if (need.accepts(*protocol)) chosen.emplace_back(*protocol);
  }
  if (chosen.empty()) setup.fail("", "the scenario needs " + need.wanted);
}

}  // namespace peerlab
