#pragma once

#include <stdexcept>

namespace peerlab {

/// Bad usage or input, found before anything runs. The command exits with status 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A run that could not finish. The command exits with status 1.
struct RunError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace peerlab
