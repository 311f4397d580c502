#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

namespace peerlab::detail {

/// What has been read from data files, shared by the runs of a sweep.
class DataCache {
 public:
  std::shared_ptr<const void> get(const std::string& key,
                                  const std::function<std::shared_ptr<const void>()>& make) {
    const std::scoped_lock lock(mutex_);
    std::shared_ptr<const void>& entry = entries_[key];
    if (!entry) entry = make();
    return entry;
  }

 private:
  /// Recursive, because one reading may be made from another.
  std::recursive_mutex mutex_;
  std::map<std::string, std::shared_ptr<const void>> entries_;
};

}  // namespace peerlab::detail
