"""Reading a reference PDB: serials pick atoms, occupancy and beta weigh them, remarks give CV values."""

import contextlib
import os
import re
from collections.abc import Sequence

import numpy as np

from colvarkit.core.reference import Provenance, Reference
from colvarkit.core.units import ANGSTROM, LengthUnit, length_unit
from colvarkit.errors import ColvarError, UsageError, suggest, warn
from colvarkit.io.format_names import format_of
from colvarkit.io.structures import hybrid36
from colvarkit.io.structures.pdb_records import MATCH_INSTEAD, PdbFrame, read_frames
from colvarkit.io.structures.weights import weights_of
from colvarkit.io.text import display_name

_OTHER_STRUCTURES = ("CIF", "GRO", "TPR", "INPCRD", "NCDF")
_METRIC_REMARK = re.compile(r"sigma_.*|WEIGHT\d*")


def _frames_of(path: str) -> list[PdbFrame]:
    """Read the frames of a PDB, even if its name is that of another kind of structure."""
    if format_of(path) not in _OTHER_STRUCTURES:
        return list(read_frames(path))
    with contextlib.suppress(ColvarError):
        frames = list(read_frames(path))
        if any(frame.serials for frame in frames):
            return frames
    raise ColvarError(f"{path}: only a PDB can name atoms by their serials. {MATCH_INSTEAD}")


def read_reference(
    path: str | os.PathLike[str],
    *,
    number: int | None = None,
    args: Sequence[str] | None = None,
    uniform: bool = False,
    units: str | LengthUnit = "nm",
    may_repeat_serials: bool = False,
) -> Reference:
    """Read a reference without a topology. The public `read_reference` describes the other arguments."""
    name = display_name(os.fspath(path))
    unit = length_unit(units)
    frames = _frames_of(os.fspath(path))
    if any(frame.serials for frame in frames):
        frames = [frame for frame in frames if frame.serials]
    if not frames:
        raise ColvarError(f"{name}: expected ATOM or HETATM records, or `REMARK name=value`, found none. Is it a PDB?")
    picked = _picked_args(frames[0], args, name)
    if number is not None and not 1 <= number <= len(frames):
        raise ColvarError(f"{name}: frame number {number} was asked for, and the file has 1 to {len(frames)}.")
    first = frames[0]
    if not may_repeat_serials:
        _refuse_repeats(first, name)
    _check_serials(first, name)
    for frame_number, frame in enumerate(frames[1:], 2):
        _check_same_atoms(first, frame, f"{name}, frame {frame_number}")
    if first.dropped_lines:
        warn(
            f"{name}, line {first.dropped_lines[0]}: {len(first.dropped_lines)} records of alternate locations were "
            "left out; each atom keeps its first. If they took serials of their own, the later serials are too "
            "high: check them with `topology=`."
        )
    # The beta column of our own average holds B-factors.
    uniform |= first.is_average
    numbers = np.array([frame.numbers for frame in frames]).reshape(len(frames), -1, 5)
    align, displace = np.ones((2, len(first.serials))) if uniform else weights_of(first, numbers[0, :, 3:].T, name)
    own_weights = np.nan_to_num(numbers[:, :, 3:], nan=1).swapaxes(1, 2).clip(0)
    is_alike = (own_weights == own_weights[0]).all()
    own_weights[0] = align, displace
    reference = Reference(
        atoms=np.array(first.serials, np.int64) - 1,
        positions=numbers[:, :, :3] * unit.factor_from(ANGSTROM),
        raw_align=align,
        raw_displace=displace,
        args=picked,
        values=np.array([[_value(frame, arg, name) for arg in picked] for frame in frames]),
        remarks=[frame.remarks for frame in frames],
        records=first.labels(),
        domain_starts=tuple(sorted({0} | first.domain_starts - {len(first.serials)})),
        unit=unit,
        provenance=Provenance(name, None, first.written_for_n_atoms, has_plain_vectors=first.has_plain_vectors),
        own_weights=None if uniform or is_alike else own_weights,
    )
    return reference if number is None else reference.frame(number - 1)


def _picked_args(first: PdbFrame, args: Sequence[str] | None, name: str) -> tuple[str, ...]:
    picked = list(first.args if args is None else args)
    if not picked and not first.serials:
        picked = [key for key in (*first.remarks, *first.bad_remarks) if not _METRIC_REMARK.fullmatch(key)]
    if len(set(picked)) < len(picked) and (args or first.args):
        raise UsageError(f"{name}: a CV value is picked twice in {','.join(picked)}. Name each once.")
    for key, complaint in first.bad_remarks.items():
        if _METRIC_REMARK.fullmatch(key):
            raise ColvarError(f"{name}, {complaint}.")
    return tuple(picked)


def _value(frame: PdbFrame, arg: str, name: str) -> float:
    if arg in frame.bad_remarks:
        raise ColvarError(f"{name}, {frame.bad_remarks[arg]}. Correct it, or pick other values with `args=`.")
    if arg not in frame.remarks:
        raise ColvarError(
            f"{name}: the frame at line {frame.first_line} has no `REMARK {arg}=…`. {suggest(arg, frame.remarks)}"
        )
    return frame.remarks[arg]


def _refuse_repeats(frame: PdbFrame, name: str) -> None:
    lines: dict[int, int] = {}
    for serial, line in zip(frame.serials, frame.lines, strict=True):
        if lines.setdefault(serial, line) != line:
            raise ColvarError(
                f"{name}, line {line}: serial {serial} is already used on line {lines[serial]}. "
                f"Each atom stands once in a frame, and END closes a frame. {MATCH_INSTEAD}"
            )


def _check_serials(frame: PdbFrame, name: str) -> None:
    serials = np.array(frame.serials, np.int64)
    (drops,) = np.nonzero(np.diff(serials) < 0)
    if len(drops) == 1 and 99_000 < serials[drops[0]] <= 99_999 and serials[drops[0] + 1] < 1000:
        raise ColvarError(
            f"{name}, line {frame.lines[drops[0] + 1]}: serial {serials[drops[0] + 1]} follows "
            f"{serials[drops[0]]}, so the numbering seems to have wrapped at 100000. {MATCH_INSTEAD}"
        )
    # Counting on from A000F to A0010 is hexadecimal, which as hybrid-36 would pick other atoms.
    (lettered,) = np.nonzero(serials > 99_999)
    last_digits = {hybrid36.encode(serial)[-1].upper() for serial in serials[lettered]}
    if len(last_digits) == 16 and last_digits == set("0123456789ABCDEF") and len(lettered) > 16:
        raise ColvarError(
            f"{name}, line {frame.lines[lettered[0]]}: expected hybrid-36 serials above 99999, "
            f"found what looks like hexadecimal. {MATCH_INSTEAD}"
        )


def _check_same_atoms(first: PdbFrame, frame: PdbFrame, where: str) -> None:
    advice = "Every frame must list the same atoms in the same order."
    if len(frame.serials) != len(first.serials):
        raise ColvarError(
            f"{where} (line {frame.first_line}): expected {len(first.serials)} atoms, "
            f"found {len(frame.serials)}. {advice}"
        )
    for expected, found, line in zip(first.serials, frame.serials, frame.lines, strict=True):
        if expected != found:
            raise ColvarError(f"{where} (line {line}): expected serial {expected}, found {found}. {advice}")
