#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "peerlab/uses.hpp"

namespace peerlab {

/// For controls and observers: the parameters `protocol` and `number`, which pick one of the
/// numbers that a protocol exposes.
class NumberChoice {
 public:
  void declare(Params& params);
  void prepare(Setup& setup, bool will_write);

  Protocol& protocol() const { return *protocol_; }
  std::vector<double> read(std::span<const NodeId> nodes) const;
  void write(NodeId node, double value) const { protocol_->write_number(index_, node, value); }

 private:
  struct HasNumbers {
    static constexpr std::string_view wanted = "a protocol that exposes numbers";
    static bool accepts(const Protocol& protocol) { return !protocol.numbers().empty(); }
  };

  Uses<HasNumbers> protocol_;
  std::optional<std::string> name_;
  std::size_t index_ = 0;
};

}  // namespace peerlab
