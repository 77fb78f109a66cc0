"""Backbone and side-chain torsions."""

from collections.abc import Sequence

from colvarkit.api.kinds import TopologyLike
from colvarkit.api.topologies import as_topology, chosen_residues, runs_of_several_systems
from colvarkit.core.structure import NONE, Kind
from colvarkit.core.units import LengthUnit, length_unit
from colvarkit.cvs.base import CV, checked_label
from colvarkit.cvs.torsions import Torsions
from colvarkit.errors import warn_unused
from colvarkit.molecules.torsions import NUCLEIC_TORSIONS, torsion_atoms
from colvarkit.references.shared_atoms import shared_torsions


def torsions_cv(
    topology: TopologyLike,
    *,
    residues: str | Sequence[str] = "all",
    chi1: bool = False,
    nucleic: bool = False,
    pbc: bool = True,
    units: str | LengthUnit = "nm",
    label: str | None = None,
) -> CV:
    """Make the CV of the torsions φ and ψ of a protein's residues, and of those of a nucleic acid.

    Parameters
    ----------
    topology : path, Topology, Universe, AtomGroup or several runs
        An AtomGroup limits the residues to those that it has atoms of, and several runs to those that all have.
    residues : str or sequence of str
        Such as "12-110", or "A:3-20,B:3-20". A segment's name may stand for its chain's.
    chi1 : bool
        Also give χ1 of each residue that has one.
    nucleic : bool
        Also give `alpha`, `beta`, `gamma`, `delta`, `epsilon`, `zeta` and `chi` of each nucleotide. A system without
        amino acids gets them in any case.
    pbc : bool
        Whether the box is used.
    units : str
        The unit of a box that `open_input` is given.
    label : str, optional
        A prefix for the columns, as in `label_phi.120`.

    Returns
    -------
    CV
        Its columns are `phi.120`, `psi.120`…, or `phi.A120` with several chains. They are periodic, in radians.

    Raises
    ------
    ColvarError
        If the residues have no torsion.

    Examples
    --------
    >>> torsions_cv("top.pdb", residues="5-6").columns
    ['phi.5', 'psi.5', 'phi.6', 'psi.6']
    """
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
    torsions = torsion_atoms(system.structure, chosen, kinds)
    if (runs := runs_of_several_systems(topology)) is not None:
        torsions = shared_torsions(torsions, runs)
    prefix = "" if label is None else f"{checked_label(label)}_"
    return Torsions(
        {prefix + name: atoms for name, atoms in torsions.items()},
        pbc=pbc,
        unit=length_unit(units),
        system=system.system,
    )
