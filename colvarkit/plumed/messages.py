"""What the user is told about an input before it runs."""

import logging
from collections.abc import Sequence

from colvarkit.errors import first_few, notice, warn
from colvarkit.plumed.building import reason_for
from colvarkit.plumed.graph import Unknown
from colvarkit.plumed.kinds import SETTINGS, writes_a_file
from colvarkit.plumed.scope import Entry

log = logging.getLogger(__name__)
_MOST_NAMED = 8


def tell_of_skipped(entries: Sequence[Entry]) -> None:
    """Tell the user of the `entries` that were skipped because no output depends on them."""
    names = []
    for entry in entries:
        cause = entry.unsupported
        if cause and writes_a_file(entry.statement):
            warn(f"{entry.statement} is skipped, so its file is not written: {reason_for(cause)}.")
        elif cause and entry.statement.action == "COMMITTOR":
            notice(
                f"{entry.statement} is skipped, so it does not stop the run as it may in PLUMED: {reason_for(cause)}."
            )
        elif entry.statement.action not in SETTINGS:
            names.append(str(entry.statement))
    if len(names) > _MOST_NAMED and not log.isEnabledFor(logging.INFO):
        listed = f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
    else:
        listed = ", ".join(names)
    if names:
        notice(f"skipped, as no output depends on them: {listed}.")


def tell_remarks(entries: Sequence[Entry]) -> None:
    for remark in dict.fromkeys(remark for entry in entries for remark in entry.remarks):
        remark.say()


def tell_of_unknowns(unknowns: Sequence[Unknown]) -> None:
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in unknowns:
        names_by_reason.setdefault(reason, []).append(name)
    if unknowns:
        parts = [f"{first_few(names, 30)}, as {reason}" for reason, names in names_by_reason.items()]
        warn(f"these values are nan, and so is all that is computed from them: {'; '.join(parts)}.")
