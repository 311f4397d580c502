#pragma once

#include <algorithm>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "peerlab/setup.hpp"

namespace peerlab::detail {

/// What a reader made of a data file, besides the data.
struct Reading {
  std::string layout;
  std::vector<std::string> notices;
  std::vector<std::string> warnings;

  void notice(const std::string& message) {
    if (!message.empty()) notices.push_back(message);
  }
  /// Passes the remarks on, for a component whose parameter is called `file`.
  void report(Setup& setup) const {
    for (const std::string& message : notices) setup.notice("file", message);
    for (const std::string& message : warnings) setup.warn("file", message);
  }
};

/// The parameter `column`: a heading, or a number from 1. Empty if it is not given.
inline const std::string& column_setting(const Value& column) {
  if (!column.is(Value::Kind::null) && column.text.empty()) {
    column.fail_expected("a column's heading or its number");
  }
  return column.text;
}

/// The parameter `columns`: for a role, a heading or a number from 1; or nothing, for no column.
using ColumnKeys = std::map<std::string, std::string>;

/// Of an object of texts or numbers. Without `roles`, it may have any keys.
inline ColumnKeys columns_setting(const Value& columns,
                                  std::initializer_list<std::string_view> roles = {}) {
  std::string known;
  for (const std::string_view role : roles)
    known += (known.empty() ? "" : ", ") + std::string(role);
  if (!columns.is(Value::Kind::null) && !columns.is(Value::Kind::object)) {
    columns.fail_expected(known.empty() ? "an object" : "an object with some of the keys " + known);
  }
  ColumnKeys keys;
  for (const Value& each : columns.items) {
    if (!known.empty() && std::ranges::count(roles, each.key) == 0) {
      each.fail("this is no role of a column; there are " + known);
    }
    keys[each.key] = each.is(Value::Kind::null) ? "" : column_setting(each);
  }
  return keys;
}

/// For the data cache.
inline std::string cache_key(const ColumnKeys& keys) {
  std::string text;
  for (const auto& [key, name] : keys)
    text.append(key).append(1, '\0').append(name).append(1, '\0');
  return text;
}

}  // namespace peerlab::detail
