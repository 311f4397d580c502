#include "search/verdict.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <stdexcept>

#include "peerlab/text.hpp"
#include "results/files.hpp"
#include "scenario/json.hpp"
#include "search/trial.hpp"

namespace peerlab::search {
namespace {

enum Exit : std::uint8_t { holds, given_up = 100, can_shrink, cannot_shrink };

constexpr rlim_t most_seconds = 600;

Exit try_here(void (*law)(const Value&), const Value& scenario, const std::string& path) {
  const auto report = [&path](const Broken& broken) {
    results::write_file(
        path, detail::to_json(Value::list({Value::of_text(broken.how), broken.scenario})));
    return broken.can_shrink ? can_shrink : cannot_shrink;
  };
  try {
    law(scenario);
  } catch (const GivenUp&) {
    return given_up;
  } catch (const Broken& broken) {
    return report(broken);
  } catch (const std::exception& error) {
    return report({error.what(), scenario});
  }
  return holds;
}

}  // namespace

const std::string& shared_folder() {
  static const results::TemporaryFolder folder;
  static const std::string path = folder.path();
  return path;
}

Verdict judge(void (*law)(const Value&), const Value& scenario) {
  const std::string path = shared_folder() + "/broken.json";
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child == 0) {
    const rlimit limit{most_seconds, most_seconds + 1};
    setrlimit(RLIMIT_CPU, &limit);
    _exit(try_here(law, scenario, path));
  }
  int status = 0;
  if (child < 0 || waitpid(child, &status, 0) != child)
    throw std::runtime_error("cannot start a process");
  if (WIFSIGNALED(status)) {
    if (WTERMSIG(status) == SIGXCPU) return {Broken{"it does not end", scenario, false}};
    return {Broken{"it dies of signal " + std::to_string(WTERMSIG(status)), scenario}};
  }
  const int code = WEXITSTATUS(status);
  if (code == holds || code == given_up) return {std::nullopt, code == given_up};
  if (code != can_shrink && code != cannot_shrink)
    return {Broken{"it exits with status " + std::to_string(code), scenario}};
  const Value found = detail::parse_json(read_file(path), path);
  return {Broken{found.items[0].text, found.items[1], code == can_shrink}};
}

double seconds_spent() {
  double seconds = 0;
  for (const auto who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    getrusage(who, &usage);
    for (const timeval time : {usage.ru_utime, usage.ru_stime})
      seconds += static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
  }
  return seconds;
}

}  // namespace peerlab::search
