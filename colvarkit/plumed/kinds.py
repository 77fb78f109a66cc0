"""What has to be known of PLUMED's actions in order to skip them safely, whether or not they are supported."""

from colvarkit.plumed.statement import Statement

OUTPUTS = ("PRINT", "DUMPDERIVATIVES")
# They have no value for an output to depend on, and still are not "skipped".
SETTINGS = ("UNITS", "MOLINFO")
# If these cannot be carried out, skipping them would change later results without a word.
MOVE_ALL_ATOMS = ("FIT_TO_TEMPLATE", "RESET_CELL", "WHOLEMOLECULES", "WRAPAROUND")
NEVER_SKIPPED = ("UPDATE_IF", "UNITS", "MOLINFO")
VIRTUAL_ATOMS = ("CENTER", "CENTER_FAST", "COM", "FIXEDATOM", "GHOST")
_WITHOUT_VALUES = (
    "COMMITTOR", "DEBUG", "EFFECTIVE_ENERGY_DRIFT", "FLUSH", "GROUP", "LOAD", "RANDOM_EXCHANGES", "RESET_CELL",
    "RESTART", "SELECTOR", "WHOLEMOLECULES", "WRAPAROUND",
)  # fmt: skip


def writes_a_file(statement: Statement) -> bool:
    return statement.action.startswith(("DUMP", "OUTPUT_", "PRINT"))


def may_have_columns(statement: Statement) -> bool:
    """Tell whether `ARG=*` could take a value from it."""
    return statement.action not in (*_WITHOUT_VALUES, *VIRTUAL_ATOMS) and not writes_a_file(statement)
