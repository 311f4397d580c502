// A latency matrix as its file gives it, in any layout.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "data/reading.hpp"
#include "data/rows.hpp"

namespace peerlab::detail {

inline constexpr std::size_t max_matrix_hosts = 10'000;

struct MatrixFile {
  Reading reading;
  /// One for each host. Where the file has none, they count from 1.
  std::vector<std::string> names;
  /// At `[from * hosts + to]`, in the file's unit. What is not above zero was not measured.
  std::vector<float> values;
  /// The layout gives each pair once, for both directions.
  bool is_symmetric = false;

  std::size_t hosts() const { return names.size(); }
  /// Makes room for this many hosts, all unmeasured. `place` starts the refusal of a bad count.
  void resize(std::size_t count, std::string_view place);
  void set(std::size_t from, std::size_t to, float value) {
    values[from * hosts() + to] = value;
    if (is_symmetric) values[to * hosts() + from] = value;
  }
};

/// Finds the layout. Throws InputError.
MatrixFile read_matrix(std::string bytes, const std::string& file);

// The layouts. `heading` is the row above the data, and has no cells if there is none.
MatrixFile read_grid(Rows& rows, Row heading);
MatrixFile read_triples(Rows& rows, const Row& heading);
MatrixFile read_king(Rows& rows);
/// Whether the row names a column for each host of a pair, and one for its latency.
bool heads_pairs(const Row& heading);

/// A cell's latency; 0 if it was not measured.
float latency_in(Rows& rows, std::string_view cell, int line, std::size_t column);
void check_host_limit(std::size_t hosts, const Rows& rows, int line);

}  // namespace peerlab::detail
