#include "peerlab/testing.hpp"
#include "support/catch.hpp"

TEST_CASE("all three conform") {
  for (const char* p : {R"({"type": "can"})", R"({"type": "napster"})", R"({"type": "gnutella"})"})
    CHECK(peerlab::testing::conformance_failures(p) == "");
}
