#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=4 --cpus-per-task=8 --time=02:00:00 --requeue
set -euo pipefail

colvarkit compile --quiet

# Dask's own profiler and clock would take up to 5% of each worker's core.
export DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED=False DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL=1s

# A job that was killed leaves its file behind, with the address of a scheduler that is gone.
scheduler_file=$PWD/scheduler.$SLURM_JOB_ID.json
rm -f "$scheduler_file"
trap 'kill $(jobs -p) 2> /dev/null || true; rm -f "$scheduler_file"' EXIT

# Dask runs whatever it is sent, so keep it on the cluster's private network, as with --interface ib0.
dask scheduler --scheduler-file "$scheduler_file" --port 0 --no-dashboard &
scheduler=$!
until [ -s "$scheduler_file" ]; do
  kill -0 $scheduler 2> /dev/null || { echo "The scheduler did not start. Is Dask installed?" >&2; exit 1; }
  sleep 1
done
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  dask worker --scheduler-file "$scheduler_file" --nthreads "$SLURM_CPUS_PER_TASK" --no-dashboard &

# `ls -v` puts part 2 before part 10, which traj*.xtc alone does not.
mapfile -t parts < <(ls -v traj*.xtc)
colvarkit drmsd --ref ref.pdb --upper-cutoff 1 --drop-overlap "${parts[@]}" --scheduler "$scheduler_file" \
  -o drmsd.colvar --resume &
calculation=$!

# The job also ends if the scheduler or all the workers do. Submit it again, and it goes on where it stopped.
wait -n || true
if kill -0 $calculation 2> /dev/null; then
  echo "Dask has stopped before the calculation was done. Submit the job again." >&2
  exit 1
fi
wait $calculation
