# Script: writes OUTPUT, a header with the digest of the public headers under SOURCE_DIR.
# Comments and layout do not count, and an unchanged digest leaves the file alone.
file(GLOB_RECURSE headers
     ${SOURCE_DIR}/framework/include/*.hpp ${SOURCE_DIR}/protocols/*/include/*.hpp)
set(code "")
foreach(header IN LISTS headers)
  file(READ "${header}" text)
  string(REGEX REPLACE "(^|[ \n])//[^\n]*" "" text "${text}")
  string(REGEX REPLACE "[ \t\r\n]+" "" text "${text}")
  string(APPEND code "${text}")
endforeach()
string(SHA256 digest "${code}")
string(SUBSTRING ${digest} 0 16 digest)
file(CONFIGURE OUTPUT "${OUTPUT}"
     CONTENT "#pragma once\n#define PEERLAB_HEADERS_DIGEST \"${digest}\"\n" @ONLY)
