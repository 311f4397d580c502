#pragma once

#include <csignal>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "peerlab/detail/engine/host_base.hpp"
#include "peerlab/error.hpp"

namespace peerlab::detail {

/// The one name of a node that exists: its identifier if that is short, else its machine's number.
std::string short_name(const Network& network, NodeId node);

/// Words for the exception being handled.
std::string current_cause();

/// While it lives, it says whose code this thread is running: for an exception, a crash or a hang.
class Scene {
 public:
  /// Of a protocol. Without `hook`, it is handling the shard's last event.
  Scene(const World& world, const Shard& shard, const HostBase* host, const char* hook = nullptr);
  /// Of a control or an observer.
  Scene(const World& world, std::string_view component);
  Scene(const Scene&) = delete;
  Scene& operator=(const Scene&) = delete;
  ~Scene();

  /// The innermost, or null.
  static const Scene* current();

  /// "protocol 'mine' `verb` at node 7, at time 3s, in on_timer(tick)"
  std::string describe(std::string_view verb) const;
  /// The last few events, each after a line break.
  std::string history() const;
  /// For the exception being handled.
  RunError failure() const;
  /// It changes with each handler. 0 outside of one.
  std::uint64_t progress() const;
  std::string name_of(NodeId node) const;

  /// Of the protocol, if this is one's. The text must outlive the run.
  void warn(std::string_view message) const;

  const HostBase* host = nullptr;
  /// If set, it gives the plugin's line that this thread is in, or "".
  static std::string (*find_line)();

 private:
  Event last_but(std::size_t back) const;

  const World& world_;
  const Shard* shard_ = nullptr;
  const char* hook_ = nullptr;
  std::string_view component_;
  const Scene* outer_;
};

/// While it lives, this thread has room to handle a signal even after an endless recursion.
class SpareStack {
 public:
  SpareStack();
  SpareStack(const SpareStack&) = delete;
  SpareStack& operator=(const SpareStack&) = delete;
  ~SpareStack();

 private:
  std::unique_ptr<char[]> bytes_;
  stack_t earlier_{};
};

/// An event's `action` and `kind` in a trace.
std::pair<std::string_view, std::string_view> words_for(const HostBase& host, const Event& event);

}  // namespace peerlab::detail
