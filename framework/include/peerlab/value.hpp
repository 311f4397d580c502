#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace peerlab {

/// A piece of a scenario: JSON that remembers where it was written, so that errors can say so.
struct Value {
  enum class Kind : std::uint8_t { null, boolean, number, text, list, object };

  Kind kind = Kind::null;
  bool boolean = false;
  /// The string, or a number as written, which keeps all 64 bits of a seed or a key.
  std::string text;
  /// A list's items, or an object's members in file order.
  std::vector<Value> items;
  /// This value's name in its parent object.
  std::string key;

  std::shared_ptr<const std::string> file;
  int line = 0;
  /// Dotted, as `--set` takes it.
  std::string path;

  static Value of_bool(bool value);
  static Value of_number(double value);
  static Value of_integer(std::int64_t value);
  static Value of_unsigned(std::uint64_t value);
  static Value of_text(std::string value);
  static Value list(std::vector<Value> items = {});
  static Value object();

  bool is(Kind wanted) const { return kind == wanted; }
  const Value* find(std::string_view name) const;
  Value* find(std::string_view name);
  /// Adds or replaces an object's member.
  Value& set(std::string_view name, Value value);
  void erase(std::string_view name);

  /// "file:line: path: message"
  std::string locate(std::string_view message) const;
  /// Throws an InputError that says where this value stands.
  [[noreturn]] void fail(std::string_view cause) const;
  /// Fails with "expected <wanted>, found <this value>".
  [[noreturn]] void fail_expected(std::string_view wanted) const;
};

}  // namespace peerlab
