"""Telling a trajectory's format from its first bytes, since names mislead: Amber calls NetCDF `mdcrd` by default."""

import contextlib
import os
import re
import shlex
from collections.abc import Callable

from colvarkit.errors import ColvarError
from colvarkit.io.format_names import format_of
from colvarkit.io.text import is_compressed, is_plain, text_pieces, unpacked_batches

_HEAD_BYTES = 4096
_HDF5_START = b"\x89HDF\r\n\x1a\n"
_BINARY_STARTS = {
    "DCD": re.compile(rb"(T\0\0\0|\0\0\0T|T\0{7}|\0{7}T)CORD"),
    "XTC": re.compile(rb"\0\0\x07\xcb"),
    "TRR": re.compile(rb"\0\0\x07\xc9\0\0\0\x0d"),
    "NCDF": re.compile(rb"CDF[\x01\x02\x05]"),
}
_TEXT_STARTS = {
    "LAMMPSDUMP": re.compile(rb"ITEM: (TIME|UNITS)"),
    "INPCRD": re.compile(rb"[^\n]*\n *\d+(?:[ \t]+\S+){0,2}[ \t\r]*\n(?:[ \d-]{4}\.\d{7}){3}"),
    "MDCRD": re.compile(rb"[^\n]*\n(?:(?:H?REMD|RXSGLD)[^\n]*\n)?(?:[ \d-]{4}\.\d{3}){3,10}[ \r]*\n"),
}
# Names that Amber's text files go by, among them those that MDAnalysis takes for CHARMM's.
_AMBER_NAMES = ("CRD", "MDCRD", "INPCRD", "RST")
_TABLE_SUFFIXES = ("CSV", "XVG", "TSV")


def _head(path: str) -> bytes:
    """Return the start of a file as text, if it is text in any encoding, and else as it is once unpacked."""
    for batches in (text_pieces(path), unpacked_batches(path, _HEAD_BYTES)):
        with contextlib.suppress(ColvarError):
            head = b""
            for data in batches:
                head += data[:_HEAD_BYTES]
                if len(head) >= _HEAD_BYTES:
                    break
            return head
    return b""


def is_table_file(path: str) -> bool:
    """Tell whether a file holds CV values, and not atoms."""
    if format_of(path) in _TABLE_SUFFIXES or ".colvars.traj" in os.path.basename(path):
        return True
    with contextlib.suppress(ColvarError):
        return os.path.isfile(path) and next(unpacked_batches(path, 16), b"").startswith(b"#! FIELDS")
    return False


def _refuse_unread_formats(path: str, name: str, head: bytes) -> None:
    """Name a format that colvarkit knows of and does not read, with a command that converts it."""
    quoted = shlex.quote(path)
    what = command = None
    if head.startswith(b"\0\0\x07\xe7"):
        what = "an XTC file with the magic number 2023, which GROMACS writes for very large systems"
        command = f"gmx trjconv -f {quoted} -o converted.trr"
    elif name == "G96":
        what = "a GROMOS-96 file"
        command = f"gmx trjconv -f {quoted} -o converted.trr"
    elif head.startswith(_HDF5_START) and name in ("NCDF", *_AMBER_NAMES):
        what = "a NetCDF-4 file"
        command = f"nccopy -k 64-bit-offset {quoted} converted.nc"
    elif head.startswith(_HDF5_START) and name != "H5MD":
        what = "an HDF5 file, as MDTraj writes"
        command = f"mdconvert -o converted.nc {quoted}"
    if what is not None:
        raise ColvarError(f"{path} is {what}, and colvarkit does not read that. Convert it with: {command}")


def detect_format(path: str, given: str | None, is_known: Callable[[str], bool]) -> str:
    """Return a file's format: as the user gave it, or as its content shows, or as its suffix says."""
    name = format_of(path, given)
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
    is_packed = is_compressed(head)
    if is_packed:
        with contextlib.suppress(ColvarError):
            head = next(unpacked_batches(path, _HEAD_BYTES), b"")
    _refuse_unread_formats(path, name, head)
    for binary, start in _BINARY_STARTS.items():
        if start.match(head):
            if is_packed:
                raise ColvarError(f"{path}: a {binary} file cannot be read while compressed. Unpack it first.")
            if given and name != binary:
                raise ColvarError(f"{path}: expected {name}, as `format=` says, found {binary}. Leave out `format=`.")
            return binary
    if given:
        return name
    head = head if is_plain(head) and not is_packed else _head(path)
    for text, start in _TEXT_STARTS.items():
        if start.match(head) and (text == "LAMMPSDUMP" or name in _AMBER_NAMES or not is_known(name)):
            return text
    return name
