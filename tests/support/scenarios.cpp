#include "support/scenarios.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <stdexcept>

#include "peerlab/error.hpp"

using namespace peerlab;

namespace support {
namespace {

Scenario with(Scenario scenario, const Settings& settings) {
  for (const std::string& setting : settings) {
    const std::size_t equals = setting.find('=');
    scenario.set(setting.substr(0, equals), setting.substr(equals + 1));
  }
  return scenario;
}

}  // namespace

Scenario scenario(std::string_view json, const Settings& settings) {
  return with(Scenario::parse(json, "test.json"), settings);
}

Scenario shipped(const std::string& path, const Settings& settings) {
  return with(Scenario::read(PEERLAB_SOURCE_DIR "/scenarios/" + path), settings);
}

RunResult run(const Scenario& scenario, std::uint64_t seed) { return Run(scenario, seed).finish(); }

bool is_warned_of(const peerlab::RunResult& result, std::string_view words) {
  return std::ranges::any_of(result.warnings, [words](const std::string& warning) {
    return warning.find(words) != std::string::npos;
  });
}

std::string refusal(std::string_view json, const Settings& settings) {
  try {
    check(scenario(json, settings));
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

std::vector<double> column(const Table& table, std::string_view name, std::string_view protocol) {
  std::vector<double> values;
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    if (protocol.empty() || table.at(row, "protocol").text() == protocol) {
      values.push_back(table.at(row, name).number().value_or(NAN));
    }
  }
  return values;
}

double last(const Table& table, std::string_view name, std::string_view protocol) {
  const std::vector<double> values = column(table, name, protocol);
  return values.at(values.size() - 1);
}

double total(const Table& table, std::string_view name, std::string_view protocol) {
  const std::vector<double> values = column(table, name, protocol);
  return std::accumulate(values.begin(), values.end(), 0.0);
}

ScratchFolder::ScratchFolder() {
  std::string pattern = (std::filesystem::temp_directory_path() / "peerlab-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ScratchFolder::write(const std::string& name, std::string_view content) const {
  const std::filesystem::path file = path_ / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << content;
  return file.string();
}

}  // namespace support
