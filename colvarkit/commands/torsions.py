"""The torsions of backbones and side chains."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option, paths_among
from colvarkit.api.options.shared import Degrees, Frames, MeasureOptions, Residues
from colvarkit.core.units import ANGSTROM
from colvarkit.errors import warn_unused

if TYPE_CHECKING:
    import numpy as np

    from colvarkit.api.tasks import Task
    from colvarkit.core.block import Block
    from colvarkit.io.tables.in_memory import Table


_OF_AMINO_ACIDS = "phi", "psi", "omega", "chi1", "chi2", "chi3", "chi4", "chi5"
_OF_NUCLEOTIDES = "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "chi"


def _angles(bonds: "np.ndarray", in_degrees: bool, block: "Block") -> "np.ndarray":
    import numpy as np

    from colvarkit.kernels.angles import dihedrals

    angles = dihedrals(block.coordinates, None if block.box is None else block.box / block.scale, bonds)
    return np.degrees(angles) if in_degrees else angles


@command(Purpose.SHAPE)
def torsions(
    data: Frames = None,
    *,
    residues: Residues = "all",
    angles: Annotated[
        str | Sequence[str] | None,
        Option(
            "Picks some of phi, psi, omega and chi1 to chi5, and of the angles of a nucleotide. ω belongs to the bond "
            "before its residue.",
            takes.some_of(_OF_AMINO_ACIDS + _OF_NUCLEOTIDES),
            shown_default="phi,psi",
        ),
    ] = None,
    degrees: Degrees = False,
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
    **shared: Unpack[MeasureOptions],
) -> "Task[Table]":
    """The torsions of each residue, such as φ and ψ.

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
    from colvarkit.core.columns import ANGLE, ANGLE_IN_DEGREES, Column
    from colvarkit.core.structure import NONE, Kind
    from colvarkit.cvs.base import FunctionCV, prefix_of
    from colvarkit.molecules.torsions import torsion_atoms
    from colvarkit.references.shared_atoms import shared_torsions

    job = Job(data, shared)
    is_unit_idle = job.unit.nm == ANGSTROM and bool(list(paths_among(data)) or job.has("runs")) and not job.has("box")
    warn_unused({"`units=`": is_unit_idle}, "torsions are no lengths")
    topology = job.required_topology("a torsion")
    system = as_topology(topology)
    known = system.structure.residues
    is_amino_acid = known.kinds == Kind.AMINO_ACID
    # A lone nucleotide or base is a ligand.
    is_nucleotide = (known.kinds == Kind.NUCLEOTIDE) & (known.chains != NONE)
    warn_unused({"`nucleic=True`": nucleic and not is_nucleotide.any()}, f"{system.path} has no nucleic acid")
    warn_unused({"`chi1=True`": chi1 and not is_amino_acid.any()}, f"{system.path} has no amino acids")
    has_protein = (is_amino_acid & (known.chains != NONE)).any()
    nucleic |= angles is None and is_nucleotide.any() and not has_protein
    kinds = list(dict.fromkeys([*(angles or ("phi", "psi")), *["chi1"] * chi1, *_OF_NUCLEOTIDES * bool(nucleic)]))

    takes_nucleotides = any(kind in _OF_NUCLEOTIDES for kind in kinds)
    chosen = chosen_residues(topology, system, residues, is_amino_acid | (is_nucleotide & takes_nucleotides))
    found = torsion_atoms(system.structure, chosen, kinds, with_amides=amides)
    if (runs := runs_of_several_systems(topology)) is not None:
        found = shared_torsions(found, runs)

    absent = [kind for kind in angles or () if not any(name.startswith(f"{kind}.") for name in found)]
    warn_unused({f"{kind} in `angles=`": True for kind in absent}, "no chosen residue has that angle")
    period = ANGLE_IN_DEGREES if degrees else ANGLE
    columns = [Column(prefix_of(job.option("label")) + name, period=period) for name in found]
    atoms, quadruples = np.unique(list(found.values()), return_inverse=True)
    values = partial(_angles, quadruples.reshape(-1, 4)[:, [0, 1, 1, 2, 2, 3]], degrees)
    return RowsTask(job, FunctionCV(values, columns, Request(atoms, (), job.unit), system=system.system, pbc=job.pbc))
