"""Writing a reference as a PDB that colvarkit and PLUMED both read."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.reference import Reference
from colvarkit.core.units import ANGSTROM
from colvarkit.errors import ColvarError
from colvarkit.io.structures import hybrid36
from colvarkit.io.structures.pdb_records import PLAIN_VECTORS, SYSTEM_SIZE
from colvarkit.kernels.written_frames import PDB_NUMBER_WIDTH, pdb_models
from colvarkit.molecules.naming import labels_of

_COLUMNS_BEFORE_X = 30
_KEPT_REMARK = re.compile(r"sigma_.*|WEIGHT\d+")


def _weight(value: float) -> str:
    """Format a weight in six columns, with the usual two decimals unless more are needed and fit."""
    for decimals in (2, 4, 3, 2, 1, 0):
        text = f"{value:6.{decimals}f}"
        if len(text) == 6 and (float(text) == value or decimals != 2 or value >= 99.9995):
            return text
    raise ColvarError(f"the weight {value:g} does not fit the six columns of a PDB. Scale the weights down.")


def _printable(text: str) -> str:
    return re.sub(r"[^ -~]", "?", text)


def _starts_of_records(atoms: np.ndarray, labels: AtomLabels) -> list[str]:
    """Return the columns of each atom's record that come before its position."""
    serial = atoms.max(initial=0) + 1
    if serial > hybrid36.LARGEST:
        raise ColvarError(f"atom {serial} cannot be named in a PDB, whose serials end at {hybrid36.LARGEST}.")
    numbers = labels.residue_numbers
    numbers = np.where((numbers > -1000) & (numbers < 10_000), numbers, numbers % 10_000)
    # The element's symbol ends in column 14, which tells calcium from an alpha carbon.
    starts_early = (np.char.str_len(labels.names) > 3) | (np.char.str_len(labels.elements) > 1)
    names = np.where(starts_early, labels.names, np.char.add(" ", labels.names))
    records = np.where(labels.is_hetero, "HETATM", "ATOM")
    columns = records, atoms + 1, names, labels.locations, labels.residue_names, labels.chain_ids, numbers
    rows = zip(*(column.tolist() for column in (*columns, labels.insertion_codes)), strict=True)
    return [
        _printable(
            f"{record:6}{hybrid36.encode(serial)} {name:4.4}{location:1.1}{residue.rjust(3):4.4}{chain:1.1}"
            f"{number:4d}{code:1.1}   "
        )
        for record, serial, name, location, residue, chain, number, code in rows
    ]


def _ends_of_records(labels: AtomLabels) -> list[str]:
    """Return the columns of each atom's record that come after its weights."""
    columns = zip(labels.segments.tolist(), labels.elements.tolist(), strict=True)
    return [_printable(f"      {segment[:4]:<4}{element[:2].upper():>2}").rstrip() for segment, element in columns]


def _require_room(positions: np.ndarray) -> None:
    if not ((positions > -999.9995) & (positions < 9999.9995)).all():
        raise ColvarError(
            f"positions from {positions.min():.1f} to {positions.max():.1f} Å do not fit a PDB, which holds "
            "-999.999 to 9999.999. Check the trajectory's unit (`length_units=`), or centre the molecule."
        )


def model_start(number: int, title: str, cell_record: str = "") -> bytes:
    """Return the lines that come before the atoms of a model."""
    return f"TITLE     {title}\n{cell_record}MODEL {number:8d}\n".encode(errors="replace")


class ModelText:
    """Formats frames as the atoms of the models that viewers read, each with its ENDMDL."""

    def __init__(self, atoms: np.ndarray, labels: AtomLabels) -> None:
        blank = " " * 3 * PDB_NUMBER_WIDTH
        parts = zip(_starts_of_records(atoms, labels), _ends_of_records(labels), strict=True)
        records = [f"{start}{blank}  1.00  0.00{end}\n" for start, end in parts]
        self.template = np.frombuffer("".join([*records, "ENDMDL\n"]).encode(), np.uint8)
        self.offsets = np.cumsum([_COLUMNS_BEFORE_X, *map(len, records[:-1])])

    def __call__(self, planes: np.ndarray) -> np.ndarray:
        """Return a row of bytes for each frame of `planes` (frames, 3, atoms), which are float32 in Å."""
        _require_room(np.array([planes.min(), planes.max()], float))
        return pdb_models(planes, self.template, self.offsets)


def _weighted_ends(reference: Reference, labels: AtomLabels, betas: np.ndarray) -> list[str]:
    """Return what follows the position in each atom's record, with a TER after each domain but the last."""
    weights = zip(reference.raw_align, betas, _ends_of_records(labels), strict=True)
    ends = [f"{_weight(align)}{_weight(beta)}{end}" for align, beta, end in weights]
    for start in reference.domain_starts[1:]:
        ends[start - 1] += "\nTER"
    return ends


def reference_text(reference: Reference, comments: Sequence[str] = (), b_factors: np.ndarray | None = None) -> str:
    """Return a reference as the text of a PDB file. Positions are rounded to 0.001 Å; CV values keep every digit.

    `b_factors` (frames, atoms) take the place of the weights in the beta column.
    """
    positions = reference.positions / reference.unit.factor_from(ANGSTROM)
    _require_room(positions)
    labels = labels_of(reference)
    starts = _starts_of_records(reference.atoms, labels)
    ends = _weighted_ends(reference, labels, reference.raw_displace)
    lines = [f"REMARK {comment}" for comment in comments]
    if reference.provenance.has_plain_vectors:
        lines.append(f"REMARK {PLAIN_VECTORS}")
    system_size = (
        reference.provenance.written_for_n_atoms
        if reference.provenance.system is None
        else reference.provenance.system.n_atoms
    )
    if system_size is not None:
        lines.append(f"REMARK {SYSTEM_SIZE} {system_size}")
    # Viewers and GROMACS see frames only in models. PLUMED ends a frame at ENDMDL as it does at END.
    has_models = len(reference) > 1 and len(reference.atoms) > 0
    frames = zip(positions, reference.values.tolist(), reference.remarks, strict=True)
    for number, (frame, values, remarks) in enumerate(frames, 1):
        if has_models:
            lines.append(f"MODEL {number:8d}")
        if reference.args:
            lines.append(f"REMARK ARG={','.join(reference.args)}")
        entries = [
            *zip(reference.args, values, strict=True),
            *(item for item in remarks.items() if _KEPT_REMARK.fullmatch(item[0])),
        ]
        lines += [f"REMARK {name}={value!r}" for name, value in entries]
        if b_factors is not None:
            ends = _weighted_ends(reference, labels, b_factors[number - 1])
        records = zip(starts, (np.round(frame, 3) + 0.0).tolist(), ends, strict=True)
        lines += [f"{start}{x:8.3f}{y:8.3f}{z:8.3f}{end}" for start, (x, y, z), end in records]
        lines.append("ENDMDL" if has_models else "END")
    return "\n".join(lines) + "\n"


def as_saved(reference: Reference) -> Reference:
    """Return the reference as it will be when written and read again."""
    factor = reference.unit.factor_from(ANGSTROM)
    align, displace = (
        np.array([float(_weight(value)) for value in raw]) for raw in (reference.raw_align, reference.raw_displace)
    )
    return replace(
        reference, positions=np.round(reference.positions / factor, 3) * factor, raw_align=align, raw_displace=displace
    )
