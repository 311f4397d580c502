#include <sched.h>

#include <cstdlib>

#include "tools/cli/bench.hpp"

namespace {

constexpr const char* program = PEERLAB_BINARY_DIR "/bin/peerlab";

/// With `peerlab`, and the bench's own bin/, on the PATH.
Ending shell(const Bench& bench, const std::string& script) {
  const std::string line = R"(PATH="$PWD/bin:${0%/*}:$PATH"; )" + script;
  return bench.command({},
                       [&line] { execlp("bash", "bash", "-c", line.c_str(), program, nullptr); });
}

}  // namespace

TEST_CASE("Slurm tasks without MPI do not each do every run") {
  const Bench bench;
  const auto as_task = [] { setenv("SLURM_STEP_NUM_TASKS", "4", 1); };
  CHECK_THAT(expect(2, bench.run("out", {}, as_task)).err, says("4 tasks without MPI"));
  CHECK_FALSE(bench.has("out"));
  expect(0, bench.run("shard", {"--shard", "1/4"}, as_task));
  expect(0, bench.run("typed", {}, [&] {
    as_task();
    setenv("SLURM_PTY_PORT", "1", 1);
  }));
}

TEST_CASE("slurm-sweep.sh can be given again after an interrupted merge", "[slow]") {
  const Bench bench;
  // Runs each job at once. While the file `full` exists, the merge cannot finish its journal.
  bench.write("bin/sbatch", R"(#!/bin/bash
    tasks=1 mode=truncate
    while [[ $1 == --* ]]; do
      case $1 in
        --array=*) tasks=${1##*-} ;;
        --cpus-per-task=*) export SLURM_CPUS_PER_TASK=${1#*=} ;;
        --output=*) output=${1#*=} ;;
        --open-mode=*) mode=${1#*=} ;;
        --dependency=*) [[ -e full ]] && ulimit -f 16 ;;
      esac
      shift
    done
    job=$(cat "$1")
    for task in $(seq "$tasks"); do
      log=${output//%a/$task}
      [[ $mode == append ]] || : >"$log"
      SLURM_ARRAY_TASK_ID=$task bash -xc "$job" job "${@:2}" >>"$log" 2>&1
    done
    echo '17;cluster')");
  const std::string submit = "chmod +x bin/sbatch; SLURM_CPUS_PER_TASK=3 '" PEERLAB_SOURCE_DIR
                             "/scenarios/examples/slurm-sweep.sh' s.json 'my out' 2 --seeds 1..4";
  bench.write("full", "");
  expect(0, shell(bench, submit));
  CHECK_FALSE(bench.has("my out/all/summary.csv"));
  expect(0, shell(bench, "rm full; " + submit));
  expect(0, bench.command({"verify", "my out/all"}));
  CHECK_THAT(bench.read("my out/logs/shard-2.log"),
             says("--jobs 3") && says("2 runs in") && says("already there"));
  CHECK_THAT(bench.read("my out/logs/merge.log"),
             says("cannot be written") && says("4 runs from 2 shards"));

  expect(0, shell(bench, "rm 'my out/logs/merge.log'; " + submit + " --set network.size=9"));
  CHECK_THAT(bench.read("my out/logs/merge.log"),
             says("error: shard 2/2 did not finish") && !says("4 runs from"));
}

#if defined(PEERLAB_WITH_MPI) && defined(__linux__)
namespace {

const std::string mpirun = "timeout 60 mpirun --allow-run-as-root --mca btl self,vader -n 2 ";
/// As srun does, it waits for the other ranks when one fails.
const std::string patient_mpirun =
    mpirun + "--oversubscribe --mca orte_abort_on_non_zero_status 0 ";

}  // namespace

TEST_CASE("when the first rank refuses its input, the others end", "[slow]") {
  const Bench bench;
  const Ending ending =
      shell(bench, patient_mpirun + "sh -c 'peerlab run s.json --seeds 3..1; echo ended $?'");
  CHECK(ending.out == "ended 2\nended 2\n");
  CHECK_THAT(ending.err, says("range is empty"));
  CHECK(ending.err.find("range is empty") == ending.err.rfind("range is empty"));
}

TEST_CASE("ranks pass on long logs, and their jobs are not left on one core", "[slow]") {
  cpu_set_t cores;
  REQUIRE(sched_getaffinity(0, sizeof cores, &cores) == 0);
  if (CPU_COUNT(&cores) < 2) {
    WARN("this needs two cores");
    return;
  }
  const Bench bench;
  const std::string run =
      "peerlab run s.json --seeds 1..6 --set controls.lookups.every=1 --no-report --jobs 2 --out ";
  const std::string launch = mpirun + "--use-hwthread-cpus ";
  expect(0, shell(bench, run + "one"));
  CHECK_THAT(expect(0, shell(bench, launch + run + "ranks")).err, !says("may use only"));
  CHECK((bench.read("one/lookup_log.csv") == bench.read("ranks/lookup_log.csv")));
  CHECK_THAT(expect(0, shell(bench, launch + "--bind-to hwthread " + run + "bound")).err,
             says("may use only 1"));
}
#endif
