#include "results/manifest.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <exception>
#include <filesystem>

#include "core/digest.hpp"
#include "core/text_file.hpp"
#include "peerlab/error.hpp"
#include "peerlab/params.hpp"
#include "peerlab/text.hpp"
#include "results/files.hpp"
#include "scenario/json.hpp"
#include "sweep/values.hpp"

namespace peerlab::results {
namespace {

using sweep::required;

constexpr std::uint64_t manifest_format = 1;
const std::vector<std::string> role_names{"label", "measure", "count", "detail"};
const std::vector<std::string> pooling_names{"by_name", "mean", "sum", "min",   "max",       "last",
                                             "ratio",   "none", "bin", "share", "cumulative"};

Value object_of(std::initializer_list<std::pair<const char*, Value>> members) {
  Value object = Value::object();
  for (const auto& [key, value] : members) object.set(key, value);
  return object;
}

template <class Items, class Write>
Value list_of(const Items& items, Write write) {
  Value list = Value::list();
  for (const auto& item : items) list.items.push_back(write(item));
  return list;
}

template <class Read>
auto read_list(const Value* list, Read read) {
  std::vector<std::invoke_result_t<Read, const Value&>> items;
  if (list == nullptr) return items;
  if (!list->is(Value::Kind::list)) list->fail_expected("a list");
  for (const Value& item : list->items) items.push_back(read(item));
  return items;
}

Value write_hash(std::uint64_t hash) { return Value::of_text(fmt::format("{:016x}", hash)); }

std::uint64_t read_digits(const Value& value, int base = 10) {
  std::uint64_t number = 0;
  const char* end = value.text.data() + value.text.size();
  const auto read = std::from_chars(value.text.data(), end, number, base);
  if (read.ec != std::errc{} || read.ptr != end) value.fail_expected("a whole number");
  return number;
}

std::uint64_t read_hash(const Value& value) { return read_digits(value, 16); }

double read_real(const Value& value) {
  const auto number = sweep::to_number(value.text);
  if (!number) value.fail_expected("a number");
  return *number;
}

std::string text_at(const Value& object, const char* key) {
  return detail::read_text(required(object, key));
}

Value write_hashed(const HashedFile& file) {
  return object_of({{"name", Value::of_text(file.name)},
                    {"path", Value::of_text(file.path)},
                    {"sha256", Value::of_text(file.sha256)}});
}

HashedFile read_hashed(const Value& file) {
  return {text_at(file, "name"), text_at(file, "path"), text_at(file, "sha256")};
}

Value write_observer(const sweep::Observed& observed) {
  const auto write_column = [](const Column& column) {
    Value entry =
        object_of({{"name", Value::of_text(column.name)},
                   {"role", Value::of_text(role_names[static_cast<std::size_t>(column.role)])},
                   {"unit", Value::of_text(column.unit)}});
    if (column.is_share) entry.set("share", Value::of_bool(true));
    if (column.pooling == Column::Pooling::by_name) return entry;
    entry.set("pooling", Value::of_text(pooling_names[static_cast<std::size_t>(column.pooling)]));
    if (!column.basis.empty()) entry.set("basis", list_of(column.basis, Value::of_text));
    return entry;
  };
  return object_of({{"name", Value::of_text(observed.table.name)},
                    {"type", Value::of_text(observed.table.type)},
                    {"covers_intervals", Value::of_bool(observed.covers_intervals)},
                    {"warmup", list_of(observed.warmup, Value::of_number)},
                    {"own_keys", list_of(observed.own_keys, Value::of_text)},
                    {"columns", list_of(observed.table.columns, write_column)}});
}

sweep::Observed read_observer(const Value& observer) {
  const auto read_column = [](const Value& column) {
    const std::size_t role = detail::read_choice(required(column, "role"), role_names);
    const Value* pooling = column.find("pooling");
    const std::size_t how = pooling != nullptr ? detail::read_choice(*pooling, pooling_names) : 0;
    const Value* share = column.find("share");
    return Column{.name = text_at(column, "name"),
                  .role = static_cast<Column::Role>(role),
                  .unit = text_at(column, "unit"),
                  .pooling = static_cast<Column::Pooling>(how),
                  .basis = read_list(column.find("basis"), detail::read_text),
                  .is_share = share != nullptr && detail::read_bool(*share)};
  };
  Table table{text_at(observer, "name"),
              text_at(observer, "type"),
              read_list(observer.find("columns"), read_column),
              {}};
  if (table.find("time") != 0) observer.fail("the first column must be `time`");
  return {std::move(table), detail::read_bool(required(observer, "covers_intervals")),
          read_list(observer.find("warmup"), read_real),
          read_list(observer.find("own_keys"), detail::read_text)};
}

Value point_of(const sweep::Plan& plan, std::size_t run) {
  Value point = Value::object();
  for (std::size_t i = 0; i < plan.paths().size(); ++i) {
    point.set(plan.paths()[i], plan.value(plan.point_of(run), i));
  }
  return point;
}

Value write_run(const Record& record, const sweep::Plan& plan) {
  Value entry = object_of({{"run", Value::of_unsigned(record.run + 1)},
                           {"seed", Value::of_unsigned(plan.seed_of(record.run))},
                           {"point", point_of(plan, record.run)}});
  if (!record.error.empty()) {
    entry.set("error", Value::of_text(record.error));
    return entry;
  }
  entry.set("fingerprint", write_hash(record.fingerprint));
  entry.set("events", Value::of_unsigned(record.events));
  entry.set("ended_ms", Value::of_number(to_ms(record.ended)));
  entry.set("wall_seconds", Value::of_number(std::round(record.seconds * 1e6) / 1e6));
  entry.set("checkpoints",
            Value::of_text(fmt::format("{:016x}", fmt::join(record.checkpoints, " "))));
  if (!record.warnings.empty()) entry.set("warnings", list_of(record.warnings, Value::of_text));
  Value files = Value::list();
  for (std::size_t i = 0; i < record.files.size(); i += 2) {
    files.items.push_back(Value::of_text(record.files[i]));
  }
  if (!files.items.empty()) entry.set("files", std::move(files));
  return entry;
}

/// Stands for a run's seed and point, which can be checked only once the whole manifest is read.
std::uint64_t hash_place(std::uint64_t seed, const Value& point) {
  return seed ^ detail::sha1_prefix(sweep::label_of(point));
}

Record read_run(const Value& entry) {
  Record record{.run = read_digits(required(entry, "run")) - 1};
  record.fingerprint = read_hash(required(entry, "fingerprint"));
  record.events = read_digits(required(entry, "events"));
  record.ended = from_ms(read_real(required(entry, "ended_ms")));
  record.seconds = read_real(required(entry, "wall_seconds"));
  record.warnings = read_list(entry.find("warnings"), detail::read_text);
  Value hash = required(entry, "checkpoints");
  const std::string hashes = hash.text;
  for (std::size_t at = 0; at < hashes.size(); at += 17) {
    hash.text = hashes.substr(at, 16);
    record.checkpoints.push_back(read_hash(hash));
  }
  for (std::string& name : read_list(entry.find("files"), detail::read_text)) {
    if (name.find('/') != std::string::npos) entry.fail("a file's name cannot hold a '/'");
    record.files.push_back(std::move(name));
    record.files.emplace_back();
  }
  return record;
}

}  // namespace

std::string version() { return PEERLAB_VERSION; }

std::vector<HashedFile> hash_files(std::span<const File> files) {
  std::vector<HashedFile> hashed;
  for (const File& file : files) {
    hashed.push_back({file.name, std::filesystem::absolute(file.path).string(),
                      detail::sha256_hex(read_file(file.path))});
  }
  return hashed;
}

std::string Manifest::name() const {
  const Value* given = source.find("name");
  return given != nullptr ? given->text : "scenario";
}

void Manifest::take_outcome(const Manifest& stored) {
  is_complete = stored.is_complete;
  finished = stored.finished;
  checksums = stored.checksums;
}

StoredManifest read_manifest(const std::string& folder) {
  const std::string path = folder + '/' + Manifest::file_name;
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
    throw InputError(
        fmt::format("{}: not a results folder: it has no {}", folder, Manifest::file_name));
  }
  // A tree of all the runs would take ten times the memory of their text.
  std::vector<Record> runs;
  std::vector<std::pair<std::uint64_t, int>> places_and_lines;
  std::exception_ptr bad_run;
  const auto take_run = [&](const std::string& list, const Value& entry) {
    if (list != "runs" || bad_run) return list == "failed" || list == "runs";
    try {
      runs.push_back(read_run(entry));
      places_and_lines.emplace_back(
          hash_place(read_digits(required(entry, "seed")), required(entry, "point")), entry.line);
    } catch (const InputError&) {
      bad_run = std::current_exception();  // Another format would be the better explanation.
    }
    return true;
  };
  const Value root =
      detail::parse_own_json(detail::decode_text(read_file(path), path), path, take_run);
  if (read_digits(required(root, "format")) != manifest_format) {
    required(root, "format")
        .fail(fmt::format("this version of peerlab reads format {}", manifest_format));
  }
  if (bad_run) std::rethrow_exception(bad_run);
  StoredManifest stored{
      {text_at(root, "version"), required(root, "source"), required(root, "scenario"),
       text_at(root, "scenario_folder"), read_list(root.find("inputs"), read_hashed),
       read_list(root.find("plugins"), read_hashed),
       read_list(root.find("observers"), read_observer),
       read_list(root.find("protocols"), detail::read_text),
       read_list(root.find("swept_units"), detail::read_text)},
      std::move(runs)};
  Manifest& manifest = stored.manifest;
  manifest.source.path.clear();
  manifest.checksums = read_list(root.find("checksums"), read_hash);
  manifest.is_complete = detail::read_bool(required(root, "complete"));
  if (const Value* shard = root.find("shard")) {
    manifest.shard = {read_digits(required(*shard, "index")),
                      read_digits(required(*shard, "count"))};
    if (manifest.shard->index < 1 || manifest.shard->index > manifest.shard->count ||
        manifest.shard->count > sweep::max_runs) {
      shard->fail("there is no such shard");
    }
  }
  const sweep::Plan plan(Scenario(manifest.source, "."));
  const Value& rest = required(root, "runs");
  if (!rest.is(Value::Kind::list) || !rest.items.empty()) rest.fail_expected("a list of runs");
  for (std::size_t i = 0; i < stored.runs.size(); ++i) {
    const std::size_t run = stored.runs[i].run;
    const auto [place, line] = places_and_lines[i];
    if (run >= plan.runs() || place != hash_place(plan.seed_of(run), point_of(plan, run))) {
      throw InputError(fmt::format("{}:{}: the scenario has no such run", path, line));
    }
  }
  for (const Record& run : stored.runs) manifest.finished[run.run] = {run.ended, run.warnings};
  return stored;
}

void write_manifest(const std::string& folder, const Manifest& manifest, const sweep::Plan& plan,
                    const std::function<std::optional<Record>(std::size_t run)>& record_of) {
  Value head = object_of({{"format", Value::of_unsigned(manifest_format)},
                          {"version", Value::of_text(manifest.version)},
                          {"complete", Value::of_bool(manifest.is_complete)}});
  if (manifest.shard) {
    head.set("shard", object_of({{"index", Value::of_unsigned(manifest.shard->index)},
                                 {"count", Value::of_unsigned(manifest.shard->count)}}));
  }
  head.set("scenario", manifest.resolved);
  head.set("source", manifest.source);
  head.set("scenario_folder", Value::of_text(manifest.scenario_folder));
  head.set("inputs", list_of(manifest.inputs, write_hashed));
  head.set("plugins", list_of(manifest.plugins, write_hashed));
  head.set("protocols", list_of(manifest.protocols, Value::of_text));
  head.set("swept_units", list_of(manifest.units, Value::of_text));
  head.set("observers", list_of(manifest.observers, write_observer));
  head.set("checksums", list_of(manifest.checksums, write_hash));
  std::string text = detail::to_json(detail::with_bytes_escaped(std::move(head)));
  text.erase(text.find_last_not_of(" \n", text.rfind('}') - 1) + 1);

  // The runs are written one by one, so that memory does not grow with their number.
  AtomicFile file(folder + '/' + Manifest::file_name);
  file.write(text);
  for (const bool failed : {false, true}) {
    file.write(failed ? ",\n  \"failed\": [" : ",\n  \"runs\": [");
    bool is_first = true;
    for (std::size_t run = 0; run < plan.runs() && !(failed && manifest.is_complete); ++run) {
      const std::optional<Record> record = record_of(run);
      if (!record || record->error.empty() == failed) continue;
      file.write(std::exchange(is_first, false) ? "\n    " : ",\n    ");
      file.write(detail::to_json(detail::with_bytes_escaped(write_run(*record, plan)), true));
    }
    file.write(is_first ? "]" : "\n  ]");
  }
  file.write("\n}\n");
  // The names of what it lists reach the disk before it does, and it before the journal goes.
  sync_to_disk(folder);
  file.commit();
  sync_to_disk(folder);
  sync_to_disk(folder + "/..");
}

}  // namespace peerlab::results
