#!/bin/bash
# A mistake in a protocol gives a short error that names it. Usage: compile_errors.sh COMPILER
# shellcheck source=tests/plugins/common.sh
source "$(dirname "$0")/common.sh"
compiler=$1

# refused MEMBERS NAME ADVICE
refused() {
  cat >mistake.cpp <<EOF
#include <peerlab/protocol.hpp>
using namespace peerlab;
struct Mine {
  $1
};
PEERLAB_PROTOCOL(Mine, "mine", "");
EOF
  expect 1 "$3" "$compiler" -std=c++20 -fsyntax-only -I"$source_dir/framework/include" mistake.cpp
  grep -qF "$2" output || fail "the error does not name $2: $(cat output)"
  (($(wc -l <output) <= 20)) || fail "the error is long: $(cat output)"
}

refused 'struct Forgotten {}; using Node = Context<NoConfig, Forgotten>;' \
  'Mine::Forgotten' 'missing handler: void on_message'
refused 'struct Ask { using Reply = Ack; }; using Node = Context<NoConfig, Ask>;
  Ack on_request(Node&, NodeId, const Ask&);' \
  'Mine::Ask' 'missing handler: void on_timeout'
refused 'struct Stray {}; using Node = Context<NoConfig>;
  void on_cycle(Node& node) { node.send(node.self(), Stray{}); }' \
  'Mine::Stray' 'this message cannot be sent'
refused 'using Node = Context<NoConfig>; void set_up(Population<Mine>);' \
  'Mine' 'write static void set_up'
