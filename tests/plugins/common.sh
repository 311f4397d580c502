# shellcheck shell=bash
# Sourced by each script here, which then stands in a scratch folder.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck disable=SC2034
source_dir=$(cd "$here/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# expect STATUS WORDS COMMAND...
expect() {
  local wanted=$1 words=$2 status=0
  shift 2
  "$@" >"$scratch/output" 2>&1 || status=$?
  if [[ $status != "$wanted" ]] || ! grep -qF -- "$words" "$scratch/output"; then
    cat "$scratch/output" >&2
    fail "'$*' gave status $status; expected $wanted and '$words'"
  fi
}
