#!/usr/bin/env bash
# Metadynamics of alanine dipeptide in vacuum. It needs GROMACS 2025 or later, and PLUMED_KERNEL set to PLUMED's library.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cd "$(mktemp -d)"

# The first two residues of the example peptide, and the start of the third as the cap.
grep -E '^(ATOM|HETATM)' "$here/../top.pdb" | grep -E 'ACE A   1|ALA A   2| (N |CA)  ALA A   3' |
  sed 's/ CA  ALA A   3/ CH3 NME A   3/; s/ALA A   3/NME A   3/' > start.pdb
gmx pdb2gmx -f start.pdb -ff amber99sb-ildn -water none -ignh
gmx editconf -f conf.gro -box 3 -o boxed.gro
cat > md.mdp <<END
integrator = sd
dt = 0.002
nsteps = 2000000
nstxout-compressed = 5000
constraints = h-bonds
rcoulomb = 1.2
rvdw = 1.2
tc-grps = System
tau-t = 1
ref-t = 300
ld-seed = 1
END
gmx grompp -f md.mdp -c boxed.gro -o md.tpr
gmx mdrun -nt 1 -deffnm md -plumed "$here/plumed.dat"
gmx editconf -f md.tpr -o top.pdb
cp COLVAR HILLS top.pdb "$here"
cp md.xtc "$here/traj.xtc"
