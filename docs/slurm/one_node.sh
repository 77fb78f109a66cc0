#!/bin/bash
#SBATCH --cpus-per-task=16 --mem=4G --time=04:00:00 --requeue
set -euo pipefail

# This takes a moment if the kernels for this kind of CPU are there already.
colvarkit compile --quiet

# `ls -v` puts part 2 before part 10, which traj*.xtc alone does not.
mapfile -t parts < <(ls -v traj*.xtc)

# The threads follow SLURM_CPUS_PER_TASK. A requeued job goes on where it stopped.
colvarkit rmsd --ref ref.pdb --type OPTIMAL --drop-overlap "${parts[@]}" -o rmsd.colvar --resume
