"""From the options of `report` to its folder."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from typing import Any

from colvarkit.api.command import Command
from colvarkit.api.job import Job
from colvarkit.api.measures import for_each_run
from colvarkit.errors import ColvarError, UsageError, inform
from colvarkit.io.tables.output import back_up, check_outputs, save_text
from colvarkit.reporting.page import Report, page_of
from colvarkit.reporting.script import command_lines, script_of
from colvarkit.reporting.steps import absent_kinds, steps_for
from colvarkit.reporting.study import Study
from colvarkit.reporting.subjects import subjects_of
from colvarkit.sources.opening import paths_in

_PAGE, _SCRIPT = "index.html", "commands.sh"


def _options_for_frames(job: Job, shared: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that every single command repeats."""
    has_paths = job.data is None or bool(paths_in(job.data))
    has_paths &= all(isinstance(shared.get(name, ""), str | os.PathLike) for name in ("top", "runs", "colvar"))
    if not has_paths or isinstance(shared.get("groups"), Mapping):
        raise UsageError(
            "a report lists the commands that repeat it, so give its inputs as files, and its groups as a list."
        )
    return {"data": paths_in(job.data)} | {name: value for name, value in shared.items() if name != "call"}


def write_report(
    job: Job,
    shared: Mapping[str, Any],
    folder: str,
    *,
    select: str | None,
    ligand: str | None,
    ref: str | None,
    only: Sequence[str],
    skip: Sequence[str],
    declaration_of: Callable[[str], Command],
    in_flags: Callable[[str], str],
) -> Report:
    """Write a report. Its page comes last, and any older one is moved away first, so a stopped report has none."""
    if missing := [name for name in ("matplotlib", "jinja2") if not find_spec(name)]:
        raise ColvarError(f"a report needs the extra `plot`: run `pip install {' '.join(missing)}`.")
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise UsageError(f"{folder}: expected a folder for `output=`, found a file. Choose another name.")
    repeated = _options_for_frames(job, shared)
    study = Study(job, folder, declaration_of)
    with study.messages.kept():
        subjects = subjects_of(for_each_run(job, "a report", lambda system: system), select, ligand)
    if not len(job.trajectory):
        raise ColvarError("no frame was chosen, so there is nothing to report. Check the slice and the time window.")

    def is_wanted(kind: str) -> bool:
        return kind not in skip and (kind in only or not only)

    steps = [step for step in steps_for(subjects, ref, bool(job.trajectory.run_names)) if is_wanted(step.kind)]
    absent = {title: reason for kinds, title, reason in absent_kinds(subjects) if any(map(is_wanted, kinds))}
    (study.failed if only else study.left_out).update(absent)
    os.makedirs(folder, exist_ok=True)
    names = [name for step in steps for name in (*step.outputs.values(), step.plot_options["output"])]
    check_outputs(list(map(study.path, [_PAGE, _SCRIPT, *names])), [*job.trajectory.input_paths, ref or os.devnull])
    for name in _PAGE, _SCRIPT, *names:
        back_up(study.path(name))

    study.run(steps, are_demanded=bool(only))
    study.draw()
    commands = {name: command_lines(outcome, repeated, declaration_of) for name, outcome in study.outcomes.items()}
    save_text(study.path(_SCRIPT), script_of(commands))
    page = page_of(study, commands, in_flags)
    save_text(study.path(_PAGE), page)
    if study.failed or not study.outcomes:
        reasons = " ".join(f"{title}: {reason}" for title, reason in (study.failed or study.left_out).items())
        raise ColvarError(f"{study.path(_PAGE)} has only the analyses that did not fail. {reasons}")
    inform(f"open {study.path(_PAGE)} in a browser.")
    return Report({name: outcome.result for name, outcome in study.outcomes.items()}, page)
