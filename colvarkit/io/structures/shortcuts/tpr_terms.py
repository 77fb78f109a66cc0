"""The kinds of energy term that a TPR file lists, in their order, and the space that the parameters of each take."""

from typing import NamedTuple

# The versions of the format whose layout is known, from that of GROMACS 4.0 to that of 2026.
VERSIONS = (58, 73, 83, 100, 103, 110, 112, 116, 119, 122, 127, 129, 133, 134, 137, 138)


class Term(NamedTuple):
    """A kind of term, which files have from the version `since`. Its parameters are some reals and some integers.

    `n_reals` is None for a sum of energies, which has no parameters.
    """

    name: str
    n_reals: int | None = None
    n_integers: int = 0
    since: int = 0


# These hold two atoms together. SETTLE holds the three of a water.
BONDS = {
    "BONDS", "G96BONDS", "MORSE", "CUBICBONDS", "CONNBONDS", "HARMONIC", "FENEBONDS", "TABBONDS", "TABBONDSNC",
    "RESTRBONDS", "CONSTR", "CONSTRNC",
}  # fmt: skip


def terms_of(version: int) -> list[Term]:
    """Return the kinds of term in a version of the format. Some gained parameters for free energies along the way."""
    from_79, from_134 = (2 if version >= first else 1 for first in (79, 134))
    n_born = 9 if version < 68 else 5
    terms = [
        Term("BONDS", 4), Term("G96BONDS", 4), Term("MORSE", 3 * from_79), Term("CUBICBONDS", 3), Term("CONNBONDS", 0),
        Term("HARMONIC", 4), Term("FENEBONDS", 2), Term("TABBONDS", 2, 1), Term("TABBONDSNC", 2, 1),
        Term("RESTRBONDS", 8, since=70),
        Term("ANGLES", 4), Term("G96ANGLES", 4), Term("RESTRANGLES", 2 * from_134, since=98),
        Term("LINEAR_ANGLES", 4, since=76), Term("CROSS_BOND_BONDS", 3), Term("CROSS_BOND_ANGLES", 4),
        Term("UREY_BRADLEY", 4 * from_79), Term("QUARTIC_ANGLES", 6), Term("TABANGLES", 2, 1),
        Term("PDIHS", 4, 1), Term("RBDIHS", 12), Term("RESTRDIHS", 2 * from_134, since=98),
        Term("CBTDIHS", 6 * from_134, since=98), Term("FOURDIHS", 12), Term("IDIHS", 4), Term("PIDIHS", 4, 1),
        Term("TABDIHS", 2, 1), Term("CMAP", 0, 2, since=65),
        Term("GB12", n_born, since=60), Term("GB13", n_born, since=61), Term("GB14", n_born, since=61),
        Term("GBPOL", since=72), Term("NPSOLVATION", since=72),
        Term("LJ14", 4), Term("COUL14"), Term("LJC14_Q", 5), Term("LJC_PAIRS_NB", 4), Term("LJ", 2), Term("BHAM", 3),
        *map(Term, ["LJ_LR", "BHAM_LR", "DISPCORR", "COUL_SR", "COUL_LR", "RF_EXCL", "COUL_RECIP"]),
        Term("LJ_RECIP", since=93), Term("DPD"),
        Term("POLARIZATION", 1), Term("WATER_POL", 6), Term("THOLE_POL", 4 if version < 127 else 3),
        Term("ANHARM_POL", 3, since=76),
        Term("POSRES", 12), Term("FBPOSRES", 5, 1, since=90), Term("DISRES", 4, 2), Term("DISRESVIOL"),
        Term("ORIRES", 3, 3), Term("ORIRESDEV"), Term("ANGRES", 4, 1), Term("ANGRESZ", 4, 1),
        Term("DIHRES", 3, 2) if version < 72 else Term("DIHRES", 6), Term("DIHRESVIOL"),
        Term("CONSTR", 2), Term("CONSTRNC", 2), Term("SETTLE", 2),
        Term("VSITE1", 0, since=121), Term("VSITE2", 1), Term("VSITE2FD", 1, since=118), Term("VSITE3", 2),
        Term("VSITE3FD", 2), Term("VSITE3FAD", 2), Term("VSITE3OUT", 3), Term("VSITE4FD", 3), Term("VSITE4FDN", 3),
        Term("VSITEN", 1, 1),
        Term("COM_PULL"), Term("DENSITYFITTING", since=117), Term("EQM"), Term("ENNPOT", 0, since=137),
        *map(Term, ["EPOT", "EKIN", "ETOT", "ECONSERVED", "TEMP"]),
        Term("VTEMP", since=69), Term("PDISPCORR", since=66), *map(Term, ["PRES", "DHDL_CON", "DVDL", "DKDL"]),
        *(Term(f"DVDL_{part}", since=79) for part in ("COUL", "VDW", "BONDED", "RESTRAINT", "TEMPERATURE")),
    ]  # fmt: skip
    return [term for term in terms if term.since <= version]
