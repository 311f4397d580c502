#include "data/latency_table.hpp"
#include "data/matrix_file.hpp"
#include "fuzz.hpp"

using namespace peerlab::detail;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return read_or_refuse(data, size, [](const std::string& bytes) {
    const LatencyTable table = complete(read_matrix(bytes, "input"), {}, "input");
    require(table.names.size() >= 2);
    require(table.entries.size() == table.names.size() * table.names.size());
    require(table.bounds.least.count() > 0 && table.bounds.worst <= max_table_latency);
  });
}
