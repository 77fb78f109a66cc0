#!/bin/bash
#SBATCH --cpus-per-task=16 --mem=4G --time=04:00:00 --requeue
set -euo pipefail

# The threads follow SLURM_CPUS_PER_TASK. A requeued job goes on where it stopped.
colvarkit rmsd --ref ref.pdb --type OPTIMAL --drop-overlap traj*.xtc -o rmsd.colvar --resume
