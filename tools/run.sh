#!/usr/bin/env bash
# Installs missing packages, builds peerlab and runs a scenario: Table I, unless one is named.
# usage: tools/run.sh [SCENARIO] [OPTION]...
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tools/setup/packages.sh
source "$root/tools/setup/packages.sh"

install_packages "${build_packages[@]}"
[[ -f $root/build/bin/peerlab ]] || cmake -S "$root" -B "$root/build" >&2
cmake --build "$root/build" --target peerlab_cli --parallel "$(getconf _NPROCESSORS_ONLN)" >&2

[[ $# -gt 0 && $1 != -* ]] || set -- "$root/scenarios/papers/two-circle-table1.json" "$@"
exec "$root/build/bin/peerlab" run "$@"
