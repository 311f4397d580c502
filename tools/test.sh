#!/usr/bin/env bash
# Installs missing packages, builds peerlab with its tests, and runs them.
# usage: tools/test.sh [CMAKE OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/setup/packages.sh
source tools/setup/packages.sh

install_packages "${test_packages[@]}"
cores=$(getconf _NPROCESSORS_ONLN)
cmake --preset default "$@"
cmake --build --preset default --parallel "$cores"
ctest --preset default --parallel "$cores"
