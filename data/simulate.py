"""Run the example simulation and write top.pdb, ref.pdb, traj.dcd and traj.xtc beside this script.

Ace-AAAAGAAAA-Nme starts as an alpha helix and melts at 500 K, in TIP3P water in a rhombic
dodecahedron (Amber ff14SB, NVT, 500 ps). One N-methylacetamide, tethered loosely to the glycine,
plays the ligand. Only peptide and ligand are saved, once per ps, each atom wrapped into the box.

Needs `pip install openmm`. About half an hour on one core. Dynamics is chaotic, so another
machine gives another trajectory.
"""

from pathlib import Path

import MDAnalysis as mda
import numpy as np
import openmm
from MDAnalysis.lib.mdamath import triclinic_box
from openmm import app, unit

HERE = Path(__file__).parent
SEQUENCE = ["ACE", *["ALA"] * 4, "GLY", *["ALA"] * 4, "NME"]
PHI, PSI = -57.0, -47.0
FRAMES, STEPS_PER_FRAME, STEP_PS = 500, 250, 0.004
KELVIN, SEED = 500, 1

Residue = tuple[str, dict[str, np.ndarray]]


def place(a: np.ndarray, b: np.ndarray, c: np.ndarray, bond: float, angle: float, torsion: float) -> np.ndarray:
    """The atom d with the given length c-d (Å), angle b-c-d and torsion a-b-c-d (degrees)."""
    along = (c - b) / np.linalg.norm(c - b)
    normal = np.cross(b - a, along)
    normal /= np.linalg.norm(normal)
    angle, torsion = np.radians([angle, torsion])
    sideways = np.cos(torsion) * np.cross(normal, along) + np.sin(torsion) * normal
    return c + bond * (np.sin(angle) * sideways - np.cos(angle) * along)


def helix(sequence: list[str], origin: np.ndarray) -> list[Residue]:
    """Heavy atoms of a capped ideal helix, in Å."""
    n, ca, c = origin + np.array([[-0.5, 1.4, 0], [0, 0, 0], [1.52, 0, 0]])
    residues = [("ACE", {"CH3": ca, "C": c, "O": place(n, ca, c, 1.23, 121, PSI + 180)})]
    for name in sequence[1:]:
        next_n = place(n, ca, c, 1.33, 116, PSI)
        next_ca = place(ca, c, next_n, 1.46, 122, 180)
        n, ca, c = next_n, next_ca, place(c, next_n, next_ca, 1.52, 111, PHI)
        atoms = {"N": n, "CA": ca, "C": c, "O": place(n, ca, c, 1.23, 121, PSI + 180)}
        if name == "ALA":
            atoms["CB"] = place(c, n, ca, 1.53, 110, -122)
        residues.append((name, {"N": n, "C": ca} if name == "NME" else atoms))
    return residues


def with_hydrogens(molecules: list[list[Residue]], forcefield: app.ForceField) -> app.Modeller:
    """The molecules as a chain each, with their hydrogens added."""
    topology, positions = app.Topology(), []
    for molecule in molecules:
        chain = topology.addChain()
        for name, atoms in molecule:
            residue = topology.addResidue(name, chain)
            for atom, xyz in atoms.items():
                topology.addAtom(atom, app.Element.getBySymbol(atom[0]), residue)
                positions.append(openmm.Vec3(*xyz / 10))
    topology.createStandardBonds()
    model = app.Modeller(topology, positions * unit.nanometer)
    model.addHydrogens(forcefield)
    return model


def build(forcefield: app.ForceField) -> tuple[app.Modeller, int]:
    """The solvated system, and how many of its atoms are not water."""
    peptide = helix(SEQUENCE, np.zeros(3))
    centre = np.mean([xyz for _, atoms in peptide for xyz in atoms.values()], axis=0)
    ends = peptide[-1][1]["N"] - peptide[0][1]["C"]
    aside = np.cross(ends, [0, 0, 1])
    ligand = helix(["ACE", "NME"], centre + 8 * aside / np.linalg.norm(aside))
    model = with_hydrogens([peptide, ligand], forcefield)
    n_solute = model.topology.getNumAtoms()
    edge = 3.6
    vectors = edge * np.array([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 0.5**0.5]])
    model.addSolvent(forcefield, boxVectors=[openmm.Vec3(*v) for v in vectors])
    return model, n_solute


def simulate() -> tuple[list[app.Atom], np.ndarray, np.ndarray]:
    """The solute's atoms, their positions (frames, atoms, 3) and the box vectors, in Å."""
    forcefield = app.ForceField("amber14/protein.ff14SB.xml", "amber14/tip3p.xml")
    model, n_solute = build(forcefield)
    solute = list(model.topology.atoms())[:n_solute]
    system = forcefield.createSystem(
        model.topology,
        nonbondedMethod=app.CutoffPeriodic,
        nonbondedCutoff=0.9,
        constraints=app.HBonds,
        hydrogenMass=3 * unit.amu,
    )
    tether = openmm.CustomBondForce("500 * max(0, r - 0.8)^2")
    glycine = next(a for a in solute if (a.residue.name, a.name) == ("GLY", "CA"))
    tether.addBond(glycine.index, next(a for a in reversed(solute) if a.name == "N").index)
    system.addForce(tether)
    integrator = openmm.LangevinMiddleIntegrator(KELVIN, 1, STEP_PS)
    integrator.setRandomNumberSeed(SEED)
    simulation = app.Simulation(model.topology, system, integrator)
    simulation.context.setPositions(model.positions)
    simulation.minimizeEnergy(maxIterations=300)
    frames = []
    for _ in range(FRAMES):
        state = simulation.context.getState(getPositions=True)
        frames.append(state.getPositions(asNumpy=True).value_in_unit(unit.angstrom)[:n_solute])
        simulation.step(STEPS_PER_FRAME)
    return solute, np.array(frames), state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.angstrom)


def write_pdb(name: str, atoms: list[app.Atom], positions: np.ndarray) -> None:
    with open(HERE / name, "w") as out:
        for atom in atoms:
            x, y, z = positions[atom.index]
            residue = atom.residue
            label = atom.name if len(atom.name) == 4 else f" {atom.name:<3}"
            out.write(
                f"ATOM  {atom.index + 1:5d} {label} {residue.name} "
                f"{'AB'[residue.chain.index]}{residue.index + 1:4d}    "
                f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  1.00          {atom.element.symbol:>2}\n"
            )
        out.write("END\n")


def main() -> None:
    atoms, frames, box = simulate()
    write_pdb("top.pdb", atoms, frames[0])
    backbone = [a for a in atoms if a.residue.chain.index == 0 and a.name in ("N", "CA", "C")]
    write_pdb("ref.pdb", backbone, frames[0])
    universe = mda.Universe.empty(len(atoms), trajectory=True)
    step = universe.trajectory.ts
    for name in ("traj.dcd", "traj.xtc"):
        with mda.Writer(str(HERE / name), len(atoms), dt=1.0) as writer:
            for number, positions in enumerate(frames):
                step.positions = positions @ np.linalg.inv(box) % 1 @ box
                step.dimensions, step.frame, step.time = triclinic_box(*box), number, float(number)
                writer.write(universe.atoms)


if __name__ == "__main__":
    main()
