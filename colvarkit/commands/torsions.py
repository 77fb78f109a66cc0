"""The torsions of backbones and side chains."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.option import Option, paths_among
from colvarkit.api.options.shared import Frames, Residues, RowOptions, SystemOptions
from colvarkit.core.units import ANGSTROM
from colvarkit.errors import warn_unused

if TYPE_CHECKING:
    import numpy as np

    from colvarkit.api.tasks import Task
    from colvarkit.core.block import Block
    from colvarkit.io.tables.in_memory import Table


class _TorsionOptions(SystemOptions, RowOptions):
    pass


def _angles(bonds: "np.ndarray", block: "Block") -> "np.ndarray":
    from colvarkit.kernels.angles import dihedrals

    return dihedrals(block.coordinates, None if block.box is None else block.box / block.scale, bonds)


@command(Purpose.SHAPE)
def torsions(
    data: Frames = None,
    *,
    residues: Residues = "all",
    chi1: Annotated[bool, Option("Adds χ1, the first angle of each side chain that has one.")] = False,
    nucleic: Annotated[
        bool,
        Option(
            "Adds alpha, beta, gamma, delta, epsilon, zeta and chi of each nucleotide, with PLUMED's definitions.",
            shown_default="on if there are no amino acids",
        ),
    ] = False,
    amides: Annotated[
        bool, Option("Adds ψ of a last residue that ends in the amide cap CT2 of CHARMM.", is_rare=True)
    ] = False,
    **shared: Unpack[_TorsionOptions],
) -> "Task[Table]":
    """The backbone torsions φ and ψ of each residue, in radians.

    A system without amino acids gets the torsions of its nucleic acids instead. The columns are marked as periodic, so
    `pca()` can take them for dihedral PCA.

    Returns
    -------
    Table
        The columns `time`, `phi.120`, `psi.120` and so on, or `phi.A120` with several chains.

    Examples
    --------
    $ colvarkit torsions --top top.pdb --residues 3-9 traj.dcd

    >>> list(torsions("traj.dcd", top="top.pdb", residues="5-6"))
    ['time', 'phi.5', 'psi.5', 'phi.6', 'psi.6']
    """
    import numpy as np

    from colvarkit.api.job import Job
    from colvarkit.api.tasks import RowsTask
    from colvarkit.api.topologies import as_topology, chosen_residues, runs_of_several_systems
    from colvarkit.core.block import Request
    from colvarkit.core.columns import ANGLE, Column
    from colvarkit.core.structure import NONE, Kind
    from colvarkit.cvs.base import FunctionCV, checked_label
    from colvarkit.molecules.torsions import NUCLEIC_TORSIONS, torsion_atoms
    from colvarkit.references.shared_atoms import shared_torsions

    job = Job(data, shared)
    is_unit_idle = job.unit.nm == ANGSTROM and bool(list(paths_among(data)) or job.has("runs")) and not job.has("box")
    warn_unused({"`units=`": is_unit_idle}, "torsions are in radians")
    topology = job.required_topology("a torsion")
    system = as_topology(topology)
    known = system.structure.residues
    is_amino_acid = known.kinds == Kind.AMINO_ACID
    # A lone nucleotide or base is a ligand.
    is_nucleotide = (known.kinds == Kind.NUCLEOTIDE) & (known.chains != NONE)
    warn_unused({"`nucleic=True`": nucleic and not is_nucleotide.any()}, f"{system.path} has no nucleic acid")
    warn_unused({"`chi1=True`": chi1 and not is_amino_acid.any()}, f"{system.path} has no amino acids")
    has_protein = (is_amino_acid & (known.chains != NONE)).any()
    nucleic |= is_nucleotide.any() and not has_protein

    chosen = chosen_residues(topology, system, residues, is_amino_acid | (is_nucleotide & nucleic))
    kinds = ["phi", "psi", *["chi1"] * chi1, *(NUCLEIC_TORSIONS if nucleic else ())]
    found = torsion_atoms(system.structure, chosen, kinds, with_amides=amides)
    if (runs := runs_of_several_systems(topology)) is not None:
        found = shared_torsions(found, runs)

    prefix = "" if job.option("label") is None else f"{checked_label(job.option('label'))}_"
    columns = [Column(prefix + name, period=ANGLE) for name in found]
    atoms, quadruples = np.unique(list(found.values()), return_inverse=True)
    angles = partial(_angles, quadruples.reshape(-1, 4)[:, [0, 1, 1, 2, 2, 3]])
    return RowsTask(job, FunctionCV(angles, columns, Request(atoms, (), job.unit), system=system.system, pbc=job.pbc))
