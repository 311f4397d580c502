#!/bin/bash
# Usage: reference.sh PEERLAB
# shellcheck source=tests/plugins/common.sh
source "$(dirname "$0")/common.sh"

"$1" schema --markdown | diff "$source_dir/docs/reference.md" - ||
  fail "docs/reference.md is stale. Run: $1 schema --markdown > docs/reference.md"
