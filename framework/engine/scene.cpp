#include "engine/scene.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <new>
#include <stdexcept>
#include <utility>

namespace peerlab::detail {
namespace {

// A signal's handler reads it, and so must not cause an allocation.
[[gnu::tls_model("initial-exec")]] thread_local const Scene* innermost = nullptr;

bool is_sent(const Event& event) { return event.action() <= Action::reply; }

std::string handler_of(const HostBase& host, const Event& event) {
  const auto [action, kind] = words_for(host, event);
  if (event.action() == Action::signal) return fmt::format("the {} step '{}'", action, kind);
  return kind.empty() ? fmt::format("on_{}", action) : fmt::format("on_{}({})", action, kind);
}

}  // namespace

std::string short_name(const Network& network, NodeId node) {
  if (const Key id = network.id(node); id >> 32 == 0) return std::to_string(id);
  const std::string number = std::to_string(network.serial(node));
  return network.machine_of(node) == node ? number : fmt::format("{}.{}", number, node.index());
}

std::string name_in_run(NodeId node) {
  if (!node) return "nobody";
  return innermost != nullptr ? innermost->name_of(node) : fmt::format("slot {}", node.index());
}

std::string current_cause() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "out of memory";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "it threw something that is not a std::exception";
  }
}

std::pair<std::string_view, std::string_view> words_for(const HostBase& host, const Event& event) {
  constexpr std::array actions{"message", "request", "reply", "timeout", "timer", "timer", "cycle"};
  if (event.action() == Action::signal) {
    const Member& member = host.member_for(event);
    return {member.action_name(), member.step_name(Member::step_of(event))};
  }
  return {actions.at(static_cast<std::size_t>(event.action())),
          event.action() == Action::cycle ? std::string_view() : host.kinds[event.kind()].name};
}

Scene::Scene(const World& world, const Shard& shard, const HostBase* host, const char* hook)
    : host(host),
      world_(world),
      shard_(&shard),
      hook_(hook),
      outer_(std::exchange(innermost, this)) {}

Scene::Scene(const World& world, std::string_view component)
    : world_(world), component_(component), outer_(std::exchange(innermost, this)) {}

Scene::~Scene() { innermost = outer_; }

std::string (*Scene::find_line)() = nullptr;

void Scene::warn(std::string_view message) const {
  if (host != nullptr) const_cast<Shard*>(shard_)->warnings.emplace(host->index, message);
}

const Scene* Scene::current() { return innermost; }

std::string Scene::name_of(NodeId node) const {
  if (world_.network->exists(node)) return short_name(*world_.network, node);
  return world_.witness != nullptr ? world_.witness->name_of(node) : "(gone)";
}

Event Scene::last_but(std::size_t back) const {
  const std::size_t place = (shard_->events - 1 - back) % Shard::history;
  const std::uint64_t ends = shard_->recent_ends[place];
  return {shard_->recent_headers[place], NodeId::from_bits(static_cast<std::uint32_t>(ends >> 32)),
          NodeId::from_bits(static_cast<std::uint32_t>(ends)), 0};
}

std::string Scene::describe(std::string_view verb) const {
  if (host == nullptr) {
    return fmt::format("{} {} at time {}", component_.empty() ? "the engine" : component_, verb,
                       debug::time_text(world_.view->now()));
  }
  const Event last = last_but(0);
  const bool has_acted = shard_->acting && shard_->acted_after == shard_->events;
  const bool is_in_event =
      hook_ == nullptr && shard_->events > 0 && last.protocol() == host->index &&
      (!has_acted || (last.action() == Action::signal && last.to == shard_->acting));
  std::string text = fmt::format("protocol '{}' {}", host->name(), verb);
  if (const NodeId node = is_in_event ? last.to
                          : has_acted ? shard_->acting
                                      : NodeId{};
      world_.network->exists(node)) {
    const std::string id = std::to_string(world_.network->id(node));
    const std::string name = name_of(node);
    text += fmt::format(" at node {}{},", name, name == id ? "" : " (identifier " + id + ')');
  }
  text += " at time " + debug::time_text(shard_->now);
  if (hook_ != nullptr) return text + ", in " + hook_;
  if (!is_in_event) return text;
  text += ", in " + handler_of(*host, last);
  return is_sent(last) ? text + " from node " + name_of(last.from) : text;
}

std::string Scene::history() const {
  if (shard_ == nullptr || shard_->events == 0) return {};
  std::string text = "\n  the last events:";
  constexpr std::size_t shown = 8;
  for (auto back = std::min<std::size_t>(shard_->events, shown); back-- > 0;) {
    const Event event = last_but(back);
    const HostBase& owner = *world_.hosts[event.protocol()];
    text += fmt::format("\n    {:>12} ms  {}, node {}: {}{}", to_ms(event.time()), owner.name(),
                        name_of(event.to), handler_of(owner, event),
                        is_sent(event) ? " from node " + name_of(event.from) : "");
  }
  return text;
}

RunError Scene::failure() const {
  return RunError(fmt::format("{}: {}{}", describe("failed"), current_cause(), history()));
}

std::uint64_t Scene::progress() const {
  // Setting up, like a control or an observer, may rightly take minutes.
  if (host == nullptr || (hook_ != nullptr && std::string_view(hook_) == "set_up")) return 0;
  return mix(mix(shard_->events + static_cast<std::uint64_t>(shard_->now.count())) +
             shard_->acting.bits()) |
         1;
}

SpareStack::SpareStack() {
  constexpr std::size_t size = 1 << 20;
  bytes_ = std::make_unique_for_overwrite<char[]>(size);
  const stack_t stack{.ss_sp = bytes_.get(), .ss_flags = 0, .ss_size = size};
  sigaltstack(&stack, &earlier_);
}

SpareStack::~SpareStack() { sigaltstack(&earlier_, nullptr); }

}  // namespace peerlab::detail

namespace peerlab {

void Random::fail_to_pick() {
  // Here, as the stack is gone by the time that the exception is caught.
  const std::string line = detail::Scene::find_line != nullptr ? detail::Scene::find_line() : "";
  throw std::out_of_range("`pick` was given an empty list" +
                          (line.empty() ? "" : "\n  at " + line));
}

void Random::warn_of_no_choice() noexcept {
  if (const detail::Scene* scene = detail::Scene::current()) {
    scene->warn("it drew `below(0)`, which gives 0. Did it choose from an empty list?");
  }
}

}  // namespace peerlab
