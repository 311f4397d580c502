# Script: writes OUTPUT, the manual page of version VERSION, from the help of the program PEERLAB.

# The help of the words in ARGN, as roff.
function(read_help result)
  execute_process(COMMAND "${PEERLAB}" ${ARGN} --help OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\\" "\\e" text "${text}")
  string(REPLACE "-" "\\-" text "${text}")
  string(REGEX REPLACE "\n   +" " " text "${text}")
  string(REGEX REPLACE "\n([.'])" "\n\\\\&\\1" text "${text}")
  string(REGEX REPLACE "\n  (peerlab [^\n]*)" "\n.IP\n\\1" text "${text}")
  # A term is a command or option with its operands in capitals; its meaning starts with one.
  string(REGEX REPLACE "\n  (\\\\-h, [^ ]+|[^ ]+( [^a-z ][^a-z ]+| [A-Z])?) +([^\n]*)"
         "\n.TP\n.B \\1\n\\3" text "${text}")
  string(REPLACE "\n\n" "\n.PP\n" text "${text}")
  string(REGEX REPLACE "\nUsage: ([^\n]*)" "\n.B \\1" text "${text}")
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

read_help(general)
set(page ".TH PEERLAB 1 \"\" \"peerlab ${VERSION}\"
.nh
.ad l
.SH NAME
peerlab \\- simulate peer-to-peer protocols
.SH DESCRIPTION
${general}.SH COMMANDS
")
string(REGEX MATCHALL "\\.TP\n\\.B [a-z]+" commands "${general}")
list(TRANSFORM commands REPLACE ".* " "")
foreach(command IN LISTS commands)
  read_help(help ${command})
  string(APPEND page ".SS ${command}\n${help}")
endforeach()
file(WRITE "${OUTPUT}" "${page}.SH SECURITY
A scenario's \\fBplugins\\fR key runs native code with your rights.
.SH FILES
Under the prefix, \\fIshare/peerlab/scenarios\\fR holds scenarios, and \\fIshare/doc/peerlab\\fR the manual.
")
