#include "engine/recorder.hpp"

#include <fmt/format.h>

#include <stdexcept>

namespace peerlab::detail {

Recorder::Recorder(const ObserverEntry& entry, const EngineSpec& engine, std::uint64_t seed,
                   const RunOptions& options)
    : entry_(entry),
      options_(options),
      table_(entry.empty_table(engine.is_cycle)),
      random_(seed, "observers." + entry.name),
      unit_(engine.unit()) {}

void Recorder::for_each_instance(auto call) {
  if (entry_.by_role.empty()) call(*entry_.observer);
  for (const auto& [role, observer] : entry_.by_role) {
    role_ = &role;
    call(*observer);
  }
}

void Recorder::report(const SimulationView& simulation) {
  now_ = simulation.now();
  if (std::exchange(last_report_, now_) == now_) return;
  // All roles are measured on the same sample.
  const Random start = random_;
  for_each_instance([&](Observer& observer) {
    random_ = start;
    observer.report(simulation, *this);
  });
  take_late_rows();
}

void Recorder::take_late_rows() {
  const Observer& first = entry_.by_role.empty() ? *entry_.observer : *entry_.by_role[0].second;
  while (const std::optional<Time> time = first.late_rows_ready()) {
    now_ = *time;
    for_each_instance([this](Observer& observer) { observer.add_late_rows(*this); });
  }
}

void Recorder::show(std::span<const Record> records) {
  for (const Record& record : records) {
    now_ = record.time;
    for_each_instance(
        [&](Observer& observer) { record.family->show_record(record.number, observer, *this); });
  }
  take_late_rows();
}

void Recorder::move_into(RunResult& result) {
  result.tables.push_back(std::move(table_));
  for (Attachment& file : attachments_) result.attachments.push_back(std::move(file));
}

Cell Recorder::time_cell() const {
  if (now_ % unit_ == Time{}) return now_ / unit_;
  return static_cast<double>(now_.count()) / static_cast<double>(unit_.count());
}

void Recorder::add(std::vector<Cell> cells) {
  if (role_ != nullptr) {
    const auto position = std::min(table_.find("role").value_or(1) - 1, cells.size());
    cells.emplace(cells.begin() + static_cast<std::ptrdiff_t>(position), *role_);
  }
  if (cells.size() + 1 != table_.columns.size()) {
    throw std::logic_error(fmt::format("a row has {} cells, but {} columns are declared",
                                       cells.size(), table_.columns.size() - 1));
  }
  std::vector<Cell> row;
  row.reserve(table_.columns.size());
  row.push_back(time_cell());
  std::ranges::move(cells, std::back_inserter(row));
  if (options_.on_row) return options_.on_row(table_, row);
  table_.rows.push_back(std::move(row));
}

void Recorder::attach(std::string extension, std::string content) {
  Attachment file{name(), time_cell().text(), std::move(extension), std::move(content)};
  if (options_.on_attachment) return options_.on_attachment(file);
  attachments_.push_back(std::move(file));
}

}  // namespace peerlab::detail
