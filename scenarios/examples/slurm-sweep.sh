#!/bin/bash
# Runs a sweep as a Slurm job array, and merges the shards when all have ended:
#
#   scenarios/examples/slurm-sweep.sh SCENARIO OUT SHARDS [--seeds, --set, --vary or --plugin]...
#
# If a shard or the merge ran out of time, give the same command again: it does only what is missing.
# A shard gets CORES cores, or else SLURM_CPUS_PER_TASK, or else 4.
# sbatch takes the partition, account and time limit from SBATCH_PARTITION, SBATCH_ACCOUNT and
# SBATCH_TIMELIMIT. peerlab must be on the PATH, and OUT on a file system that the nodes share.
set -euo pipefail

if (($# < 3)); then
  echo "usage: $0 SCENARIO OUT SHARDS [OPTION]..." >&2
  exit 2
fi
scenario=$1 out=$2 shards=$3
shift 3

# A mistake shows now, and not after a wait in the queue.
peerlab check "$scenario" "$@"
mkdir -p "$out/logs"
rm -f "$out"/logs/shard-*.done

array=$(sbatch --parsable --array="1-$shards" --cpus-per-task="${CORES:-${SLURM_CPUS_PER_TASK:-4}}" \
  --requeue --open-mode=append --output="$out/logs/shard-%a.log" \
  /dev/stdin "$scenario" "$out" "$shards" "$@" <<'JOB'
#!/bin/bash
# Not every cluster hides the cores that belong to other jobs.
peerlab run "$1" --out "$2/shard-$SLURM_ARRAY_TASK_ID" --shard "$SLURM_ARRAY_TASK_ID/$3" \
  --resume ${SLURM_CPUS_PER_TASK:+--jobs "$SLURM_CPUS_PER_TASK"} "${@:4}" &&
  touch "$2/logs/shard-$SLURM_ARRAY_TASK_ID.done"
JOB
)

# After any ending, so that the log of the merge names the shards that are missing.
sbatch --dependency="afterany:${array%%;*}" --requeue --open-mode=append \
  --output="$out/logs/merge.log" /dev/stdin "$out" "$shards" <<'JOB'
#!/bin/bash
failed=
# A shard that refused the folder of another sweep leaves it whole, and a merge would succeed.
for ((shard = 1; shard <= $2; shard++)); do
  [[ -e $1/logs/shard-$shard.done ]] && continue
  echo "error: shard $shard/$2 did not finish: see $1/logs/shard-$shard.log" >&2
  failed=1
done
[[ -z $failed ]] || exit 1
exec peerlab merge "$1"/shard-* --out "$1/all" --resume
JOB
