"""The many spellings of the standard residues, across force fields, protonation states and mirror images."""

# The protonation states of each amino acid, its forms at constant pH, and those that GLYCAM hangs a sugar on.
_VARIANTS = {
    "HIS": "HSD HSE HSP HID HIE HIP HISD HISE HISH HISA HISB HIS1 HIS2 HSPT",
    "CYS": "CYX CYM CYS1 CYS2 CYSH",
    "ASP": "ASH ASPH ASPP AS4 AS2 ASPT ASP1 ASP2",
    "GLU": "GLH GLUH GLUP GL4 GL2 GLUT GLU1 GLU2",
    "LYS": "LYN LYSN LYSH LSN LYST LYP",
    "ARG": "ARN ARGN ARGT",
    "ASN": "ASN1 NLN",
    "SER": "OLS",
    "THR": "OLT",
    "TYR": "TYM",
    "MET": "MSE",
    "ALA": "ALAD",
    **dict.fromkeys(["GLN", "GLY", "ILE", "LEU", "PHE", "PRO", "TRP", "VAL"], ""),
}
# The PDB's names for D-amino acids. Amber calls them as it calls the L forms, and CHARMM puts a D before the name.
_MIRROR_IMAGES = {
    "ALA": "DAL", "ARG": "DAR", "ASN": "DSG", "ASP": "DAS", "CYS": "DCY", "GLN": "DGN", "GLU": "DGL", "HIS": "DHI",
    "ILE": "DIL", "LEU": "DLE", "LYS": "DLY", "MET": "MED", "PHE": "DPN", "PRO": "DPR", "SER": "DSN", "THR": "DTH",
    "TRP": "DTR", "TYR": "DTY", "VAL": "DVA",
}  # fmt: skip
_BASES = {"A": "ADE", "C": "CYT", "G": "GUA", "T": "THY", "U": "URA"}
AMINO_ACIDS = frozenset(_VARIANTS)
NUCLEOTIDES = frozenset(_BASES)
WATER = "HOH"
_WATERS = "WAT SOL H2O DOD TIP TIP3 TIP4 TIP5 SPC SPCE T3P T4P TP3 OPC HO4 HO5"
START_CAPS = ("ACE", "FOR")
END_CAPS = ("NME", "NMA", "NH2", "NHE", "NAC")


def _spellings() -> dict[str, str]:
    standard = dict.fromkeys(_WATERS.split(), WATER)
    for name, variants in _VARIANTS.items():
        for variant in (name, *variants.split()):
            # Amber's force fields put N or C before the name of a chain's first or last residue.
            standard |= dict.fromkeys([variant, f"N{variant}", f"C{variant}", f"D{variant}"], name)
    standard |= {mirrored: name for name, mirrored in _MIRROR_IMAGES.items()}
    for base, long_name in _BASES.items():
        standard[long_name] = base
        standard |= {f"{sugar}{base}{end}": base for sugar in ("", "D", "R") for end in ("", "3", "5", "N")}
    return standard


_STANDARD = _spellings()


def standard_residue(name: str) -> str:
    """Return a residue's standard name, such as HIS for HIE, and A for DA5 or ADE.

    A name that is not known stays as it is, in capitals.
    """
    return _STANDARD.get(name.upper(), name.upper())


def is_polymer_residue(name: str) -> bool:
    return standard_residue(name) in AMINO_ACIDS | NUCLEOTIDES
