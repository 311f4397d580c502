#pragma once

#include <string>

#include "peerlab/error.hpp"
#include "peerlab/scenario.hpp"
#include "support/scenarios.hpp"

/// A scenario beside a data file called "data".
class WithFile {
 public:
  WithFile(std::string_view json, std::string_view content, const support::Settings& settings)
      : scenario_(peerlab::Scenario::parse(json, "test.json", folder_.path().string())) {
    folder_.write("data", content);
    for (const std::string& setting : settings) {
      const std::size_t equals = setting.find('=');
      scenario_.set(setting.substr(0, equals), setting.substr(equals + 1));
    }
  }

  peerlab::Run start(std::uint64_t seed = 1) const { return {scenario_, seed}; }

  /// All that `check` says, each line marked with its level.
  std::string verdict() const {
    std::string text;
    try {
      for (const peerlab::Remark& remark : check(scenario_).remarks) {
        using Level = peerlab::Remark::Level;
        if (remark.level == Level::notice) text += "notice: ";
        if (remark.level == Level::warning) text += "warning: ";
        text += remark.text + '\n';
      }
    } catch (const peerlab::InputError& error) {
      text = std::string("error: ") + error.what();
    }
    return text;
  }

 private:
  support::ScratchFolder folder_;
  peerlab::Scenario scenario_;
};
