#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace peerlab::report {

/// A table that is ready to be shown, in any format. All its text is plain text.
struct Grid {
  struct Heading {
    std::string name;
    /// Stands above neighbouring columns that share it.
    std::string group{};
  };
  struct Row {
    std::vector<std::string> cells;
    /// Stands above neighbouring rows that share it.
    std::string section{};
  };

  std::string title;
  std::vector<Heading> columns{};
  /// How many of the first columns name a row. They are repeated when the table wraps.
  std::size_t stubs = 0;
  std::vector<Row> rows{};
  std::vector<std::string> notes{};
};

enum class Format : std::uint8_t { table, markdown, latex, csv, json, html };

/// `width` is the terminal's, for `Format::table`. For CSV and JSON a grid has no groups or
/// sections.
std::string render(const std::vector<Grid>& grids, Format format, std::size_t width = 100);

}  // namespace peerlab::report
