#include "core/text_file.hpp"
#include "fuzz.hpp"
#include "scenario/assembly.hpp"
#include "scenario/json.hpp"

using namespace peerlab::detail;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return read_or_refuse(data, size, [](const std::string& bytes) {
    const auto scenario = peerlab::Scenario::parse(decode_text(bytes, "input"));
    const std::string written = to_json(scenario.document());
    require(to_json(parse_json(written, "again")) == written);
    assemble(scenario, true);
  });
}
