#include "network/group_plan.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace peerlab::detail {

GroupPlan GroupPlan::of_regions(const NetworkSpec& spec, std::uint64_t seed) {
  std::vector<Group> groups;
  for (const double share : spec.region_shares) {
    Group group{share};
    if (groups.size() < spec.regions.size()) group.ids = spec.regions[groups.size()].ids;
    if (group.ids.empty()) group.dealt = share * static_cast<double>(spec.machines());
    groups.push_back(group);
  }
  const std::size_t last = groups.size() - 1;
  return {std::move(groups), last, spec.machines(), spec.ids, Random(seed, "network.regions")};
}

GroupPlan GroupPlan::of_roles(const NetworkSpec& spec, std::size_t machines, std::uint64_t seed) {
  // Counts and identifiers come first, and shares that would leave them no room give way.
  auto room = static_cast<double>(machines);
  double wanted = 0;
  for (std::size_t number = 0; number < spec.roles.size(); ++number) {
    const NetworkSpec::Role& role = spec.roles[number];
    if (role.name == "other") continue;
    room -= role.count.value_or(0) + static_cast<double>(role.ids.size());
    wanted += spec.role_facts[number].share * static_cast<double>(machines);
  }
  const double scale = wanted > std::max(room, 0.0) ? std::max(room, 0.0) / wanted : 1;
  std::vector<Group> groups;
  std::size_t other = 0;
  for (const underlay::RoleFacts& facts : spec.role_facts) {
    Group group{facts.share};
    if (facts.name == "other") {
      other = groups.size();
    } else {
      const NetworkSpec::Role& role = spec.roles[groups.size()];
      group.ids = role.ids;
      group.dealt = facts.share * static_cast<double>(machines) * scale;
      group.count = role.count.value_or(0);
    }
    groups.push_back(group);
  }
  return {std::move(groups), other, machines, spec.ids, Random(seed, "network.roles")};
}

GroupPlan::GroupPlan(std::vector<Group> groups, std::size_t rest, std::size_t machines,
                     std::span<const Key> ids, Random random)
    : groups_(std::move(groups)), random_(random) {
  if (groups_.size() < 2) return;
  std::map<Key, std::uint16_t> listed;
  // Rounding the running total keeps every group within one machine of its share.
  std::vector<std::uint16_t> dealt;
  double total = 0;
  std::size_t counted = 0;
  std::uint16_t number = 0;
  for (const Group& group : groups_) {
    for (const Key id : group.ids) listed[id] = number;
    total += group.dealt;
    counted += group.count;
    dealt.resize(counted + static_cast<std::size_t>(std::llround(total)), number++);
  }
  dealt.resize(machines - std::min(listed.size(), machines), static_cast<std::uint16_t>(rest));
  random.shuffle(dealt);

  auto next = dealt.begin();
  for (std::size_t serial = 0; serial < machines; ++serial) {
    const auto entry = serial < ids.size() ? listed.find(ids[serial]) : listed.end();
    const bool is_dealt = entry == listed.end() && next != dealt.end();
    known_.push_back(is_dealt                ? *next++
                     : entry != listed.end() ? entry->second
                                             : static_cast<std::uint16_t>(rest));
  }
}

std::uint16_t GroupPlan::group_of(std::uint32_t serial) const {
  if (groups_.size() < 2) return 0;
  if (serial < known_.size()) return known_[serial];
  double draw = random_.fork(serial).uniform();
  std::uint16_t group = 0;
  for (; group + 1U < groups_.size() && draw >= groups_[group].share; ++group) {
    draw -= groups_[group].share;
  }
  return group;
}

void GroupPlan::assign(std::uint32_t serial, std::uint16_t group) {
  if (groups_.size() < 2) return;
  while (known_.size() <= serial)
    known_.push_back(group_of(static_cast<std::uint32_t>(known_.size())));
  known_[serial] = group;
}

}  // namespace peerlab::detail
