# Turns a page of the manual into a script that does what a reader would. A block marked
# `file=PATH` is saved, a `sh` block is run, and a `text` block must stand in the last output.
/^```/ {
  if (block != "") {
    print (block == "run" ? ") >output" : "END_OF_BLOCK")
    block = ""
  } else if ($2 ~ /^file=/) {
    print "save " substr($2, 6) " <<'END_OF_BLOCK'"
    block = "text"
  } else if ($0 == "```sh") {
    print "("
    block = "run"
  } else if ($0 == "```text") {
    print "printed <<'END_OF_BLOCK'"
    block = "text"
  }
  next
}
block != ""
