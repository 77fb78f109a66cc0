"""Run three replicas of the example peptide and of its mutant G6A, and write them to study/.

Each starts as an alpha helix, at 500 K in implicit water (Amber ff14SB, OBC2), and is saved every 4 ps for 1 ns.

Needs `pip install openmm`, and some minutes. Dynamics is chaotic, so another machine gives other trajectories.
"""

import numpy as np
import openmm
from openmm import app, unit
from openmm.app.internal.customgbforces import GBSAOBC2Force
from simulate import HERE, KELVIN, SEQUENCE, STEP_PS, helix, with_hydrogens

SEQUENCES = {"wild": SEQUENCE, "mutant": [name.replace("GLY", "ALA") for name in SEQUENCE]}
FRAMES, STEPS_PER_FRAME = 250, 1000


def main() -> None:
    forcefield = app.ForceField("amber14/protein.ff14SB.xml")
    for name, sequence in SEQUENCES.items():
        model = with_hydrogens([helix(sequence, np.zeros(3))], forcefield)
        system = forcefield.createSystem(model.topology, constraints=app.HBonds, hydrogenMass=3 * unit.amu)
        nonbonded = next(force for force in system.getForces() if isinstance(force, openmm.NonbondedForce))
        water = openmm.GBSAOBCForce()
        for atom, (radius, scale) in enumerate(GBSAOBC2Force.getStandardParameters(model.topology)):
            water.addParticle(nonbonded.getParticleParameters(atom)[0], radius, scale)
        system.addForce(water)
        with open(HERE / f"study/{name}.pdb", "w") as file:
            app.PDBFile.writeModel(model.topology, model.positions, file)
        for replica in (1, 2, 3):
            integrator = openmm.LangevinMiddleIntegrator(KELVIN, 1, STEP_PS)
            integrator.setRandomNumberSeed(replica)
            simulation = app.Simulation(model.topology, system, integrator)
            simulation.context.setPositions(model.positions)
            simulation.minimizeEnergy()
            simulation.reporters.append(app.XTCReporter(str(HERE / f"study/{name}{replica}.xtc"), STEPS_PER_FRAME))
            simulation.step(FRAMES * STEPS_PER_FRAME)


if __name__ == "__main__":
    main()
