#include "peerlab/time.hpp"

#include <array>
#include <utility>

namespace peerlab {

std::string to_string(Time time) {
  if (time == Time{}) return "0s";
  constexpr std::array<std::pair<Time, const char*>, 4> units{
      {{1h, "h"}, {1min, "min"}, {1s, "s"}, {1ms, "ms"}}};
  for (const auto& [unit, name] : units) {
    if (time % unit == Time{}) return std::to_string(time / unit) + name;
  }
  return std::to_string(time.count()) + "us";
}

}  // namespace peerlab
