#include "core/text_file.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>
#include <cerrno>
#include <cstdio>
#include <iterator>
#include <memory>
#include <system_error>
#include <vector>

#include "peerlab/error.hpp"
#include "peerlab/text.hpp"

namespace peerlab {
namespace detail {
namespace {

namespace utf = boost::locale::utf;
using namespace std::string_view_literals;

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

[[noreturn]] void fail_after(std::string_view text, const std::string& file,
                             std::string_view cause) {
  throw InputError(fmt::format("{}:{}: {}", file, std::ranges::count(text, '\n') + 1, cause));
}

bool is_letter(utf::code_point code) { return code != utf::illegal && code != utf::incomplete; }

template <class Unit>
std::string from_wide(std::string_view bytes, bool is_big_endian, const std::string& file) {
  std::vector<Unit> units(bytes.size() / sizeof(Unit));
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t place = i % sizeof(Unit);
    const std::size_t shift = 8 * (is_big_endian ? sizeof(Unit) - 1 - place : place);
    units[i / sizeof(Unit)] |=
        static_cast<Unit>(std::uint32_t{static_cast<unsigned char>(bytes[i])} << shift);
  }
  std::string text;
  bool is_whole = true;
  for (auto at = units.begin(); is_whole && at != units.end();) {
    const utf::code_point code = utf::utf_traits<Unit>::decode(at, units.end());
    is_whole = is_letter(code);
    if (is_whole) utf::utf_traits<char>::encode(code, std::back_inserter(text));
  }
  if (!is_whole || bytes.size() % sizeof(Unit) != 0) {
    fail_after(text, file,
               fmt::format("this UTF-{} text is broken or cut short", 8 * sizeof(Unit)));
  }
  return text;
}

bool is_utf8(std::string_view text) {
  for (auto at = text.begin(); at != text.end();) {
    if (static_cast<unsigned char>(*at) < 0x80) {
      ++at;
    } else if (!is_letter(utf::utf_traits<char>::decode(at, text.end()))) {
      return false;
    }
  }
  return true;
}

std::string from_windows_1252(std::string_view bytes) {
  // Bytes 0x80 to 0x9F. All others are their own code points.
  constexpr std::u16string_view special =
      u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  static_assert(special.size() == 32);
  std::string text;
  for (const char letter : bytes) {
    const utf::code_point byte = static_cast<unsigned char>(letter);
    const bool is_special = byte >= 0x80 && byte < 0xA0;
    utf::utf_traits<char>::encode(is_special ? special[byte - 0x80] : byte,
                                  std::back_inserter(text));
  }
  return text;
}

/// Without a mark, UTF-16 shows in the zero half of each ASCII letter.
bool has_zero_halves(std::string_view bytes, std::size_t half) {
  const std::size_t units = std::min<std::size_t>(bytes.size() / 2, 512);
  std::size_t ascii = 0;
  for (std::size_t i = 0; i < units; ++i) {
    if (bytes[2 * i + half] == 0 && bytes[2 * i + 1 - half] != 0) ++ascii;
  }
  return 2 * ascii > units;
}

std::string to_utf8(std::string bytes, const std::string& file) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return from_wide<char32_t>(bytes, false, file);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return from_wide<char32_t>(bytes, true, file);
  if (bytes.starts_with("\xFF\xFE")) return from_wide<char16_t>(bytes, false, file);
  if (bytes.starts_with("\xFE\xFF")) return from_wide<char16_t>(bytes, true, file);
  if (has_zero_halves(bytes, 1)) return from_wide<char16_t>(bytes, false, file);
  if (has_zero_halves(bytes, 0)) return from_wide<char16_t>(bytes, true, file);
  if (is_utf8(bytes)) return bytes;
  if (bytes.starts_with(utf8_mark)) bytes.erase(0, utf8_mark.size());
  return from_windows_1252(bytes);
}

void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string read_bytes(const std::string& path, std::size_t limit) {
  const auto fail_reading = [&path] {
    throw InputError(
        fmt::format("{}: cannot be read: {}", path, std::generic_category().message(errno)));
  };
  const auto check_size = [&](std::size_t size) {
    if (size <= limit) return;
    throw InputError(fmt::format("{}: larger than the limit of {} MiB", path, limit >> 20));
  };
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  struct stat facts{};
  if (!file || fstat(fileno(file.get()), &facts) != 0) fail_reading();
  if (S_ISDIR(facts.st_mode)) {
    throw InputError(fmt::format("{}: this is a folder, not a file", path));
  }
  check_size(static_cast<std::size_t>(facts.st_size));

  // A pipe has no size, so the limit is watched while reading too.
  std::string bytes;
  bytes.reserve(static_cast<std::size_t>(facts.st_size));
  std::array<char, 1 << 16> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    check_size(bytes.size() + count);
    bytes.append(block.data(), count);
  }
  if (std::ferror(file.get()) != 0) fail_reading();
  return bytes;
}

std::string decode_text(std::string bytes, const std::string& file) {
  for (const std::string_view mark : {"\x1F\x8B"sv, "PK\x03\x04"sv, "\xFD\x37zXZ"sv, "BZh9"sv}) {
    if (!bytes.starts_with(mark)) continue;
    throw InputError(file +
                     ": this is an archive or a workbook, not text: unpack it, or save it as CSV");
  }
  std::string text = to_utf8(std::move(bytes), file);
  std::size_t marks = 0;
  while (std::string_view(text).substr(marks).starts_with(utf8_mark)) marks += utf8_mark.size();
  text.erase(0, marks);
  // DOS ends a file with Ctrl-Z.
  if (text.ends_with('\x1A')) text.pop_back();
  unify_line_ends(text);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    fail_after(std::string_view(text).substr(0, zero), file, "this is not text: it has a NUL byte");
  }
  return text;
}

}  // namespace detail

std::string read_file(const std::string& path) {
  return detail::read_bytes(path, std::string().max_size());
}

std::string read_text_file(const std::string& path) {
  return detail::decode_text(detail::read_bytes(path, detail::max_file_bytes), path);
}

}  // namespace peerlab
