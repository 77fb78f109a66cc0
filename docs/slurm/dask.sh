#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=4 --cpus-per-task=8 --time=02:00:00
set -euo pipefail

# Dask's own profiler and clock would take up to 5% of each worker's core.
export DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED=False DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL=1s

# Dask runs whatever it is sent, so keep it on the cluster's private network.
dask scheduler --scheduler-file "$PWD/scheduler.json" --no-dashboard &
trap 'kill $(jobs -p)' EXIT
until [ -s scheduler.json ]; do sleep 1; done
srun dask worker --scheduler-file "$PWD/scheduler.json" --nthreads "$SLURM_CPUS_PER_TASK" --no-dashboard &

colvarkit drmsd --ref ref.pdb --upper-cutoff 1 traj*.xtc --scheduler scheduler.json -o drmsd.colvar
