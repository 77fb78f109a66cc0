"""Continuing the files of a run that was killed.

A COLVAR file does not record what made it, so some of its frames are computed again and compared.
"""

import bisect
import os
from dataclasses import dataclass, replace

import numpy as np

from colvarkit.core.units import NM
from colvarkit.errors import ColvarError, UsageError, excerpt
from colvarkit.io.text import unreadable
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.streaming import Output, Report
from colvarkit.sources.source import Source

PROBES = 5
_READ_BYTES = 1 << 22


def _refusal(output: Output, reason: str) -> ColvarError:
    return ColvarError(
        f"{output.path} came from another calculation, so it cannot be resumed: {reason}. "
        "Use the first run's options and inputs, or leave out `resume=True`."
    )


@dataclass
class _Partial:
    """An output as it was left. `ends` holds where the header, and then each whole frame, ends."""

    output: Output
    ends: np.ndarray
    ordinals: np.ndarray | range

    @classmethod
    def read(cls, output: Output, source: Source) -> "_Partial":
        if output.path in (None, "-") or not output.encoder.is_plain_text:
            raise UsageError(
                "`resume=True` continues COLVAR or CSV text in a named file, not standard output, .gz or .npy."
            )
        ordinals: np.ndarray | range = range(len(source))
        if output.every > 1:
            ordinals = np.flatnonzero(output.takes(source.frame_numbers()))
        return cls(output, _frame_ends(output), ordinals)

    def frames_covered(self, total: int) -> int:
        """Return how many frames of the run need nothing more in this file."""
        done = max(len(self.ends) - 1, 0)
        if done > len(self.ordinals):
            raise _refusal(self.output, f"it has rows for {done} frames, and this run has {len(self.ordinals)}")
        return int(self.ordinals[done]) if done < len(self.ordinals) else total

    def verify(self, report: Report, source: Source, engine: Engine) -> None:
        done = len(self.ends) - 1
        output_index = report.outputs.index(self.output)
        for probe in np.unique(np.linspace(0, done - 1, PROBES).astype(int)) if done > 0 else ():
            frame = source.take(np.array([self.ordinals[probe]]))
            (encoded,) = engine.map(report.encoded, frame, report.request, report.bytes_per_frame)
            with open(str(self.output.path), "rb") as file:
                file.seek(self.ends[probe])
                found = file.read(self.ends[probe + 1] - self.ends[probe])
            expected = bytes(encoded.pieces[output_index][0])
            if not _same_numbers(found, expected):
                found_text, expected_text = (
                    excerpt(text.decode(errors="replace").strip()) for text in (found, expected)
                )
                raise _refusal(
                    self.output, f"row {probe * self.output.rows_per_frame + 1} is {found_text}, not {expected_text}"
                )

    def bytes_for(self, n_frames: int) -> int:
        """Return the size of the file when it holds the first `n_frames` of the run."""
        return int(self.ends[bisect.bisect_left(self.ordinals, n_frames)]) if len(self.ends) else 0


def _frame_ends(output: Output) -> np.ndarray:
    header = output.encoder.header()
    path = str(output.path)
    if not os.path.exists(path):
        return np.zeros(0, np.int64)
    try:
        with open(path, "rb") as file:
            start = file.read(len(header))
            if start != header and header.startswith(start):
                return np.zeros(0, np.int64)
            if start != header:
                # Files of versions before 0.3 do not name their unit. Their rows show whether it is the same.
                header = type(output.encoder)(replace(output.encoder.layout, unit=NM)).header()
                file.seek(len(header))
            if not start.startswith(header):
                found, expected = (excerpt(text.decode(errors="replace")) for text in (start, header))
                raise _refusal(output, f"it starts with {found}, not {expected}")
            ends = [np.array([len(header)])]
            n_lines = 0
            lines_per_frame = output.rows_per_frame * output.encoder.lines_per_row
            # A machine that crashed can leave zeros where rows were to go; nothing from there on counts.
            while data := file.read(_READ_BYTES):
                text, zero, _ = data.partition(b"\0")
                line_ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + file.tell() - len(data) + 1
                ends.append(line_ends[(-n_lines - 1) % lines_per_frame :: lines_per_frame].copy())
                n_lines += len(line_ends)
                if zero:
                    break
    except OSError as error:
        raise unreadable(path, error) from None
    return np.concatenate(ends)


def _same_numbers(found: bytes, expected: bytes) -> bool:
    """Tell whether two rows are the same text, or the same numbers to 11 digits in a format that shows rounding."""
    try:
        first, second = (np.array(text.replace(b",", b" ").split(), float) for text in (found, expected))
        close = first.shape == second.shape and np.allclose(first, second, rtol=1e-11, atol=1e-13, equal_nan=True)
    except ValueError:
        return found == expected
    return found == expected or (close and abs(len(found) - len(expected)) < len(first))


def resumed(report: Report, source: Source, engine: Engine) -> tuple[Source, list[int]]:
    """Return the frames that are left to do, and how many bytes of each output to keep."""
    partials = [_Partial.read(output, source) for output in report.outputs]
    n_done = min(partial.frames_covered(len(source)) for partial in partials)
    for partial in partials:
        partial.verify(report, source, engine)
    return source.take(range(n_done, len(source))), [partial.bytes_for(n_done) for partial in partials]
