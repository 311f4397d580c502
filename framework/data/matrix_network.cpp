// Shadow's networks: GML whose nodes have rates, and whose edges have latencies and losses.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <limits>
#include <queue>
#include <unordered_map>
#include <utility>

#include "core/units.hpp"
#include "data/gml.hpp"
#include "data/matrix_file.hpp"

namespace peerlab::detail {
namespace {

/// An edge, or a path. The shorter is the better, and then the one that loses less.
struct Way {
  double latency = std::numeric_limits<double>::infinity();
  double loss = 0;
  std::uint32_t to = 0;

  auto operator<=>(const Way&) const = default;
};

/// Shadow also takes "10 megabit".
std::string with_short_prefix(std::string_view rate) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> prefixes{{{"kilo", "K"},
                                                                                   {"kibi", "Ki"},
                                                                                   {"mega", "M"},
                                                                                   {"mebi", "Mi"},
                                                                                   {"giga", "G"},
                                                                                   {"gibi", "Gi"},
                                                                                   {"tera", "T"}}};
  std::string text(rate);
  for (const auto& [name, letters] : prefixes) {
    if (const std::size_t at = text.find(name); at != std::string::npos)
      text.replace(at, name.size(), letters);
  }
  return text;
}

class NetworkReader {
 public:
  explicit NetworkReader(const std::string& file) : file_(file), rows_({}, file) {}

  MatrixFile read(std::string_view text, bool has_direct_paths) {
    const bool is_directed = read_gml(text, file_, [this](const GmlItem& item) {
      item.is_edge ? add_edge(item) : add_node(item);
    });
    if (hosts_.empty()) rows_.fail(1, "there are no nodes in this file");
    link_hosts(is_directed);
    matrix_.is_network = true;
    matrix_.resize(hosts_.size(), file_ + ": ");
    if (has_losses_) matrix_.losses.resize(matrix_.values.size());
    for (std::uint32_t from = 0; from < hosts_.size(); ++from) {
      matrix_.names[from] = hosts_[from].label;
      if (has_rates_) matrix_.rates.push_back(hosts_[from].rates);
      fill_row(from, has_direct_paths);
    }
    matrix_.stated.is_round_trip = false;
    cells_.finish(matrix_);
    matrix_.reading.layout =
        fmt::format("GML network of {}, by {} paths", counted(edges_.size(), "edge"),
                    has_direct_paths ? "direct" : "shortest");
    if (jitter_line_ > 0) {
      matrix_.reading.notice(rows_.locate(
          jitter_line_,
          "an edge's `jitter` is passed over, as in Shadow; the transport has its own"));
    }
    return std::move(matrix_);
  }

 private:
  struct Host {
    std::string_view label;
    HostRates rates;
    int line = 0;
    /// The shortest first.
    std::vector<Way> edges;
  };
  struct Edge {
    std::string_view from;
    std::string_view to;
    Way way;
    int line = 0;
  };

  std::optional<double> rate_of(const GmlItem& node, const std::string& key) {
    auto text = node.find("host_" + key);
    if (!text) text = node.find(key);
    if (!text) return std::nullopt;
    const std::string brief = with_short_prefix(*text);
    const auto scaled = split_rate(brief);
    const double rate = scaled ? number_in(scaled->expression).value_or(0) * scaled->factor : 0;
    if (rate < 1) {
      rows_.fail(node.line,
                 fmt::format(R"(expected a rate such as "100 Mbit", found {})", in_quotes(*text)));
    }
    has_rates_ = true;
    return rate;
  }

  void add_node(const GmlItem& node) {
    check_host_limit(hosts_.size() + 1, rows_, node.line);
    const std::string_view id = node.require("id");
    if (!ids_.emplace(id, hosts_.size()).second) {
      rows_.fail(node.line, fmt::format("the node {} is declared twice", in_quotes(id)));
    }
    hosts_.push_back({node.find("label").value_or(id),
                      {rate_of(node, "bandwidth_up"), rate_of(node, "bandwidth_down")},
                      node.line,
                      {}});
  }

  void add_edge(const GmlItem& edge) {
    const std::string_view latency = edge.require("latency");
    const std::string_view loss = edge.find("packet_loss").value_or("0");
    const Way way{kind_of(latency) == CellKind::number ? cells_.read(latency, edge.line, 0) : 0,
                  number_in(loss).value_or(-1)};
    if (way.latency <= 0) {
      rows_.fail(edge.line, fmt::format(R"(expected a latency above 0, such as "30 ms", found {})",
                                        in_quotes(latency)));
    }
    if (way.loss < 0 || way.loss > 1) {
      rows_.fail(edge.line,
                 fmt::format("expected a `packet_loss` from 0 to 1, found {}", in_quotes(loss)));
    }
    has_losses_ = has_losses_ || way.loss > 0;
    if (edge.find("jitter").value_or("").find_first_of("123456789") != std::string_view::npos) {
      jitter_line_ = edge.line;
    }
    edges_.push_back({edge.require("source"), edge.require("target"), way, edge.line});
  }

  void link_hosts(bool is_directed) {
    for (const auto& [source, target, way, line] : edges_) {
      for (const std::string_view id : {source, target}) {
        if (ids_.contains(id)) continue;
        rows_.fail(line,
                   fmt::format("this edge has the node {}, which is not declared", in_quotes(id)));
      }
      const std::uint32_t from = ids_[source];
      const std::uint32_t to = ids_[target];
      hosts_[from].edges.push_back({way.latency, way.loss, to});
      if (!is_directed) hosts_[to].edges.push_back({way.latency, way.loss, from});
    }
    for (Host& host : hosts_) std::ranges::sort(host.edges, std::less{});
  }

  /// Dijkstra's algorithm, from the ways that one edge gives.
  void shorten(std::vector<Way>& ways) const {
    // In a complete graph this spares most edges a look.
    const double longest = std::ranges::max(ways, {}, &Way::latency).latency;
    std::priority_queue<Way, std::vector<Way>, std::greater<>> open;
    for (const Way& way : ways) {
      if (way.latency < Way{}.latency) open.push(way);
    }
    while (!open.empty()) {
      const Way way = open.top();
      open.pop();
      if (ways[way.to] < way) continue;
      for (const Way& edge : hosts_[way.to].edges) {
        if (way.latency + edge.latency > longest) break;
        if (way.latency + edge.latency > ways[edge.to].latency) continue;
        const Way longer{way.latency + edge.latency, 1 - (1 - way.loss) * (1 - edge.loss), edge.to};
        if (longer < ways[edge.to]) open.push(ways[edge.to] = longer);
      }
    }
  }

  void fill_row(std::uint32_t from, bool has_direct_paths) {
    std::vector<Way> ways(hosts_.size());
    for (const Way& edge : hosts_[from].edges) ways[edge.to] = std::min(ways[edge.to], edge);
    // Nodes on one host take its loop.
    const Way loop = std::exchange(ways[from], {0, 0, from});
    if (!has_direct_paths) shorten(ways);
    if (loop.latency < Way{}.latency) ways[from] = loop;
    for (std::size_t to = 0; to < ways.size(); ++to) {
      if (ways[to].latency == Way{}.latency) {
        rows_.fail(hosts_[from].line,
                   fmt::format("no {} leads from {} to {}", has_direct_paths ? "edge" : "path",
                               in_quotes(hosts_[from].label), in_quotes(hosts_[to].label)));
      }
      matrix_.set(from, to, static_cast<float>(ways[to].latency));
      if (has_losses_) matrix_.losses[from * ways.size() + to] = static_cast<float>(ways[to].loss);
    }
  }

  const std::string& file_;
  /// Reads numbers and places messages, and has no text.
  Rows rows_;
  LatencyCells cells_{rows_};
  std::unordered_map<std::string_view, std::uint32_t> ids_;
  std::vector<Host> hosts_;
  std::vector<Edge> edges_;
  bool has_rates_ = false;
  bool has_losses_ = false;
  int jitter_line_ = 0;
  MatrixFile matrix_;
};

}  // namespace

MatrixFile read_gml_network(std::string_view text, const std::string& file,
                            const MatrixOptions& options) {
  return NetworkReader(file).read(text, options.has_direct_paths);
}

}  // namespace peerlab::detail
