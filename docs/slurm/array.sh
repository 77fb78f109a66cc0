#!/bin/bash
#SBATCH --array=1-20 --cpus-per-task=4 --mem=2G --time=01:00:00
set -euo pipefail

# Keep this equal to the last number of --array above. Slurm's own count of tasks will not do, because it changes
# when you submit some tasks again, as with `sbatch --array=3,17 array.sh`.
n_shares=20

# Run `colvarkit compile` once on a node beforehand, or each task compiles for itself.
# `ls -v` puts part 2 before part 10, which traj*.xtc alone does not.
mapfile -t parts < <(ls -v traj*.xtc)

# When all have ended: cat part.???.colvar > rmsd.colvar
colvarkit rmsd --ref ref.pdb --type OPTIMAL --drop-overlap "${parts[@]}" --resume \
  --part "$SLURM_ARRAY_TASK_ID/$n_shares" -o "$(printf part.%03d.colvar "$SLURM_ARRAY_TASK_ID")"
