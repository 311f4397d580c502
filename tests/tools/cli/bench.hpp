#pragma once

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "cli/cli.hpp"
#include "peerlab/text.hpp"
#include "results/csv.hpp"
#include "support/catch.hpp"
#include "support/scenarios.hpp"

using Words = std::vector<std::string>;
using CsvRow = std::map<std::string, std::string>;

struct Ending {
  /// Negative for the signal that killed it.
  int status = 0;
  std::string out;
  std::string err;
};

/// A scratch folder with a scenario, s.json, in which command lines are run.
class Bench {
 public:
  /// Two small rings under lookups.
  static constexpr const char* rings = R"({
    "engine": {"until": "4s"},
    "network": {"size": 8},
    "transport": {"type": "uniform", "min": 10, "max": 100},
    "protocols": [{"type": "chord", "successors": 1, "maintenance": false},
                  {"type": "bichord", "successors": 1, "maintenance": false}],
    "controls": [{"type": "lookups", "every": 200}],
    "observers": [{"type": "lookup_stats", "every": "2s"}, {"type": "lookup_log"}]
  })";

  explicit Bench(const std::string& scenario = rings) { write("s.json", scenario); }

  std::string path(const std::string& name) const { return (folder_.path() / name).string(); }
  void write(const std::string& name, const std::string& text) const { folder_.write(name, text); }
  std::string read(const std::string& name) const { return peerlab::read_file(path(name)); }
  bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }

  void edit(const std::string& name, const std::string& old_text,
            const std::string& new_text) const {
    std::string text = read(name);
    REQUIRE_THAT(text, says(old_text));
    write(name, text.replace(text.find(old_text), old_text.size(), new_text));
  }

  std::vector<CsvRow> rows(const std::string& name, const CsvRow& where = {}) const {
    peerlab::results::CsvReader reader(path(name));
    Words header;
    reader.next(header);
    std::vector<CsvRow> found;
    for (Words fields; reader.next(fields);) {
      CsvRow row;
      for (std::size_t i = 0; i < header.size(); ++i) row[header[i]] = fields.at(i);
      if (std::includes(row.begin(), row.end(), where.begin(), where.end())) found.push_back(row);
    }
    return found;
  }

  /// In a child process, which has this program's own components, after `prepare`.
  Ending command(const Words& words, const std::function<void()>& prepare = [] {}) const {
    std::fflush(nullptr);
    const pid_t child = fork();
    if (child == 0) {
      std::filesystem::current_path(folder_.path());
      dup2(creat("stdout", 0600), STDOUT_FILENO);
      dup2(creat("stderr", 0600), STDERR_FILENO);
      unsetenv("COLUMNS");
      prepare();
      _exit(peerlab::cli::run_command_line(words));
    }
    int status = 0;
    waitpid(child, &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), read("stdout"),
            read("stderr")};
  }

  /// Runs s.json into `out`, without a report.
  Ending run(
      const std::string& out, Words words = {},
      const std::function<void()>& prepare = [] {}) const {
    words.insert(words.begin(), {"run", "s.json", "--no-report", "--out", out});
    return command(words, prepare);
  }

 private:
  support::ScratchFolder folder_;
};

inline Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline Ending expect(int status, Ending ending) {
  INFO(ending.err << ending.out);
  REQUIRE(ending.status == status);
  return ending;
}
