#include "results/record.hpp"

#include <fmt/format.h>

#include <bit>
#include <chrono>
#include <new>

#include "peerlab/error.hpp"
#include "results/csv.hpp"
#include "results/files.hpp"

namespace peerlab::results {
namespace {

struct Encoder {
  std::string bytes;

  void field(std::uint64_t word) { append_word(bytes, word); }
  void field(double number) { field(std::bit_cast<std::uint64_t>(number)); }
  void field(Time time) { field(static_cast<std::uint64_t>(time.count())); }
  void field(const std::string& text) {
    field(std::uint64_t{text.size()});
    bytes += text;
  }
  template <class T>
  void field(const std::vector<T>& items) {
    field(std::uint64_t{items.size()});
    for (const T& item : items) field(item);
  }
};

struct Decoder {
  std::string_view rest;

  std::string_view take(std::size_t size) {
    if (size > rest.size()) throw RunError("the record of a run is damaged");
    rest.remove_prefix(size);
    return {rest.data() - size, size};
  }
  std::uint64_t word() { return read_word(take(8)); }
  void field(std::uint64_t& value) { value = word(); }
  void field(double& number) { number = std::bit_cast<double>(word()); }
  void field(Time& time) { time = Time(static_cast<Time::rep>(word())); }
  void field(std::string& text) { text = take(word()); }
  template <class T>
  void field(std::vector<T>& items) {
    for (std::uint64_t left = word(); left > 0; --left) field(items.emplace_back());
  }
};

void visit_fields(auto& record, auto& coder) {
  const auto each = [&coder](auto&... fields) { (coder.field(fields), ...); };
  each(record.run, record.error, record.fingerprint, record.checkpoints, record.events,
       record.ended, record.seconds, record.warnings, record.rows, record.files);
}

void keep_result(RunResult result, const sweep::Plan& plan,
                 const std::vector<sweep::Observed>& observers, Record& record) {
  const std::size_t point = plan.point_of(record.run);
  std::string prefix = std::to_string(plan.seed_of(record.run));
  for (const std::string& label : plan.labels(point)) prefix += ',' + csv_field(label);
  for (const sweep::Observed& observed : observers) {
    std::string& lines = record.rows.emplace_back();
    for (const std::vector<Cell>& row : sweep::align_rows(result, observed.table)) {
      lines += prefix;
      for (const Cell& cell : row) {
        lines += ',';
        lines += cell.number() ? cell.text() : csv_field(cell.text());
      }
      lines += '\n';
    }
  }
  const std::string at_point = plan.points() > 1 ? fmt::format("-point{}", point + 1) : "";
  FileNames names;
  for (Attachment& file : result.attachments) {
    const std::string stem = fmt::format("{}-time{}", safe_name(file.observer), file.time);
    record.files.push_back(fmt::format("{}{}-seed{}.{}", names.claim(stem), at_point,
                                       plan.seed_of(record.run), safe_name(file.extension)));
    record.files.push_back(std::move(file.content));
  }
  record.fingerprint = result.fingerprint;
  record.checkpoints = std::move(result.checkpoints);
  record.events = result.events;
  record.ended = result.ended;
  record.warnings = std::move(result.warnings);
}

}  // namespace

Record perform_run(const sweep::Plan& plan, const std::vector<sweep::Observed>& observers,
                   std::size_t run, RunOptions options) {
  const auto start = std::chrono::steady_clock::now();
  Record record{.run = run};
  try {
    RunResult result =
        Run(plan.scenario_at(plan.point_of(run)), plan.seed_of(run), std::move(options)).finish();
    keep_result(std::move(result), plan, observers, record);
  } catch (const std::bad_alloc&) {
    record = {.run = run, .error = "out of memory"};
  } catch (const std::exception& error) {
    record = {.run = run, .error = *error.what() != '\0' ? error.what() : "an exception"};
  } catch (...) {
    record = {.run = run, .error = "an exception of an unknown type"};
  }
  record.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return record;
}

std::string encode(const Record& record) {
  Encoder encoder;
  visit_fields(record, encoder);
  return std::move(encoder.bytes);
}

Record decode(std::string_view bytes) {
  Record record;
  Decoder decoder{bytes};
  visit_fields(record, decoder);
  return record;
}

void append_word(std::string& bytes, std::uint64_t word) {
  for (int shift = 0; shift < 64; shift += 8) bytes += static_cast<char>(word >> shift & 0xFF);
}

std::uint64_t read_word(std::string_view bytes) {
  std::uint64_t word = 0;
  for (std::size_t i = 8; i-- > 0;) word = word << 8 | static_cast<unsigned char>(bytes[i]);
  return word;
}

}  // namespace peerlab::results
