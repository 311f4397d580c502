// A client finds the owner, which names the replicas. A put is acknowledged once all of them have
// it. A get takes the owner's value, and asks the replicas only if the owner has none.
#include <algorithm>

#include "storage.hpp"

namespace peerlab::storage {

void Storage::put(Node& node, Key key, std::uint64_t operation) {
  node.note(put_begun, key, 0, operation);
  begin(node, operation, {.item = {key, operation}, .is_put = true});
}

void Storage::get(Node& node, Key key, std::uint64_t operation) {
  node.note(get_begun, key, 0, operation);
  begin(node, operation, {.item = {key, 0}});
}

void Storage::begin(Node& node, std::uint64_t number, Operation operation) {
  node.set_purpose(Purpose::storage);
  operations_[number] = operation;
  node.lookup(node.config().overlay, operation.item.key, number);
}

void Storage::on_timer(Node& node, RetryDue due) {
  node.lookup(node.config().overlay, operations_.at(due.operation).item.key, due.operation);
}

void Storage::on_found(Node& node, const LookupResult& result) {
  if (result.tag == repair_tag) return offer_doubtful(node, result);
  if (result.outcome == Outcome::failed) return retry(node, result.tag);
  send_access(node, result.lookup.owner.node, result.tag, true);
}

void Storage::send_access(Node& node, NodeId to, std::uint64_t number, bool is_for_owner) {
  Operation& operation = operations_.at(number);
  ++operation.awaited;
  const Item item{operation.item.key, operation.is_put ? operation.item.version : 0};
  const Access access{number, operation.attempt, item, is_for_owner,
                      operation.is_put ? node.config().value_bytes : 0};
  if (to != node.self()) return node.request(to, access);
  on_reply(node, to, access, on_request(node, to, access));
}

Access::Reply Storage::on_request(Node& node, NodeId /*from*/, const Access& access) {
  const auto [key, written] = access.item;
  if (written > 0) store(node, access.item);
  Access::Reply reply{version_of(key)};
  if (written == 0 && reply.version > 0) {
    reply.value_bytes = node.config().value_bytes;
  } else if (access.is_for_owner) {
    // A newcomer's value may still lie with the node next in line, even where z is 1.
    const std::size_t others = std::max(node.config().replicas - 1, written > 0 ? 0U : 1U);
    reply.replicas = next_in_line(node, key, others);
  }
  return reply;
}

Storage::Operation* Storage::current(const Access& access) {
  const auto found = operations_.find(access.operation);
  const bool is_current = found != operations_.end() && found->second.attempt == access.attempt;
  return is_current ? &found->second : nullptr;
}

void Storage::on_reply(Node& node, NodeId /*from*/, const Access& access,
                       const Access::Reply& reply) {
  Operation* operation = current(access);
  if (operation == nullptr) return;
  if (!operation->is_put) {
    operation->item.version = std::max(operation->item.version, reply.version);
  }
  for (const NodeId replica : reply.replicas) send_access(node, replica, access.operation, false);
  if (--operation->awaited == 0)
    end(node, access.operation, operation->is_put ? put_done : get_done);
}

void Storage::on_timeout(Node& node, NodeId peer, const Access& access) {
  const Operation* operation = current(access);
  if (operation == nullptr) return;
  if (operation->is_put || access.is_for_owner) return retry(node, access.operation);
  on_reply(node, peer, access, {});
}

void Storage::retry(Node& node, std::uint64_t number) {
  Operation& operation = operations_.at(number);
  operation.awaited = 0;
  if (++operation.attempt == node.config().attempts) {
    return end(node, number, operation.is_put ? put_failed : get_failed);
  }
  const double doubling = 1U << std::min(operation.attempt - 1, 20U);
  node.after(from_ms(to_ms(node.config().retry) * doubling), RetryDue{number});
}

void Storage::end(Node& node, std::uint64_t number, std::string_view outcome) {
  const Item item = operations_.at(number).item;
  node.note(outcome, item.key, static_cast<double>(item.version), number);
  operations_.erase(number);
}

}  // namespace peerlab::storage
