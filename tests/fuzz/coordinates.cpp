#include <algorithm>
#include <cmath>

#include "data/coordinates_file.hpp"
#include "fuzz.hpp"

using namespace peerlab::detail;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return read_or_refuse(data, size, [](const std::string& bytes) {
    const CoordinatesFile hosts =
        read_coordinates(bytes, "input", static_cast<Space>(bytes.size() % 3));
    require(hosts.points.size() == hosts.names.size() * hosts.dimensions);
    require(hosts.heights.size() == hosts.names.size() && std::ranges::min(hosts.heights) >= 0);
    require(!hosts.is_geographic || hosts.dimensions == 2);
    for (const double x : hosts.points) require(std::isfinite(x));
  });
}
