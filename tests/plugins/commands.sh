#!/bin/bash
# What the commands do with plugins, short of compiling one. Usage: commands.sh PEERLAB SAMPLE_PLUGIN
# shellcheck source=tests/plugins/common.sh
source "$(dirname "$0")/common.sh"
peerlab=$1 sample=$2

expect 0 sample_transport "$peerlab" list --plugin "$sample"
expect 0 'Nodes to add' "$peerlab" describe sample_control --plugin "$sample"
expect 0 'Nodes to add' "$peerlab" schema --markdown --plugin "$sample"
expect 2 'no such file' "$peerlab" schema --plugin absent.so

cp "$sample" sample.so
echo '{"plugins": ["sample.so"], "engine": {"type": "event", "until": 1}, "network": {"size": 2},
       "protocols": [{"type": "sample_protocol"}]}' >scenario.json
expect 0 sample_observer "$peerlab" schema scenario.json
expect 0 '' "$peerlab" run scenario.json --out out
hash=$(cmake -E sha256sum sample.so)
expect 0 "${hash%% *}" cat out/manifest.json

expect 0 'peerlab run deep/test/scenario.json' "$peerlab" new deep/test/
expect 0 'PEERLAB_PROTOCOL(Gossip, "test"' cat deep/test/test.cpp
expect 2 'has the plugin been built?' "$peerlab" run deep/test/scenario.json
echo 'my work' >deep/test/test.cpp
expect 2 'exists already' "$peerlab" new deep/test
expect 0 'my work' cat deep/test/test.cpp
expect 2 'cannot be made' "$peerlab" new sample.so/inside
expect 2 "built-in protocol 'chord'" "$peerlab" new chord
expect 2 "did you mean 'dht'" "$peerlab" new mine --kind dth
for name in 9lives 'two words' 'a"b' a.b .. ''; do
  expect 2 'cannot name a plugin' "$peerlab" new "$name"
done
[[ ! -e chord && ! -e mine ]] || fail "a refusal left a folder"

# shellcheck source=tools/completion.bash
source "$source_dir/tools/completion.bash"
completes() {
  COMP_WORDS=("$peerlab" "${@:2}")
  COMP_CWORD=$(($# - 1))
  _peerlab
  [[ ${COMPREPLY[*]} == "$1" ]] || fail "'${*:2}' is completed to '${COMPREPLY[*]}'"
}
completes schema sch
completes --seeds run x.json --see
completes kademlia describe kad
completes observer new x --kind o
completes '' run scen
