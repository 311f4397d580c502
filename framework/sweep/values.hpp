// Lists and ranges, as `seeds`, `sweep` and the command line write them. All throw InputError.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/value.hpp"

namespace peerlab::sweep {

inline constexpr std::size_t max_runs = 100'000;

[[noreturn]] void fail_too_many(const Value& origin, double runs);

/// A list's items, or the numbers of a range.
std::vector<Value> expand_values(const Value& values);
std::vector<std::uint64_t> expand_seeds(const Value& seeds);

/// A command line's text: JSON if it is JSON, else a string. Errors in it name `origin`.
Value parse_argument(std::string_view text, const std::string& origin);
/// "A,B,C" as a list, or a range as its text.
Value parse_argument_list(std::string_view text, const std::string& origin);

/// How a swept value stands in the results.
std::string label_of(const Value& value);
/// Nothing unless the whole text is a number.
std::optional<double> to_number(std::string_view text);

/// Refuses anything but an object with some of these keys.
void allow_keys(const Value& object, std::initializer_list<const char*> keys);
const Value& required(const Value& object, std::string_view key);

}  // namespace peerlab::sweep
