#pragma once

#include "location_table.hpp"
#include "peerlab/chord/config.hpp"

namespace peerlab::clt {

struct Config : chord::Config {
  enum class Reading : std::uint8_t { intervals, ask };

  std::uint32_t table_size = 64;
  Time ping = 120s;
  Goodness goodness;
  Reading reading = Reading::intervals;
  std::uint32_t asks = 2;
  std::uint32_t cache_size = 64;
  Time cache_lifetime = 120s;

  void declare(Params& p) {
    chord::Config::declare(p);
    p.add("table_size", table_size, "Most entries in the cache location table").range(1, 100'000);
    p.add("ping", ping, "Mean time between rounds of pings to all entries").above(0);
    p.add("goodness", goodness, "How entries are ordered");
    p.choice("reading", reading, {{"intervals", Reading::intervals}, {"ask", Reading::ask}},
             "Entries carry the keys that they own, and every node on a path checks them; or the "
             "source asks its best entries, which answer from what they own or have cached");
    p.add("asks", asks, "Reading `ask`: entries asked before Chord is used").range(1, 1000);
    p.add("cache_size", cache_size, "Reading `ask`: values that a node keeps").at_most(100'000);
    p.add("cache_lifetime", cache_lifetime, "Reading `ask`: how long it keeps each");
  }
};

}  // namespace peerlab::clt
