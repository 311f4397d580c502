#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace peerlab {

/// What observers and controls may read of a protocol by name. The class fills it in
/// `static void expose(Exposed<P>&)`. A public `double value` is exposed without being asked.
template <class P>
struct Exposed {
  struct Number {
    std::string name;
    double P::* member = nullptr;
    std::function<double(const P&)> read{};
  };
  struct TableSize {
    std::string name;
    std::function<std::size_t(const P&)> read;
  };

  /// A number that `values` can set too.
  void number(std::string name, double P::* member) {
    numbers.push_back({std::move(name), member});
  }
  /// A number that can only be read.
  void number(std::string name, std::function<double(const P&)> read) {
    numbers.push_back({std::move(name), nullptr, std::move(read)});
  }
  /// The entries in one of the node's tables, for `table_size`.
  void table(std::string name, std::function<std::size_t(const P&)> read) {
    tables.push_back({std::move(name), std::move(read)});
  }

  std::vector<Number> numbers;
  std::vector<TableSize> tables;
};

}  // namespace peerlab
