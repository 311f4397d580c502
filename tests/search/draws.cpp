// The generator's values for single parameters.
#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "peerlab/misconduct.hpp"
#include "scenario/assembly.hpp"
#include "search/generator.hpp"
#include "search/trial.hpp"

namespace peerlab::search {
namespace {

const std::vector<std::string>& data_files() {
  static const std::vector<std::string> files = [] {
    std::vector<std::string> found;
    for (const auto& file :
         std::filesystem::directory_iterator(PEERLAB_SOURCE_DIR "/scenarios/data")) {
      found.push_back(file.path().string());
    }
    std::ranges::sort(found);
    return found;
  }();
  return files;
}

/// A help text quotes what its parameter takes beside its type, such as "adaptive".
std::string quoted_in(const std::string& help) {
  const std::size_t first = help.find('"') + 1;
  return first == 0 ? "" : help.substr(first, help.find('"', first) - first);
}

}  // namespace

std::optional<Value> Generator::draw(const Param& param, const Type& owner, const Value& scenario) {
  span_ = end_of(scenario) / 2;
  // Firings are not counted as events, so nothing would end a run with millions of them.
  is_control_ = owner.category == Category::control || owner.category == Category::observer ||
                (owner.category == Category::protocol && random_.chance(0.5));
  // Or all of a control's times would be multiples of one another.
  if (random_.chance(0.5)) span_ = random_.between(span_ / 2, span_);
  return draw(param, param.type, scenario);
}

std::optional<Value> Generator::draw(const Param& param, const ParamType& type,
                                     const Value& scenario) {
  using Kind = ParamType::Kind;
  switch (type.kind) {
    case Kind::boolean: return Value::of_bool(random_.chance(0.5));
    case Kind::integer: return Value::of_integer(std::llround(draw_number(param, true)));
    case Kind::number: return Value::of_number(draw_number(param, false));
    case Kind::duration: {
      const std::string other = quoted_in(param.help);
      if (!other.empty() && random_.chance(0.5)) return Value::of_text(other);
      return value_of(draw_duration(param));
    }
    case Kind::choice: return Value::of_text(random_.pick(type.choices));
    case Kind::file: return Value::of_text(random_.pick(data_files()));
    case Kind::text: return Value::of_text(draw_text(param, scenario));
    case Kind::protocol: {
      const std::span<const Value> protocols = items_of(scenario, "protocols");
      if (protocols.empty()) return std::nullopt;
      return *protocols[random_.below(protocols.size())].find("name");
    }
    case Kind::list: {
      Value list = Value::list();
      for (std::uint64_t count = 1 + random_.below(2); count > 0; --count) {
        if (auto item = draw(param, type.item[0], scenario)) list.items.push_back(*item);
      }
      return list;
    }
    case Kind::object: {
      Value object = Value::object();
      for (const Param& member : type.members->all()) {
        if (!member.is_required && random_.chance(0.5)) continue;
        if (auto value = draw(member, member.type, scenario)) object.set(member.name, *value);
      }
      return object;
    }
    case Kind::size: return Value::of_unsigned(random_.below(20'000));
    case Kind::rate:
      return Value::of_text(
          random_.pick(std::array{"10kbit/s", "100kbit/s", "1Mbit/s", "3MB/s", "unlimited"}));
    case Kind::any: break;
  }
  if (param.name == "transport")
    return random_.chance(0.3) ? std::optional(transport(scenario)) : std::nullopt;
  return Value::of_unsigned(1 + random_.below(3));
}

std::string Generator::draw_text(const Param& param, const Value& scenario) {
  if (param.name.find("role") != std::string::npos) return draw_role(scenario);
  if (param.name == "topic" && random_.chance(0.7)) return param.default_value.text;
  if (param.name == "kinds") {
    Value bare = scenario;
    for (const char* list : {"init", "controls", "observers"}) bare.erase(list);
    if (!warnings_of(bare)) return {};
    std::vector<std::string> kinds;
    const auto assembly = detail::assemble(scenario_of(bare), false);
    for (const Protocol* protocol : assembly->protocol_views) {
      std::ranges::move(underlay::message_kinds(*protocol), back_inserter(kinds));
    }
    if (!kinds.empty()) return random_.pick(kinds);
  }
  return random_.pick(std::array{"top", "b", "c", "value", "x", "y", "spent"});
}

std::string Generator::draw_role(const Value& scenario) {
  const std::span<const Value> roles = items_of(*scenario.find("network"), "roles");
  const std::size_t place = random_.below(roles.size() + 1);
  return place < roles.size() ? roles[place].find("name")->text : "other";
}

double Generator::draw_number(const Param& param, bool is_whole) {
  // At a high loss nothing works, and so no law holds.
  if (param.name == "loss") return random_.pick(std::array{0.001, 0.01, 0.05});
  for (int attempt = 0; attempt < 20; ++attempt) {
    const double number = draw_amount(param, is_whole);
    const bool is_too_low =
        param.min && (param.min_excluded ? number <= *param.min : number < *param.min);
    if (!is_too_low && !(param.max && number > *param.max)) return number;
  }
  return param.min.value_or(1);
}

double Generator::draw_amount(const Param& param, bool is_whole) {
  if (is_blow_ && (param.is_required || param.name == "count" || param.name == "max")) {
    return is_whole ? random_.pick(std::array{5., 10., 20., 40., 80.})
                    : random_.pick(std::array{-0.9, -0.5, 0.3, 0.5, 0.8, 0.9, 3., 20., 40.});
  }
  const double usual =
      param.default_value.is(Value::Kind::number) ? std::stod(param.default_value.text) : 10;
  return is_whole ? std::floor(random_.pick(
                        std::array{0., 1., 1., 2., 3., 5., 8., 20., 40., usual / 2, usual * 2}))
                  : random_.pick(
                        std::array{-3., -0.5, 0., 0.05, 0.2, 0.5, 0.8, 0.9, 1., 2., 5., usual * 2});
}

Time Generator::draw_duration(const Param& param) {
  const Time usual =
      param.default_value.is(Value::Kind::text) ? duration_of(param.default_value) : Time{};
  if (usual > Time{}) return usual * random_.pick(std::array{1, 2, 5, 16}) / 8;
  if (is_blow_ && random_.chance(0.4)) return span_;
  return is_control_ ? part_of_span()
                     : random_.pick(std::array<Time, 6>{30ms, 200ms, 1s, 2s, 5s, 30s});
}

Time Generator::part_of_span() {
  return span_ / random_.pick(std::array{1, 1, 2, 3, 5, 10, 30, 100});
}

}  // namespace peerlab::search
