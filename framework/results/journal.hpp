#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace peerlab::results {

/// The records of a folder's finished runs, in one file that only grows. Each has a checksum, so
/// one that a kill or a full disk cut short counts as never written.
class Journal {
 public:
  static constexpr const char* file_name = "runs.journal";
  enum class Access : std::uint8_t { read, append };

  /// To append, it makes the file if need be, and refuses one that another process is writing.
  Journal(const std::string& folder, std::size_t runs, Access access);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  bool has(std::size_t run) const { return offsets_[run] != absent; }
  /// The encoded record of a run that it has.
  std::string read(std::size_t run) const;
  /// Throws RunError.
  void append(std::size_t run, std::string_view record);
  void clear();
  void remove();

 private:
  static constexpr std::uint64_t absent = ~std::uint64_t{0};

  /// Nothing unless a whole record starts there.
  std::optional<std::string> read_at(std::uint64_t offset) const;

  std::string path_;
  int file_ = -1;
  std::uint64_t size_ = 0;
  std::vector<std::uint64_t> offsets_;
  std::chrono::steady_clock::time_point synced_ = std::chrono::steady_clock::now();
};

}  // namespace peerlab::results
