#!/bin/bash
#SBATCH --array=1-20 --cpus-per-task=4 --mem=2G --time=01:00:00
set -euo pipefail

# When all have ended: cat part.???.colvar > rmsd.colvar
colvarkit rmsd --ref ref.pdb --type OPTIMAL traj*.xtc --resume \
  --part "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" -o "$(printf part.%03d.colvar "$SLURM_ARRAY_TASK_ID")"
