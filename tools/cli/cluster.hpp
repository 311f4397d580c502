#pragma once

#include <functional>
#include <memory>
#include <string>

#include "sweep/worker_pool.hpp"

namespace peerlab::cli {

/// The ranks that mpirun started. The first deals the runs and alone writes the results, so the
/// machines need no file system in common for those.
class Cluster {
 public:
  /// Null unless this process is one of several ranks. Throws InputError in a build without MPI.
  static std::unique_ptr<Cluster> join();
  virtual ~Cluster() = default;

  virtual bool is_first() const = 0;
  /// All ranks call this once, and get the first one's text.
  virtual std::string share(const std::string& text) = 0;

  /// For the first rank: answers what the others have sent, without waiting for more.
  virtual void serve(sweep::Dealer& dealer) = 0;
  virtual bool has_assistants() const = 0;

  /// For the others: gives `work` a dealer that stands for the first rank's, and then signs off.
  virtual void assist(const std::function<void(sweep::Dealer&)>& work) = 0;

  /// A rank that ends without this makes the launcher end the others, which would wait for ever.
  virtual void leave() = 0;
};

}  // namespace peerlab::cli
