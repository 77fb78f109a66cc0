"""Units of length. A calculation runs in one unit, and inputs are converted as they are read."""

import contextlib
from dataclasses import dataclass

from colvarkit.errors import UsageError

ANGSTROM = 0.1
# In kJ/mol per kelvin.
BOLTZMANN = 0.0083144626
KJ_PER_ENERGY_UNIT = {"kJ/mol": 1.0, "kcal/mol": 4.184}
NM_PER_UNIT = {"nm": 1.0, "a": ANGSTROM, "å": ANGSTROM, "angstrom": ANGSTROM, "um": 1e3, "bohr": 0.052917721067}


@dataclass(frozen=True)
class LengthUnit:
    """A unit of length.

    Attributes
    ----------
    name : str
    nm : float or None
        The size of the unit in nm. None stands for natural units, which convert nothing.
    """

    name: str
    nm: float | None

    @property
    def word(self) -> str:
        """The unit as one plain word, which `length_unit` reads."""
        if self.nm is None:
            return "natural"
        return {"Å": "A"}.get(self.name, repr(self.nm) if " " in self.name else self.name)

    def factor_from(self, file_unit_nm: float) -> float:
        """Return what turns a length in a file, whose unit is `file_unit_nm` nm, into this unit."""
        return 1.0 if self.nm is None else file_unit_nm / self.nm


NM = LengthUnit("nm", 1.0)
NATURAL = LengthUnit("natural units", None)


def length_unit(name: str | LengthUnit) -> LengthUnit:
    """Return the unit called nm, A, um, Bohr or natural, or given as a number of nm."""
    if isinstance(name, LengthUnit):
        return name
    if name.lower() == "natural":
        return NATURAL
    if size := NM_PER_UNIT.get(name.lower()):
        return NM if size == 1 else LengthUnit("Å" if size == ANGSTROM else name, size)
    with contextlib.suppress(ValueError):
        if 0 < float(name) < float("inf"):
            return LengthUnit(f"× {name} nm", float(name))
    raise UsageError(f"unknown unit of length {name!r}: expected nm, A, um, Bohr or a number of nm.")
