#include "sweep/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "peerlab/error.hpp"
#include "scenario/json.hpp"
#include "scenario/variables.hpp"
#include "sweep/warmup.hpp"

namespace peerlab::sweep {
namespace {

/// Where `other` differs, goes back to what the scenario wrote, or to null if it wrote nothing.
void keep_common(Value& common, const Value& other, const Value* written) {
  const bool is_object = common.is(Value::Kind::object);
  if (common.kind != other.kind || common.text != other.text || common.boolean != other.boolean ||
      (!is_object && common.items.size() != other.items.size())) {
    std::string key = std::move(common.key);
    common = written != nullptr ? *written : Value{};
    common.key = std::move(key);
    return;
  }
  for (std::size_t i = 0; i < common.items.size(); ++i) {
    Value& item = common.items[i];
    const Value* source = nullptr;
    if (written != nullptr && is_object) source = written->find(item.key);
    if (written != nullptr && !is_object && i < written->items.size()) source = &written->items[i];
    const Value* counterpart = is_object ? other.find(item.key) : &other.items[i];
    keep_common(item, counterpart != nullptr ? *counterpart : Value{}, source);
  }
  if (is_object) {
    std::erase_if(common.items, [](const Value& item) { return item.is(Value::Kind::null); });
  }
}

const Value* find_path(const Value& value, const std::string& path) {
  if (value.path == path) return &value;
  for (const Value& item : value.items) {
    if (const Value* found = find_path(item, path)) return found;
  }
  return nullptr;
}

/// A number that was resolved to a text is a duration, which shows what the number counted.
std::string unit_of(const Value& swept, const std::string& path, Value resolved) {
  if (!swept.is(Value::Kind::number)) return {};
  if (path == "network.size") return "nodes";
  detail::assign_paths(resolved, false);
  const Value* value = find_path(resolved, path);
  if (value == nullptr || !value->is(Value::Kind::text)) return {};
  try {
    const detail::Variables none(nullptr);
    return none.duration(*value, 1ms) == none.duration(swept, 1ms) ? "ms" : "cycles";
  } catch (const InputError&) {
    return {};
  }
}

/// For a column that two points declare differently, so that their order decides nothing.
void reconcile(Column& known, const Column& other) {
  if (known.role == Column::Role::measure && other.role == Column::Role::count)
    known.role = other.role;
  if (known.unit.find(other.unit) == std::string::npos)
    known.unit += (known.unit.empty() ? "" : " or ") + other.unit;
}

class Surveyor {
 public:
  Surveyor(const Scenario& scenario, const Plan& plan)
      : document_(scenario.document()), plan_(plan) {}

  void visit(std::size_t point) {
    const Scenario scenario = plan_.scenario_at(point);
    Checked checked = check(scenario);
    const std::vector<Warmup> warmups = find_warmups(scenario, checked.remarks);
    for (std::size_t i = 0; i < warmups.size(); ++i) add(checked.tables[i], warmups[i], point);
    forgive_vars(scenario.document(), checked.remarks);
    for (Remark& remark : checked.remarks) {
      if (said_.insert(remark.text).second) found_.remarks.push_back(std::move(remark));
    }
    for (File& file : checked.files) {
      if (std::ranges::find(found_.files, file.path, &File::path) == found_.files.end()) {
        found_.files.push_back(std::move(file));
      }
    }
    if (const Value* protocols = checked.resolved.find("protocols")) {
      for (const Value& protocol : protocols->items) {
        const std::string name = detail::item_name(protocol, 0);
        if (std::ranges::count(found_.protocols, name) == 0) found_.protocols.push_back(name);
      }
    }
    found_.ends.push_back(checked.end);
    found_.costs.push_back(static_cast<double>(checked.nodes + 1) * (to_ms(checked.end) + 1));
    for (std::size_t i = 0; point + 1 == plan_.points() && i < plan_.paths().size(); ++i) {
      const auto is_number = [](const Value& value) { return value.is(Value::Kind::number); };
      found_.units.push_back(
          std::ranges::all_of(plan_.values(i), is_number)
              ? unit_of(plan_.value(point, i), plan_.paths()[i], checked.resolved)
              : "");
    }
    if (point == 0) {
      found_.resolved = std::move(checked.resolved);
    } else {
      keep_common(found_.resolved, checked.resolved, &document_);
    }
  }

  Survey finish() {
    for (const char* key : {"seeds", "sweep", "tables", "figures"}) {
      if (const Value* value = document_.find(key)) found_.resolved.set(key, *value);
    }
    if (document_.find("seeds") == nullptr) {
      found_.resolved.set("seeds", Value::list({Value::of_integer(1)}));
    }
    return std::move(found_);
  }

 private:
  /// A var that one point does not use may stand in the swept values of another.
  void forgive_vars(const Value& at_point, std::vector<Remark>& remarks) const {
    const Value* vars = at_point.find("vars");
    const Value* swept = document_.find("sweep");
    if (vars == nullptr || swept == nullptr || remarks.empty()) return;
    for (const Value& var : vars->items) {
      if (!mentions(*swept, var.key)) continue;
      std::erase_if(remarks, [start = var.locate("has no effect")](const Remark& remark) {
        return remark.text.starts_with(start);
      });
    }
  }

  void add(const Table& table, const Warmup& warmup, std::size_t point) {
    auto known = std::ranges::find_if(
        found_.observers, [&](const Observed& other) { return other.table.name == table.name; });
    if (known == found_.observers.end()) {
      known = found_.observers.insert(known, {table, warmup.covers_intervals});
    }
    for (const Column& column : table.columns) {
      const auto place = known->table.find(column.name);
      if (place) {
        reconcile(known->table.columns[*place], column);
      } else {
        known->table.columns.push_back(column);
      }
    }
    for (const std::string& key : warmup.own_keys) {
      if (std::ranges::count(known->own_keys, key) == 0) known->own_keys.push_back(key);
    }
    if (warmup.ends > 0) {
      known->warmup.resize(plan_.points());
      known->warmup[point] = warmup.ends;
    }
  }

  const Value& document_;
  const Plan& plan_;
  Survey found_;
  std::set<std::string> said_;
};

}  // namespace

bool Observed::is_warming_up(std::size_t point, double time) const {
  if (point >= warmup.size() || warmup[point] == 0) return false;
  return covers_intervals ? time <= warmup[point] : time < warmup[point];
}

Survey survey(const Scenario& scenario, const Plan& plan) {
  Surveyor surveyor(scenario, plan);
  for (std::size_t point = 0; point < plan.points(); ++point) {
    try {
      surveyor.visit(point);
    } catch (const InputError& error) {
      if (plan.paths().empty()) throw;
      throw InputError(fmt::format("{} (at the point {})", error.what(), plan.name_point(point)));
    }
  }
  return surveyor.finish();
}

std::vector<std::optional<std::size_t>> find_columns(const Table& table, const Table& wanted) {
  std::vector<std::optional<std::size_t>> places;
  places.reserve(wanted.columns.size());
  for (std::size_t i = 0; i < wanted.columns.size(); ++i) {
    // By position if it can be, because two columns may share a name.
    const std::string& name = wanted.columns[i].name;
    places.push_back(i < table.columns.size() && table.columns[i].name == name ? i
                                                                               : table.find(name));
  }
  return places;
}

}  // namespace peerlab::sweep
