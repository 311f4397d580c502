#include "scenario/idle_checks.hpp"

#include <algorithm>
#include <cctype>
#include <set>
#include <span>
#include <utility>

namespace peerlab::detail {
namespace {

/// Whether some text in `value` has `name` as a word, other than in a path such as "vars.name".
bool mentions(const Value& value, const std::string& name) {
  const std::string& text = value.text;
  const auto is_in_word = [&text](std::size_t at) {
    return at < text.size() &&
           (std::isalnum(static_cast<unsigned char>(text[at])) != 0 || text[at] == '_');
  };
  for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name, at + 1)) {
    const bool is_in_path = std::string_view(text).substr(0, at).ends_with("vars.");
    if (!is_in_word(at - 1) && !is_in_word(at + name.size()) && !is_in_path) return true;
  }
  return std::ranges::any_of(value.items, [&](const Value& item) { return mentions(item, name); });
}

void warn_of_idle_code(const HostBase& host, const Value& item, ScenarioSetup& setup) {
  setup.focus(item);
  for (const std::string& mistake : host.hooks().mistakes) setup.warn("", mistake);
  // In a plugin, such a class is more likely a first protocol whose hooks are misspelt.
  const bool holds_data =
      host.kinds.empty() && find_type(Category::protocol, *item.find("type")).plugin.empty() &&
      (host.has_neighbors() || !host.numbers().empty() || !host.tables().empty());
  if (host.abilities.can_begin || holds_data || host.is_named) return;
  setup.warn("",
             "this protocol can never act: it has no on_start, on_cycle or on_lookup, and no "
             "control names it. `peerlab describe` lists the hooks that were found");
}

}  // namespace

void warn_of_unused(const Value& document, const Assembly& assembly, ScenarioSetup& setup) {
  const auto has_cycle = [](const ProtocolEntry& entry) { return entry.host->abilities.has_cycle; };
  setup.focus(*document.find("engine"));
  if (!assembly.engine.is_cycle && std::ranges::none_of(assembly.protocols, has_cycle)) {
    setup.no_effect({"period"}, "here: no protocol takes turns");
  }
  for (const ProtocolEntry& entry : assembly.protocols) {
    warn_of_idle_code(*entry.host, document.find("protocols")->items[entry.host->index], setup);
    if (entry.host->abilities.has_direct_access && entry.host->channel->loss() > 0) {
      setup.warn("", "what this protocol reads or writes by `peer()` is never lost");
    }
  }
  const Value* vars = document.find("vars");
  if (vars == nullptr) return;
  setup.focus(*vars);
  for (const Value& var : vars->items) {
    const auto uses_it = [&var](const Value& part) {
      return part.key != "name" && part.key != "description" && mentions(part, var.key);
    };
    if (var.file && std::ranges::none_of(document.items, uses_it)) {
      setup.no_effect({var.key}, "here: nothing uses this var");
    }
  }
}

void RoleRemarks::close(const Value& settings) {
  const auto own = std::span(all_).subspan(std::exchange(next_, all_.size()));
  for (const Value& setting : settings.items) {
    std::string start = setting.locate("has no effect");
    const auto is_of_it = [&start](const Remark& remark) { return remark.text.starts_with(start); };
    if (std::ranges::none_of(own, is_of_it)) at_work_.push_back(std::move(start));
  }
}

void RoleRemarks::merge() {
  std::set<std::string> said;
  const auto is_needless = [&](const Remark& remark) {
    const auto begins_it = [&remark](const std::string& start) {
      return remark.text.starts_with(start);
    };
    return !said.insert(remark.text).second || std::ranges::any_of(at_work_, begins_it);
  };
  all_.erase(
      std::remove_if(all_.begin() + static_cast<std::ptrdiff_t>(first_), all_.end(), is_needless),
      all_.end());
}

}  // namespace peerlab::detail
