#!/usr/bin/env bash
# Runs one check as a Slurm job array, merges the shards, and ends with griddrc's exit status.
#
#     slurm.sh SHARDS FOLDER LAYOUT --rules DECK [other arguments of `griddrc check`]
#
# FOLDER gets drc.json, drc.html and drc.lyrdb. It, the inputs and griddrc must be on a file system that the nodes
# share. CPUS sets the cores of a shard (default 2); sbatch's own variables, such as SBATCH_PARTITION, do the rest.
set -euo pipefail

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 SHARDS FOLDER LAYOUT --rules DECK [ARGUMENTS...]" >&2
    exit 2
fi
shards=$1 folder=$2
shift 2
trap 'exit 2' ERR
mkdir -p "$folder"
work=$(mktemp -d "$folder/shards-XXXXXX")

# Violations do not fail a shard: the merge gives the verdict.
cat >"$work/shard.sh" <<'JOB'
#!/bin/sh
work=$1 shards=$2
shift 2
griddrc check "$@" --threads "$SLURM_CPUS_PER_TASK" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --report "$work/$SLURM_ARRAY_TASK_ID.json" || test $? -eq 1
JOB
cat >"$work/merge.sh" <<'JOB'
#!/bin/sh
griddrc merge "$1"/*.json --report "$2/drc.json" --report "$2/drc.html" --report "$2/drc.lyrdb"
echo $? >"$1/status"
JOB

array=$(sbatch --parsable --job-name=griddrc --array="1-$shards" --cpus-per-task="${CPUS:-2}" \
    --output="$work/%a.log" "$work/shard.sh" "$work" "$shards" "$@")
sbatch --quiet --wait --job-name=griddrc-merge --dependency="afterany:${array%%;*}" \
    --output="$work/merge.log" "$work/merge.sh" "$work" "$folder"

cat "$work/merge.log"
status=$(cat "$work/status")
if ((status > 1)); then
    echo "The logs of the shards are in $work." >&2
    exit 2
fi
rm -r "$work"
exit "$status"
