#!/bin/bash
# Usage: schema.sh PEERLAB SAMPLE_PLUGIN
# shellcheck source=tests/plugins/common.sh
source "$(dirname "$0")/common.sh"

"$1" schema --plugin "$2" >schema.json
for python in /usr/bin/python3 python3; do
  if "$python" -c 'import jsonschema' 2>/dev/null; then
    "$python" "$here/validate.py" schema.json "$source_dir/scenarios"
    exit
  fi
done
echo "Skipped: it needs Python's jsonschema (Debian: python3-jsonschema)"
exit 77
