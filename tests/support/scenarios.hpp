#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/run.hpp"

namespace support {

/// Settings are "path=value", as for --set.
using Settings = std::vector<std::string>;

peerlab::Scenario scenario(std::string_view json, const Settings& settings = {});
/// A file under scenarios/.
peerlab::Scenario shipped(const std::string& path, const Settings& settings = {});
peerlab::RunResult run(const peerlab::Scenario& scenario, std::uint64_t seed = 1);
bool is_warned_of(const peerlab::RunResult& result, std::string_view words);
/// The message with which the scenario is refused, or "".
std::string refusal(std::string_view json, const Settings& settings = {});

/// Of every row, or of one protocol's. A blank is NaN.
std::vector<double> column(const peerlab::Table& table, std::string_view name,
                           std::string_view protocol = {});
double last(const peerlab::Table& table, std::string_view name, std::string_view protocol = {});
double total(const peerlab::Table& table, std::string_view name, std::string_view protocol = {});

/// A folder that is removed with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }
  /// Gives the file's path.
  std::string write(const std::string& name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

}  // namespace support
