// The framework's folders depend one way, and built-in components have no privilege.
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <regex>
#include <sstream>
#include <string>
#include <vector>

#include "support/catch.hpp"

namespace {

namespace fs = std::filesystem;

struct Layer {
  std::string folder;
  /// Those at the top of peerlab/, where their released names keep them.
  std::string headers{};
};

const std::vector<Layer> layers{
    {"core",
     "bulk big_vector error exposed histogram key_space math node_id parallel params popularity "
     "prefetch random registry schedule seen_set setup table text time transport_bounds value "
     "headers_digest quantities role contents"},
    {"data"},
    {"network", "link_use network transport shared_files"},
    {"engine",
     "choose_protocols control note number_choice observer pending plane population positions "
     "misconduct protocol_view role_choice run_data simulation uses"},
    {"overlay", "context families lookup protocol router"},
    {"pubsub", "delivery_observer publication"},
    {"controls"},
    {"scenario", "plugins run scenario"},
    {"sweep"},
    {"results"},
    {"testing"}};

/// Of a path as it is included.
std::size_t layer_of(std::string path) {
  for (const std::string prefix : {"include/", "peerlab/", "detail/"}) {
    if (path.starts_with(prefix)) path.erase(0, prefix.size());
  }
  const std::string name = path.substr(0, path.find_first_of("/."));
  const auto found = std::ranges::find_if(layers, [&](const Layer& layer) {
    return layer.folder == name ||
           (" " + layer.headers + " ").find(" " + name + " ") != std::string::npos;
  });
  INFO(path << " belongs to no layer");
  REQUIRE(found != layers.end());
  return static_cast<std::size_t>(found - layers.begin());
}

/// Calls `visit(path within the folder, line)`.
void for_each_line(const std::string& folder, auto visit) {
  const fs::path root = fs::path(PEERLAB_SOURCE_DIR) / folder;
  for (const auto& entry : fs::recursive_directory_iterator(root)) {
    if (entry.path().extension() != ".cpp" && entry.path().extension() != ".hpp") continue;
    const std::string path = entry.path().lexically_relative(root).generic_string();
    std::ifstream file(entry.path());
    for (std::string line; std::getline(file, line);) visit(path, line);
  }
}

}  // namespace

TEST_CASE("each folder of the framework includes only those before it") {
  constexpr std::string_view directive = "#include \"";
  for_each_line("framework", [&](const std::string& path, const std::string& line) {
    // An export is there for plugins, which have come to rely on it.
    if (!line.starts_with(directive) || line.ends_with("pragma: export")) return;
    INFO(path << ": " << line);
    CHECK(layer_of(line.substr(directive.size())) <= layer_of(path));
  });
}

TEST_CASE("the engine names no family of protocols") {
  const std::regex family("lookup|overlay|\\bring|replica|pubsub|topic", std::regex::icase);
  for (const char* folder : {"framework/engine", "framework/include/peerlab/detail/engine"}) {
    for_each_line(folder, [&](const std::string& path, const std::string& line) {
      INFO(path << ": " << line);
      CHECK_FALSE(std::regex_search(line, family));
    });
  }
}

TEST_CASE("built-in protocols and observers use only what a plugin may") {
  for (const char* folder : {"protocols", "observers"}) {
    for_each_line(folder, [](const std::string& path, const std::string& line) {
      INFO(path << ": " << line);
      CHECK(line.find("detail/") == std::string::npos);
      CHECK(line.find("detail::") == std::string::npos);
    });
  }
}
