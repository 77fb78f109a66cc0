"""What has to be known of PLUMED's actions in order to skip them safely, whether or not they are supported."""

from collections.abc import Sequence

from colvarkit.plumed.graph import Value
from colvarkit.plumed.statement import Statement

OUTPUTS = ("PRINT", "DUMPDERIVATIVES")
# They have no value for an output to depend on, and still are not "skipped".
SETTINGS = ("UNITS", "MOLINFO")
# If these cannot be carried out, skipping them would change later results without a word.
MOVE_ALL_ATOMS = ("FIT_TO_TEMPLATE", "RESET_CELL", "WHOLEMOLECULES", "WRAPAROUND")
NEVER_SKIPPED = ("UPDATE_IF", "UNITS", "MOLINFO")
# Released scripts skip these as unsupported, often without their files, so an error in one may still be skipped.
NAN_IF_FAULTY = (
    "ANN", "COORDINATIONNUMBER", "ERMSD", "FUNNEL_PS", "GHOST", "PROJECTION_ON_AXIS", "PYTORCH_MODEL", "REWEIGHT_BIAS",
    "TIME",
)  # fmt: skip
VIRTUAL_ATOMS = ("CENTER", "CENTER_FAST", "COM", "FIXEDATOM", "GHOST")
_WITHOUT_VALUES = (
    "COMMITTOR", "DEBUG", "EFFECTIVE_ENERGY_DRIFT", "FLUSH", "GROUP", "LOAD", "RANDOM_EXCHANGES", "RESET_CELL",
    "RESTART", "SELECTOR", "WHOLEMOLECULES", "WRAPAROUND",
)  # fmt: skip
# PLUMED makes each of these from several actions, whose values `*` lists too.
_SHORTCUTS = (
    "ALPHABETA", "ALPHARMSD", "ANTIBETARMSD", "COORDINATIONNUMBER", "DIHCOR", "DISPLACEMENT", "DRMSD",
    "EUCLIDEAN_DISTANCE", "GPATH", "GPROPERTYMAP", "MAHALANOBIS_DISTANCE", "MULTI_RMSD",
    "NORMALIZED_EUCLIDEAN_DISTANCE", "PARABETARMSD", "PATH", "PCAVARS", "SELECT_COMPONENTS",
)  # fmt: skip


def has_inner_values(statement: Statement, values: Sequence[Value]) -> bool:
    """Tell whether PLUMED's `*` lists more of an action than these `values`."""
    if statement.action == "RMSD":
        return "REFERENCE" in statement.keywords and any(value.shape for value in values)
    if statement.action in ("DISTANCES", "TORSIONS"):
        return any(not value.shape for value in values) and len(values) > 1
    return statement.action in _SHORTCUTS


def writes_a_file(statement: Statement) -> bool:
    return statement.action.startswith(("DUMP", "OUTPUT_", "PRINT"))


def may_have_columns(statement: Statement) -> bool:
    """Tell whether `ARG=*` could take a value from it."""
    return statement.action not in (*_WITHOUT_VALUES, *VIRTUAL_ATOMS) and not writes_a_file(statement)
