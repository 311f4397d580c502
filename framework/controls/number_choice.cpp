#include "peerlab/number_choice.hpp"

#include <algorithm>

#include "peerlab/text.hpp"

namespace peerlab {

void NumberChoice::declare(Params& params) {
  params.add("protocol", protocol_, "The protocol that holds the number");
  params.add("number", name_, "Which of its numbers (default: its first)");
}

void NumberChoice::prepare(Setup& setup, bool will_write) {
  const std::vector<std::string> names = protocol_->numbers();
  const std::string name = name_.value_or(names.front());
  name_ = name;
  index_ = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  if (index_ == names.size()) setup.fail("number", unknown_name("number", name, names));
  if (will_write && !protocol_->can_write_number(index_)) {
    setup.fail("number", "'" + name + "' can only be read");
  }
}

std::vector<double> NumberChoice::read(std::span<const NodeId> nodes) const {
  std::vector<double> values(nodes.size());
  protocol_->read_numbers(index_, nodes, values);
  return values;
}

}  // namespace peerlab
