// Values on z replicas, over any overlay that can say what a node owns and who is next in line.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "peerlab/protocol.hpp"
#include "peerlab/quantities.hpp"

namespace peerlab::storage {

/// A value is only its version: a later put has a higher one, and 0 is no value.
using Version = std::uint64_t;

struct Item {
  Key key = 0;
  Version version = 0;
};

// What a client tells the observers. A note's value is a version, and its tag the operation's.
inline constexpr std::string_view put_begun = "put_begun";
inline constexpr std::string_view put_done = "put_done";
inline constexpr std::string_view put_failed = "put_failed";
inline constexpr std::string_view get_begun = "get_begun";
inline constexpr std::string_view get_done = "get_done";
inline constexpr std::string_view get_failed = "get_failed";

/// Why the last try failed. A note of it comes just before `put_failed` or `get_failed`.
namespace cause {
inline constexpr std::string_view client_left = "client_left";
inline constexpr std::string_view lookup = "lookup";
inline constexpr std::string_view timeout = "timeout";
}  // namespace cause

struct CanStore {
  static constexpr std::string_view wanted = "an overlay that can store values";
  static bool accepts(const Protocol& protocol) {
    return protocol.is_overlay() && protocol.can_store();
  }
};

struct Config {
  Uses<CanStore> overlay;
  std::uint32_t replicas = 3;
  underlay::Size value_size{100};
  std::uint32_t attempts = 4;
  Time retry = 2s;
  Time repair = 60s;
  Time piece = 100ms;
  bool gets_from_any_holder = false;
  std::optional<Time> cache;
  bool has_limited_links = false;
  /// Numbers the operations of all workloads, in place of the clock that clients would stamp their
  /// puts with. Only controls touch it.
  mutable std::uint64_t operations_begun = 0;

  void declare(Params& p);
  void prepare(Setup& setup);
};

/// A put or a get at the owner, which names the replicas; or at one of those.
struct Access {
  struct Reply {
    Version version = 0;
    std::vector<NodeId> replicas{};
    std::size_t value_bytes = 0;
    /// Of a cached value.
    std::optional<Time> expiry{};
    std::size_t bytes() const { return 8 + 6 * replicas.size() + value_bytes; }
  };
  std::uint64_t operation = 0;
  std::uint32_t attempt = 0;
  Item item;
  bool is_for_owner = false;
  std::size_t value_bytes = 0;
  std::size_t bytes() const { return 20 + value_bytes; }
  /// A put seems to succeed, and a get finds nothing.
  Reply swallowed() const { return {item.version}; }
};

/// Keys and versions: from their owner to a replica, or from a node that doubts its copies to the
/// owner.
struct Offer {
  struct Reply {
    std::vector<Key> wanted{};
    /// Those that the receiver has a later version of, up to a piece. It ships the others.
    std::vector<Item> newer{};
    /// To a doubter: those that the receiver owns, by whether the doubter is still needed.
    std::vector<Key> keep{};
    std::vector<Key> release{};
    std::size_t value_bytes = 0;
    std::size_t bytes() const {
      return 8 * (wanted.size() + keep.size() + release.size()) + (16 + value_bytes) * newer.size();
    }
  };
  std::vector<Item> items;
  /// A doubter's: the key whose lookup led to the receiver.
  std::optional<Key> looked_up{};
  std::size_t bytes() const { return 16 * items.size(); }
  static Reply swallowed() { return {}; }
};

struct Transfer {
  using Reply = Ack;
  std::vector<Item> items;
  /// The sender is leaving, or their owner has gone: the receiver must see that they reach all
  /// their owners.
  bool is_bequest = false;
  std::size_t value_bytes = 0;
  static std::size_t bytes_of_item(std::size_t value) { return 16 + value; }
  std::size_t bytes() const { return bytes_of_item(value_bytes) * items.size(); }
};

/// Before a piece of a shipment: which of these does the peer still lack?
struct Inquiry {
  struct Reply {
    /// In the order of the items.
    std::vector<Key> wanted{};
    std::size_t bytes() const { return 8 * wanted.size(); }
  };
  std::vector<Item> items{};
  std::size_t bytes() const { return 16 * items.size(); }
  static Reply swallowed() { return {}; }
};

/// Asks a node who is next in line after it.
struct Scout {
  struct Reply {
    std::vector<NodeId> next{};
    std::size_t bytes() const { return 6 * next.size(); }
  };
  Key key = 0;
  std::uint64_t walk = 0;
  static std::size_t bytes() { return 16; }
  static Reply swallowed() { return {}; }
};

/// From a client, to the closest node on its way that did not have the value.
struct Cache {
  Item item;
  Time expiry{};
  std::size_t value_bytes = 0;
  std::size_t bytes() const { return 20 + value_bytes; }
};

struct RetryDue {
  std::uint64_t operation = 0;
};
struct RepairDue {
  bool is_periodic = false;
};
struct PieceDue {};

/// client.cpp has puts and gets, placement.cpp finds where copies belong, repair.cpp keeps them
/// there, and shipping.cpp paces what it sends.
class Storage {
 public:
  using Node = Context<Config, Access, Offer, Transfer, RetryDue, RepairDue, Scout, Cache, PieceDue,
                       Inquiry>;
  /// A liar keeps nothing and denies having anything, and names its accomplices as replicas.
  static constexpr bool can_lie = true;

  /// `operation` is above 0 and never used again. A put's is its version.
  void put(Node& node, Key key, std::uint64_t operation);
  void get(Node& node, Key key, std::uint64_t operation);
  /// Whether an operation can still succeed, if this node is down now.
  bool can_resume(std::uint64_t operation, Time now) const;

  struct Copy {
    Version version = 0;
    /// When the owner last said that this node should hold it.
    Time confirmed{};
    /// At the owner: a hash of the replicas that were last offered it.
    std::uint64_t offered_to = 0;
    bool was_owned = false;
    /// It may belong elsewhere, and its owner has yet to be asked.
    bool is_doubtful = false;
  };
  const std::map<Key, Copy>& copies() const { return copies_; }
  bool holds(Key key, Time now) const { return version_of(key) > 0 || cached(key, now) != nullptr; }
  static void expose(Exposed<Storage>& exposed);

  void on_start(Node& node);
  void on_leave(Node& node);
  void on_overlay_change(Node& node);
  void on_found(Node& node, const LookupResult& result);
  void on_timer(Node& node, RetryDue due);
  void on_timer(Node& node, RepairDue due);
  void on_timer(Node& node, PieceDue due);

  Access::Reply on_request(Node& node, NodeId from, const Access& access);
  void on_reply(Node& node, NodeId from, const Access& access, const Access::Reply& reply);
  void on_timeout(Node& node, NodeId peer, const Access& access);

  void on_message(Node& node, NodeId from, const Cache& cache);

  Offer::Reply on_request(Node& node, NodeId from, const Offer& offer);
  void on_reply(Node& node, NodeId from, const Offer& offer, const Offer::Reply& reply);
  void on_timeout(Node& node, NodeId peer, const Offer& offer);

  Ack on_request(Node& node, NodeId from, const Transfer& transfer);
  static void on_timeout(Node& /*node*/, NodeId /*peer*/, const Transfer& /*transfer*/) {}

  Inquiry::Reply on_request(Node& node, NodeId from, const Inquiry& inquiry) const;
  void on_reply(Node& node, NodeId from, const Inquiry& inquiry, const Inquiry::Reply& reply);
  void on_timeout(Node& node, NodeId peer, const Inquiry& inquiry);

  static Scout::Reply on_request(Node& node, NodeId from, const Scout& scout);
  void on_reply(Node& node, NodeId from, const Scout& scout, const Scout::Reply& reply);
  void on_timeout(Node& node, NodeId peer, const Scout& scout);

 private:
  /// The tags of the lookups that repair makes: for a key's owner, and for the overlay's sake.
  static constexpr std::uint64_t repair_tag = 0;
  static constexpr std::uint64_t reminder_tag = ~std::uint64_t{0};

  struct Operation {
    Item item;
    bool is_put = false;
    std::uint32_t attempt = 0;
    std::uint32_t awaited = 0;
    /// When the pause in hand ends, or the requests unless links hold them up. A lookup has no such
    /// time: it ends as soon as its source goes down.
    Time due = Time::min();
    NodeId runner_up{};
  };

  /// A breadth-first search for the replicas that the overlay does not know of.
  struct Walk {
    std::vector<NodeId> line{};
    std::size_t asked = 0;
    std::vector<NodeId> answered{};
    /// What the last complete search gave.
    std::vector<NodeId> found{};
    bool is_under_way = false;
    bool is_fresh = false;
  };

  /// The values that a peer lacks, until it says that it has them.
  struct Shipment {
    NodeId peer;
    std::uint64_t salt = 0;
    /// Of the next round; never, while an inquiry is out.
    Time due{};
    /// Each sender has an order of its own, so that several seldom send the same value.
    std::map<std::uint64_t, Key> keys{};
    bool is_bequest = false;
    /// Since the peer last had one more.
    int vain_rounds = 0;
    bool has_timed_out = false;

    std::uint64_t place_of(Key key) const { return mix(key ^ salt); }
  };

  void begin(Node& node, std::uint64_t number, Operation operation);
  void find_owner(Node& node, std::uint64_t number);
  Operation* current(Node& node, const Access& access);
  void send_access(Node& node, NodeId to, std::uint64_t number, bool is_for_owner);

  void retry(Node& node, std::uint64_t number, std::string_view why);
  void fail(Node& node, std::uint64_t number, std::string_view why);
  void end(Node& node, std::uint64_t number, std::string_view outcome);

  /// Gives whether it was later than the copy here.
  bool store(Node& node, Item item);
  Version version_of(Key key) const;
  const Cache* cached(Key key, Time now) const;
  static std::vector<NodeId> next_in_line(Node& node, Key key, std::size_t count);
  static bool has_open_line(Node& node);
  static bool needs_walk(Node& node, Key key, const std::vector<NodeId>& known);
  std::vector<NodeId> replicas_of(Node& node, Key key) const;
  void seek_replicas(Node& node, Key key);
  void age_walks();
  void walk_on(Node& node, const Scout& scout);

  static std::uint64_t hash_of(const std::vector<NodeId>& nodes);
  static void remind_overlay(Node& node, Key key);
  void schedule_repair(Node& node);
  bool may_be_lacking(Key key, const std::vector<NodeId>& replicas) const;
  void settle_next_doubt(Node& node);
  void offer_doubtful(Node& node, const LookupResult& result);

  static std::size_t values_in_piece(const Node& node, NodeId peer);
  bool is_in_shipment(Key key) const;
  void ship(Node& node, NodeId peer, Transfer transfer);
  /// Gives whether the shipment goes on.
  bool begin_round(Node& node, Shipment& shipment);

  std::map<Key, Copy> copies_;
  /// These count as no copies, and nobody repairs them.
  std::vector<Cache> cache_;
  std::map<std::uint64_t, Operation> operations_;
  /// By the hash of the replicas that the overlay does know, so that keys share a walk.
  std::map<std::uint64_t, Walk> walks_;
  std::vector<Shipment> shipments_;
  /// When the uplink has room for another round's piece.
  Time uplink_due_{};
  /// The replicas whose offer of a key has timed out, or on limited links has no answer yet.
  std::map<Key, std::vector<NodeId>> unanswered_;
  bool is_repair_due_ = false;
  bool is_settling_doubts_ = false;
};

}  // namespace peerlab::storage
