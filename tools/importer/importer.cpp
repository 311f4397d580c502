#include "importer/importer.hpp"

#include <filesystem>

#include "peerlab/error.hpp"
#include "peerlab/text.hpp"

namespace peerlab::importer {

Scenario import_file(const std::string& path, std::ostream& notes) {
  const std::string folder = std::filesystem::path(path).parent_path().string();
  return import_text(read_text_file(path), notes, path, folder.empty() ? "." : folder);
}

Scenario import_text(std::string_view /*text*/, std::ostream& /*notes*/, const std::string& name,
                     const std::string& /*folder*/) {
  throw InputError(name + ": PeerSim configurations cannot be read yet");
}

}  // namespace peerlab::importer
