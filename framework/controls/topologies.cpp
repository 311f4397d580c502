#include "controls/topologies.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "peerlab/bulk/key_search.hpp"
#include "peerlab/bulk/parallel.hpp"
#include "peerlab/bulk/seen_set.hpp"

namespace peerlab::detail {
namespace {

Rank draw_other(Rank from, Rank size, Random& random) {
  const auto other = static_cast<Rank>(random.below(size - 1));
  return other + (other >= from ? 1 : 0);
}

/// Calls `visit(from, to)` for the `before` nodes behind each node and the `after` ahead of it.
template <class Visit>
void for_ring_neighbors(Rank size, Rank before, Rank after, Visit visit) {
  for (Rank from = 0; from < size; ++from) {
    for (Rank step = std::min(before, size - 1); step > 0; --step) {
      visit(from, (from + size - step) % size);
    }
    for (Rank step = 1; step <= std::min(after, size - 1); ++step) {
      visit(from, (from + step) % size);
    }
  }
}

}  // namespace

void draw_others(Rank from, Rank size, Rank k, Random& random, std::vector<Rank>& targets) {
  targets.resize(std::min(k, size - 1));
  Random local = random;  // stays in a register
  for (Rank& target : targets) target = draw_other(from, size, local);
  if (bulk::has_repeats(std::as_bytes(std::span(targets)))) {
    local = random;
    bulk::SeenSet seen(targets.size());
    for (Rank& target : targets) {
      do {
        target = draw_other(from, size, local);
      } while (!seen.insert(target));
    }
  }
  random = local;
}

void wire_k_out(Wiring& wiring, Rank k, Random& random) {
  // The draws come from one stream, so a second thread can only make them a block ahead.
  using Block = std::vector<std::vector<Rank>>;
  const Rank size = wiring.size();
  const Rank block_size = std::max<Rank>((Rank{1} << 17) / std::max<Rank>(std::min(k, size), 1), 1);
  const auto draw = [&](Block& block, Rank first) {
    block.resize(std::min(block_size, size - first));
    for (std::vector<Rank>& targets : block) draw_others(first++, size, k, random, targets);
  };
  Block drawn;
  Block next;
  draw(drawn, 0);
  for (Rank from = 0; !drawn.empty(); drawn.swap(next)) {
    const Rank end = from + static_cast<Rank>(drawn.size());
    const std::size_t workers = wiring.threads() > 1 && end < size ? 2 : 1;
    bulk::in_parallel(workers, [&](std::size_t worker) {
      if (worker == 0) {
        for (const std::vector<Rank>& targets : drawn) wiring.link_all(from++, targets);
      }
      if (worker + 1 == workers) draw(next, end);
    });
  }
}

void wire_ring_lattice(Wiring& wiring, Rank k) {
  for_ring_neighbors(wiring.size(), k / 2, k - k / 2,
                     [&](Rank from, Rank to) { wiring.link(from, to); });
}

void wire_watts_strogatz(Wiring& wiring, Rank k, double beta, Random& random) {
  for_ring_neighbors(wiring.size(), k / 2, k / 2, [&](Rank from, Rank to) {
    wiring.link(from, random.chance(beta) ? draw_other(from, wiring.size(), random) : to);
  });
}

void wire_barabasi_albert(Wiring& wiring, Rank k, Random& random) {
  // A node stands here once for each of its links, so a uniform pick is in proportion to degree.
  std::vector<Rank> ends;
  std::vector<Rank> targets;
  for (Rank from = k; from < wiring.size(); ++from) {
    targets.clear();
    bulk::SeenSet seen(k);
    while (targets.size() < k) {
      const Rank to = from == k ? static_cast<Rank>(targets.size()) : random.pick(ends);
      if (seen.insert(to)) targets.push_back(to);
    }
    wiring.link_all(from, targets);
    ends.insert(ends.end(), k, from);
    ends.insert(ends.end(), targets.begin(), targets.end());
  }
}

// As PeerSim grows it: a newcomer takes k random links, and attaches to one end of each. Both the
// new link and the reverse of the old one can be taken from then on.
void wire_dorogovtsev_mendes(Wiring& wiring, Rank k, Random& random) {
  std::vector<std::pair<Rank, Rank>> links;
  const Rank founders = std::min(std::max<Rank>(k, 3), wiring.size());
  for (Rank from = 0; from < founders; ++from) {
    for (Rank to = 0; to < founders; ++to) {
      if (from != to) links.emplace_back(from, to);
      wiring.link(from, to);
    }
  }
  for (Rank newcomer = founders; newcomer < wiring.size(); ++newcomer) {
    for (Rank made = 0; made < k; ++made) {
      const auto [near, far] = random.pick(links);
      wiring.link(newcomer, near);
      links.emplace_back(newcomer, near);
      links.emplace_back(far, near);
    }
  }
}

void wire_star(Wiring& wiring) {
  for (Rank from = 1; from < wiring.size(); ++from) wiring.link(from, 0);
}

void wire_tree(Wiring& wiring, Rank k) {
  for (Rank child = 1; k > 0 && child < wiring.size(); ++child) wiring.link((child - 1) / k, child);
}

void wire_hypercube(Wiring& wiring) {
  for (Rank from = 0; from < wiring.size(); ++from) {
    for (Rank bit = 1; bit < wiring.size(); bit *= 2) {
      if ((from ^ bit) < wiring.size()) wiring.link(from, from ^ bit);
    }
  }
}

void wire_complete(Wiring& wiring) {
  std::vector<Rank> others;
  for (Rank to = 1; to < wiring.size(); ++to) others.push_back(to);
  for (Rank from = 0; from < wiring.size(); ++from) {
    if (from > 0) others[from - 1] = from - 1;
    wiring.link_all(from, others);
  }
}

void wire_hot(Wiring& wiring, std::span<const plane::Point> points, double alpha) {
  std::vector<double> hops(points.size());
  for (Rank from = 1; from < points.size(); ++from) {
    Rank parent = 0;
    double least = std::numeric_limits<double>::infinity();
    for (Rank to = 0; to < from; ++to) {
      const double dx = points[from].x - points[to].x;
      const double dy = points[from].y - points[to].y;
      const double cost = hops[to] + alpha * std::sqrt(dx * dx + dy * dy);
      if (cost < least) {
        least = cost;
        parent = to;
      }
    }
    hops[from] = hops[parent] + 1;
    wiring.link(from, parent);
  }
}

}  // namespace peerlab::detail
