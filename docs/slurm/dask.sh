#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=4 --cpus-per-task=8 --time=02:00:00
set -euo pipefail

# Dask runs whatever it is sent, so keep it on the cluster's private network.
dask scheduler --scheduler-file "$PWD/scheduler.json" --no-dashboard &
trap 'kill $(jobs -p)' EXIT
until [ -s scheduler.json ]; do sleep 1; done
srun dask worker --scheduler-file "$PWD/scheduler.json" --nthreads "$SLURM_CPUS_PER_TASK" --no-dashboard &

colvarkit drmsd --ref ref.pdb --upper-cutoff 1 traj*.xtc --scheduler scheduler.json -o drmsd.colvar
