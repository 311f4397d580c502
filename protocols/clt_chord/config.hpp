#pragma once

#include <string>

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

  void prepare(Setup& setup) {
    chord::Config::prepare(setup);
    if (reading == Reading::intervals) {
      setup.no_effect({"asks", "cache_size", "cache_lifetime"}, R"(unless "reading" is "ask")");
    } else {
      if (asks > table_size || table_size == 1)
        setup.no_effect({"asks"},
                        table_size == 1 ? "on a table of one entry" : "beyond `table_size`");
      if (setup.network_size() > 0 && asks >= setup.network_size())
        setup.no_effect({"asks"}, "beyond the number of other nodes, unless the network grows");
      if (cache_size == 0) setup.no_effect({"cache_lifetime"}, "while `cache_size` is 0");
      if (cache_lifetime == Time{}) {
        setup.no_effect({"cache_size"}, "beyond an instant while `cache_lifetime` is 0");
      }
    }
    if (!maintenance) setup.no_effect({"ping"}, "without `maintenance`");
    if (table_size == 1) {
      setup.no_effect({"goodness"}, "on the order of a table of one entry");
    } else if (!maintenance) {
      setup.no_effect({"goodness"},
                      "after the start without `maintenance`, unless a table overflows");
    } else if (const auto why = setup.why_delays_are_equal();
               !why.empty() && goodness.delay != Goodness{}.delay) {
      setup.no_effect({"goodness"}, "through its `delay` " + std::string(why));
    }
  }
};

}  // namespace peerlab::clt
