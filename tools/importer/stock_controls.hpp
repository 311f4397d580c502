#pragma once

#include <string>
#include <vector>

#include "importer/translation.hpp"

namespace peerlab::importer {

/// Makes the scenario's counterparts of one of PeerSim's controls, which has one word for
/// initialisers, controls and observers. They get their schedule afterwards.
class Counterparts {
 public:
  struct Made {
    Item item;
    bool is_observer;
  };

  /// Controls go to `section`.
  Counterparts(const Component& source, Section section, std::string name)
      : source(source), section_(section), name_(std::move(name)) {}

  Item control(const std::string& type, const std::string& suffix = "") {
    return add(section_, type, suffix);
  }
  Item observer(const std::string& type, const std::string& suffix = "") {
    return add(Section::observers, type, suffix);
  }

  const Component source;
  std::vector<Made> made;

 private:
  Item add(Section section, const std::string& type, const std::string& suffix) {
    made.push_back({source.translation().add(section, source, type, name_ + suffix),
                    section == Section::observers});
    return made.back().item;
  }

  Section section_;
  std::string name_;
};

/// Each of these is false if the class is not one of its own.
bool translate_wiring(Counterparts& out);
bool translate_values(Counterparts& out);
bool translate_reports(Counterparts& out);
bool translate_chord_control(Counterparts& out);

}  // namespace peerlab::importer
