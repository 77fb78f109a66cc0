"""The analyses of a report. Each is a call of a command, with the words that explain it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from colvarkit.reporting.subjects import MOST_INTERFACES, Subjects

_CLUSTER_CUTOFF_NM = 0.2
_CONTACT_NM, _CONTACT_OF_BEADS_NM = 0.45, 0.8


@dataclass(frozen=True)
class Step:
    """One call of a `command`, whose table is `name`.colvar. `kind` is what `only=` and `skip=` call it.

    series   the title and the unit of each column that has a mean
    files    the further files that it writes, by their options
    picture  the options of `plot`, with the `data` if that is not the table
    """

    kind: str
    command: str
    title: str
    reading: str
    method: str
    options: Mapping[str, Any]
    series: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    picture: Mapping[str, Any] = field(default_factory=dict)
    # It goes through its frames several times, so it takes a sample that fits in memory.
    is_sampled: bool = False
    own_name: str = ""

    @property
    def name(self) -> str:
        return self.own_name or self.command

    @property
    def outputs(self) -> dict[str, str]:
        return {"output": f"{self.name}.colvar", **self.files}

    @property
    def plot_options(self) -> dict[str, Any]:
        return {"data": self.outputs["output"], **self.picture, "output": f"{self.name}.svg"}


def _contact(subjects: Subjects) -> tuple[str, dict[str, Any]]:
    """Return what a contact is, in words and as options."""
    if subjects.has_beads:
        return f"beads within {_CONTACT_OF_BEADS_NM} nm", {"cutoff": _CONTACT_OF_BEADS_NM}
    return f"heavy atoms within {_CONTACT_NM} nm", {}


def _of_the_solute(subjects: Subjects, ref: str | None, origin: str) -> Iterator[Step]:
    fitted, solute = {"select": subjects.fitted}, {"select": subjects.solute}
    contact, cutoff = _contact(subjects)
    yield Step(
        "rmsd",
        "rmsd",
        "RMSD",
        "It tells how far the structure is from the reference. A rigid molecule stays within about 0.2 nm.",
        f"The RMSD of the atoms “{subjects.fitted}” from {origin} was taken after the best fit "
        "(Kearsley, Acta Cryst. A 45, 208, 1989).",
        {**fitted, "ref": ref, "type": "OPTIMAL"},
        {"rmsd": ("RMSD", "nm")},
    )
    yield Step(
        "rmsf",
        "rmsf",
        "RMSF",
        "It tells how far each residue strays from its mean position, so the peaks are the flexible parts.",
        f"The RMSF of the atoms “{subjects.fitted}” was taken about each run's mean, after a fit on the first frame.",
        {**fitted, "by": "residue"},
    )
    yield Step(
        "gyration",
        "gyration",
        "Radius of gyration",
        "It measures size, and rises as a molecule opens or unfolds.",
        "The radius of gyration was taken over the heavy atoms or beads, with equal weights.",
        {"select": subjects.heavy},
        {"rg": ("radius of gyration", "nm")},
    )
    yield Step(
        "sasa",
        "sasa",
        "Surface area",
        "It is the area that water can reach, which rises as buried parts come out.",
        "The solvent-accessible area was found with 960 points on each atom and a probe of 0.14 nm "
        "(Shrake and Rupley, J. Mol. Biol. 79, 351, 1973), with the radii of Bondi (J. Phys. Chem. 68, 441, 1964).",
        solute,
        {"sasa": ("surface area", "nm²")},
    )
    yield Step(
        "hbonds",
        "hbonds",
        "Hydrogen bonds",
        "It counts the bonds within the solute, and not those to water. A fall shows that structure is being lost.",
        "A hydrogen bond was counted between N and O atoms within 0.35 nm, at up to 30° between hydrogen, donor and "
        "acceptor (Luzar and Chandler, Nature 379, 55, 1996).",
        solute,
        {"hbonds": ("number of hydrogen bonds", "")},
    )
    yield Step(
        "dssp",
        "dssp",
        "Secondary structure",
        "These are the fractions of the residues in helices and in strands. The rest is coil.",
        "Secondary structure was assigned by DSSP (Kabsch and Sander, Biopolymers 22, 2577, 1983).",
        solute,
        {"helix": ("fraction of helix", ""), "strand": ("fraction of strand", "")},
        picture={"y": "helix,strand"},
    )
    yield Step(
        "contacts",
        "contacts",
        "Native contacts",
        "Q is the fraction of the reference's contacts that still hold, and is near 1 while the fold does.",
        f"The fraction Q of native contacts was taken over the {contact} in {origin} and at least four residues "
        "apart, with β = 50 /nm and λ = 1.8 (Best, Hummer and Eaton, Proc. Natl. Acad. Sci. 110, 17874, 2013).",
        {"select": subjects.heavy, "ref": ref, **cutoff},
        {"q": ("fraction of native contacts", "")},
    )
    yield Step(
        "pca",
        "pca",
        "Principal components",
        "The axes are the two largest motions. Separate islands are separate states.",
        f"Principal components of the atoms “{subjects.fitted}” were fitted to the frames of all runs together "
        "(Amadei, Linssen and Berendsen, Proteins 17, 412, 1993).",
        {**fitted, "fit": 2, "plain": True},
        files={"save": "components.pdb"},
        picture={"x": "pca_eig.1", "y": "pca_eig.2", "kind": "fes"},
        is_sampled=True,
    )
    yield Step(
        "cluster",
        "cluster",
        "Clusters",
        "Cluster 1 is the largest group of like frames. centres.pdb holds the central structure of each.",
        f"Frames were clustered by the RMSD of the atoms “{subjects.fitted}”, with a cutoff of {_CLUSTER_CUTOFF_NM} nm "
        "(Daura et al., Angew. Chem. Int. Ed. 38, 236, 1999).",
        {**fitted, "cutoff": _CLUSTER_CUTOFF_NM},
        files={"save": "centres.pdb"},
        is_sampled=True,
    )


def _between(subjects: Subjects, kind: str, name: str, title: str, select: str | None, between: str) -> Step:
    contact, cutoff = _contact(subjects)
    chemistry = (
        " A salt bridge has charged N and O atoms within 0.4 nm. Stacking and hydrophobic contacts follow Bouysset and "
        "Fiorucci (J. Cheminform. 13, 72, 2021)."
    )
    return Step(
        kind,
        "interactions",
        title[0].upper() + title[1:],
        "The bars are the pairs of residues that interact most often, with their share of the frames.",
        f"Two residues were counted as in contact with {contact}.{'' if subjects.has_beads else chemistry}",
        {"select": select, "between": between, "kinds": "contact" if subjects.has_beads else None, **cutoff},
        {"contact": (f"number of {title}", "")},
        {"occupancy": f"{name}.csv"},
        {"data": f"{name}.csv"},
        own_name=name,
    )


def _of_partners(subjects: Subjects, ref: str | None, origin: str, has_runs: bool) -> Iterator[Step]:
    if subjects.ligand:
        yield Step(
            "ligand",
            "rmsd",
            "The ligand's RMSD",
            "It tells how far the ligand is from its first pose. Under about 0.2 nm, the pose holds.",
            f"The RMSD of the ligand “{subjects.ligand}” from "
            f"{origin if ref or not has_runs else 'the first frame of each run'} "
            f"was taken over its heavy atoms, after a fit on “{subjects.fitted}”.",
            {
                "select": subjects.fitted,
                "measure": subjects.ligand_heavy,
                "ref": ref,
                "type": "OPTIMAL",
                "apart": has_runs or None,
            },
            {"rmsd": ("RMSD of the ligand", "nm")},
            own_name="ligand_rmsd",
        )
        yield _between(
            subjects, "interactions", "interactions", "contacts with the ligand", subjects.solute, subjects.ligand
        )
    if not 2 <= len(chains := subjects.chains) <= MOST_INTERFACES:
        return
    # Two chains have only one interface.
    for number, name in enumerate(list(chains)[: 1 if len(chains) == 2 else None], 1):
        others = " or ".join(selection for other, selection in chains.items() if other != name)
        word = name if re.fullmatch(r"\w+", name, re.ASCII) else number
        yield _between(
            subjects,
            "interfaces",
            f"interface_{word}",
            f"contacts of chain {name} with other chains",
            chains[name],
            others,
        )


def steps_for(subjects: Subjects, ref: str | None, has_runs: bool) -> list[Step]:
    """Return every analysis that may suit the subjects. Its command refuses it if the system cannot give it."""
    origin = ref or ("the first frame of the first run" if has_runs else "the first frame")
    images = Step(
        "images",
        "geometry",
        "Distance from the periodic image",
        "Under the cutoff of the force field, which is often 1 to 1.2 nm, the solute feels its own image.",
        "The distance of the solute from its periodic images was taken between heavy atoms or beads.",
        {"image_distance": subjects.heavy},
    )
    return [*_of_the_solute(subjects, ref, origin), *_of_partners(subjects, ref, origin, has_runs), images]


def absent_kinds(subjects: Subjects) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """Yield some kinds of analysis that have no step, with their title and the reason."""
    if not subjects.ligand:
        yield ("ligand", "interactions"), "The ligand", "none was found. `ligand=` names one."
    if len(subjects.chains) == 1:
        yield ("interfaces",), "Interfaces", "there is only one chain."
    elif not 2 <= len(subjects.chains) <= MOST_INTERFACES:
        reason = f"they need 2 to {MOST_INTERFACES} chains that all runs have alike. `interactions()` gives any other."
        yield ("interfaces",), "Interfaces", reason
