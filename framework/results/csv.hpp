// The CSV files of a results folder: RFC 4180 with LF line ends.
#pragma once

#include <fstream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace peerlab::results {

/// A text that a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_field(std::string_view text);
/// With its line end.
std::string csv_line(std::span<const std::string> fields);

/// Reads back what `csv_line` wrote. Throws InputError.
class CsvReader {
 public:
  explicit CsvReader(const std::string& path);
  /// False at the end.
  bool next(std::vector<std::string>& fields);
  /// Names the file and the line that was read last.
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  bool next_line();

  std::string path_;
  std::ifstream file_;
  std::string line_;
  std::size_t line_number_ = 0;
};

}  // namespace peerlab::results
