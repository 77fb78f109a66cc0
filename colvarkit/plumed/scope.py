"""What an action can see and add to: the values, atoms and settings of the statements before it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from colvarkit.core.choices import WholeRule
from colvarkit.core.units import NM, LengthUnit
from colvarkit.cvs.base import CV
from colvarkit.errors import ColvarError, Remark, first_few, suggest
from colvarkit.io.structures.index_groups import index_group
from colvarkit.plumed.atom_lists import named_atoms, serial_range
from colvarkit.plumed.graph import Node, Value, unknown
from colvarkit.plumed.kinds import OUTPUTS, has_inner_values, may_have_columns
from colvarkit.plumed.molinfo import MolInfo
from colvarkit.plumed.positions import Positions
from colvarkit.plumed.read_rows import RowSource
from colvarkit.plumed.statement import Statement, Unsupported
from colvarkit.plumed.wildcards import Wildcard
from colvarkit.runtime.streaming import Output

_MOST_ATOMS_IN_A_LIST = 1_000_000


@dataclass
class ScriptContext:
    """What the input does not say itself. `masses` maps 0-based atoms to their masses.

    A frame's MD step is `steps_per_frame` times its number, or times its entry in `counts` if there are any.
    """

    n_atoms: int = 0
    n_frames: int = 0
    steps_per_frame: int = 1
    counts: np.ndarray | None = None
    knows_steps: bool = False
    unit: LengthUnit = NM
    ps_per_time_unit: float = 1.0
    energy_unit: str = "kj/mol"
    masses: Callable[[np.ndarray], np.ndarray] | None = None
    whole: WholeRule = "chain"
    skips_unsupported: bool = False
    # What goes into the name of each output, if the input is run on several runs in turn.
    run_word: str = ""

    def steps_of(self, frames: np.ndarray) -> np.ndarray:
        return float(self.steps_per_frame) * (frames if self.counts is None else self.counts[frames])


@dataclass
class Entry:
    """What a statement left under its label. `listed` is what `label.*` gives; `components` has the rest too.

    `unlisted_reason` is set if it may have more values than we know of, and says why those are nan.
    `remarks` are warnings, or notices, that are shown only if an output depends on it.
    """

    statement: Statement
    components: dict[str, Value] = field(default_factory=dict)
    listed: list[Value] = field(default_factory=list)
    atoms: list[int] | None = None
    unsupported: Unsupported | None = None
    needs: set[str] = field(default_factory=set)
    cvs: list[CV] = field(default_factory=list)
    unlisted_reason: str | None = None
    remarks: list[Remark] = field(default_factory=list)
    uses_masses: bool = False


class OutputTable(NamedTuple):
    """An output, and the node that gives its columns after the time as (frames, rows per frame, columns)."""

    output: Output
    node: Node
    statement: Statement


class Stop(NamedTuple):
    """A COMMITTOR, which looks at one frame in `every`. Its node gives the basin that a frame is in, or else 0."""

    node: Node
    every: int
    statement: Statement


class Scope:
    def __init__(self, context: ScriptContext) -> None:
        self.context = context
        self.entries: dict[str, Entry] = {}
        self.by_name: dict[str, tuple[Entry, Value]] = {}
        self.positions = Positions(lambda statement: self.current.needs.add(statement.label))
        self.virtual_masses: dict[int, float | None] = {}
        self.structure: MolInfo | None = None
        self.tables: list[OutputTable] = []
        self.stops: list[Stop] = []
        self.row_sources: list[RowSource] = []
        self.files_read: list[str] = []

    def begin(self, statement: Statement) -> None:
        if earlier := self.entries.get(statement.label):
            raise ColvarError(f"the label {statement.label} is already used at {earlier.statement.where}. Rename one.")
        self.current = self.entries[statement.label] = Entry(statement)

    def define(self, value: Value, component: str = "", joint: str = ".", listed: bool = True) -> None:
        """Name a value `label`, `label.component`, or as PLUMED's shortcuts do, `label_component`."""
        entry = self.current
        label = entry.statement.label
        value = replace(value, name=f"{label}{joint}{component}" if component else label)
        entry.components[component] = value
        if listed:
            entry.listed.append(value)
        self.by_name[value.name] = entry, value

    def file(self, statement: Statement, key: str) -> str:
        path = statement.text(key)
        self.files_read.append(path)
        return path

    def give_notice(self, text: str) -> None:
        statement = self.current.statement
        self.current.remarks.append(Remark(f"{statement.where}: {statement.action}: {text}", is_notice=True))

    def give_warning(self, text: str) -> None:
        statement = self.current.statement
        self.current.remarks.append(Remark(f"{statement.where}: {statement.action}: {text}"))

    def _used(self, entry: Entry, for_values: bool = True) -> Entry:
        if entry.unsupported and not (for_values and entry.unlisted_reason):
            raise entry.unsupported
        self.current.needs.add(entry.statement.label)
        return entry

    def _earlier(self) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry is not self.current]

    def _cannot_expand(self, word: str, entry: Entry) -> None:
        self.current.needs.add(entry.statement.label)
        self.give_warning(
            f"{word} cannot be expanded for {entry.statement}, as colvarkit does not know all its values. "
            "So their columns may be missing. Name them one by one to get columns of nan."
        )

    def _note_inner_values(self) -> None:
        shortcuts = [
            str(entry.statement)
            for entry in self._earlier()
            if has_inner_values(entry.statement, [*entry.components.values()])
        ]
        if shortcuts:
            self.give_notice(
                f"under *, PLUMED also lists the inner values of {first_few(shortcuts, 4)}. colvarkit does not, so "
                "the numbers of the columns differ. Pick columns by their names."
            )

    def _matching(self, wildcard: Wildcard) -> list[Value]:
        if wildcard.word == "*":
            self._note_inner_values()
        found = []
        for entry in self._earlier():
            label = entry.statement.label
            if (entry.unsupported or entry.unlisted_reason) and may_have_columns(entry.statement):
                if wildcard.asks_for(label):
                    self._used(entry)
                if wildcard.asks_for(label) or wildcard.may_accept_a_component_of(label):
                    self._cannot_expand(wildcard.word, entry)
            if wildcard.word == "*" and entry.atoms is not None:
                continue
            for component, value in entry.components.items():
                if value in entry.listed and wildcard.accepts(value.name, component):
                    self.current.needs.add(label)
                    found.append(value)
        return found

    def _owner(self, word: str) -> Entry:
        """Return the action of `label.component`. One that is not fully known may also own `label_component`."""
        label = word.partition(".")[0]
        if label in self.entries and self.entries[label] is not self.current:
            return self._used(self.entries[label])
        for entry in self._earlier():
            if (entry.unsupported or entry.unlisted_reason) and label.startswith(entry.statement.label + "_"):
                return self._used(entry)
        raise ColvarError(f"no earlier action has the label {label}. {suggest(word, self.by_name)}")

    def _lookup(self, word: str) -> list[Value]:
        if Wildcard.is_one(word):
            return self._matching(Wildcard(word))
        if word in self.by_name:
            self._used(self.by_name[word][0])
            return [self.by_name[word][1]]
        entry = self._owner(word)
        component = word.partition(".")[2]
        if component == "*":
            if entry.unlisted_reason:
                self._cannot_expand(word, entry)
            return entry.listed
        if component in entry.components:
            return [entry.components[component]]
        if entry.unlisted_reason:
            return [unknown(word, entry.unlisted_reason)]
        names = ", ".join(value.name for value in entry.components.values()) or "none"
        raise ColvarError(f"{word} is not a value; those of {entry.statement} are: {names}.")

    def values_named(self, words: Sequence[str]) -> list[Value]:
        values: list[Value] = []
        for word in words:
            n_remarks = len(self.current.remarks)
            found = self._lookup(word)
            is_incomplete = len(self.current.remarks) > n_remarks
            if is_incomplete and self.current.statement.action not in OUTPUTS:
                # A function of fewer values than were meant would be a plausible wrong number.
                raise Unsupported(f"the list {word}")
            if not found and not is_incomplete:
                raise ColvarError(f"{word} matches no value of an earlier action.")
            values += found
        return values

    def values(self, statement: Statement, key: str = "ARG", count: int | None = None) -> list[Value]:
        """Return the values that KEY lists, or KEY1, KEY2… together."""
        values = self.values_named([word for each in statement.series(key) or [key] for word in statement.words(each)])
        if count is not None and len(values) != count:
            raise ColvarError(f"expected {count} values for {key}, found {len(values)}.")
        return values

    @property
    def molinfo(self) -> MolInfo:
        if self.structure is None:
            raise ColvarError("residues and names that start with @ need a MOLINFO STRUCTURE=… before them.")
        return self.structure

    def _atoms_of(self, word: str) -> Sequence[int]:
        n_atoms = self.context.n_atoms
        if (serials := serial_range(word, n_atoms + self.positions.n_virtual)) is not None:
            return self.with_virtual(serials)
        if word.startswith("{@mda:") and word.endswith("}"):
            return self._atoms_of(word[1:-1])
        if word in ("@mdatoms", "@allatoms"):
            return [*range(n_atoms), *(self.virtual_masses if word == "@allatoms" else ())]
        if word.startswith("@ndx:"):
            path, _, name = word[5:].strip("{}").partition(" ")
            self.files_read.append(path)
            return self.atoms_named(index_group(path, name.strip()))
        if word.startswith("@"):
            return self.checked(named_atoms(word, self.molinfo))
        if word not in self.entries or (atoms := self._used(self.entries[word], for_values=False).atoms) is None:
            groups = [label for label, entry in self.entries.items() if entry.atoms is not None]
            raise ColvarError(
                f"{word} is not a serial, a range, or the label of an earlier group or centre. {suggest(word, groups)}"
            )
        return atoms

    def with_virtual(self, atoms: Sequence[int]) -> Sequence[int]:
        """Return the atoms that some serials name.

        Those beyond the trajectory's are the virtual atoms, in the order that they were defined.
        """
        n_atoms = self.context.n_atoms
        if max(atoms, default=-1) < n_atoms:
            return atoms
        return [atom if atom < n_atoms else n_atoms - 1 - atom for atom in atoms]

    def checked(self, atoms: Sequence[int]) -> Sequence[int]:
        serial_range(str(max(atoms, default=0) + 1), self.context.n_atoms)
        return atoms

    def atoms_named(self, words: Sequence[str]) -> list[int]:
        atoms: list[int] = []
        most = max(_MOST_ATOMS_IN_A_LIST, 10 * self.context.n_atoms)
        for word in words:
            atoms += self._atoms_of(word)
            if len(atoms) > most:
                raise ColvarError(
                    f"the list grows past the limit of {most:,} atoms at {word}, in a system of "
                    f"{self.context.n_atoms:,}. Check for groups that hold each other twice."
                )
        return atoms

    def atoms(self, statement: Statement, key: str = "ATOMS") -> list[int]:
        if not (atoms := self.atoms_named(statement.words(key))):
            raise ColvarError(f"{key} holds no atom.")
        return atoms

    def masses(self, atoms: Sequence[int]) -> np.ndarray:
        self.current.uses_masses = True
        real = np.array([atom for atom in atoms if atom >= 0], np.int64)
        known = iter(self.context.masses(real) if self.context.masses and len(real) else np.full(len(real), np.nan))
        masses = np.array([next(known) if atom >= 0 else self.virtual_masses.get(atom) for atom in atoms], float)
        if np.isnan(masses).any():
            raise Unsupported("the masses (give them with `topology=`, `mass_file=` or `mass_pdb=`)")
        return masses
