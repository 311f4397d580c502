#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "peerlab/value.hpp"

namespace peerlab {

namespace detail {
class DataCache;
}

/// A scenario as written, not yet checked. Copies share the data files that they have loaded.
/// Everything here throws InputError.
class Scenario {
 public:
  /// Relative paths in it start at the file's folder.
  static Scenario read(const std::string& path);
  /// `name` stands for the file in messages.
  static Scenario parse(std::string_view json, const std::string& name = "scenario",
                        const std::string& folder = ".");
  Scenario(Value document, std::string folder);

  /// Replaces the value at a dotted path, which picks list items by name or by position.
  void set(std::string_view path, Value value);
  /// The same for a command line's text: JSON if it is JSON, else a string.
  void set(std::string_view path, std::string_view text);

  const Value& document() const { return document_; }
  const std::string& folder() const { return folder_; }
  detail::DataCache& cache() const { return *cache_; }

 private:
  Value document_;
  std::string folder_;
  std::shared_ptr<detail::DataCache> cache_;
};

}  // namespace peerlab
