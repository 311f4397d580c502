#include "data/trace_file.hpp"
#include "fuzz.hpp"

using namespace peerlab::detail;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return read_or_refuse(data, size, [](const std::string& bytes) {
    const TraceFile trace = read_trace(bytes, "input", std::nullopt);
    require(!trace.changes.empty());
    std::vector<bool> is_up(trace.nodes);
    peerlab::Time now{};
    for (const TraceFile::Change& change : trace.changes) {
      require(change.time >= now && change.time < peerlab::max_time);
      require(is_up.at(change.node) != change.is_up);
      now = change.time;
      is_up[change.node] = change.is_up;
    }
  });
}
