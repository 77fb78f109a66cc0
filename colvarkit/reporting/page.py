"""The page of a report: one HTML file that loads nothing else."""

import base64
import html
import os
from collections.abc import Callable, Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from colvarkit.core.version import VERSION
from colvarkit.errors import first_few
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN, group_of
from colvarkit.reporting import findings
from colvarkit.reporting.statistics import Series, can_be_compared, differing_residues, series_of, with_error
from colvarkit.reporting.study import Study


class Report(dict[str, Table]):
    """The tables of a report, by their names. A notebook shows its page."""

    def __init__(self, tables: Mapping[str, Table], page: str) -> None:
        super().__init__(tables)
        self._page = page

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{html.escape(self._page)}" style="width:100%;height:80vh;border:0"></iframe>'


def _rows_of_runs(study: Study) -> Iterator[dict[str, Any]]:
    tables = (each.read() for each in study.outcomes.values() if study.is_in_time and not each.stride)
    timed = next((table for table in tables if "time" in table), None)
    for number, run in enumerate(study.runs, 1):
        times = np.zeros(0)
        if timed is not None:
            times = timed["time"][timed[RUN_COLUMN] == number] if run.name else timed["time"]
        yield {
            "run": run.name,
            "group": group_of(run.name),
            "files": first_few([os.path.basename(path) for path in run.frames.files], 3),
            "atoms": f"{getattr(run.frames, 'n_atoms', 0):,}",
            "frames": f"{len(run.frames):,}",
            "times": " to ".join(map(findings.time_text, times[[0, -1]])) if len(times) else "",
        }


def _findings(study: Study, series: list[Series]) -> Iterator[str]:
    frames, outcomes = study.job.trajectory, study.outcomes
    if study.failed:
        yield f"This report is incomplete, as these analyses failed: {', '.join(study.failed)}."
    has_profiles = "rmsf" in outcomes and can_be_compared(frames.run_names)
    residues = differing_residues(study.job, outcomes["rmsf"].path, findings.LARGEST_Q) if has_profiles else {}
    yield from findings.on_groups(series, residues, frames.run_names)
    if "interactions" in outcomes:
        yield from findings.on_the_ligand(outcomes["interactions"].read(), study.is_in_time)
    if study.is_in_time:
        yield from findings.on_sampling(series, frames.n_runs)
    else:
        yield "The frames are separate structures, and not a run in time. So they are not tested for drift."


def _methods(study: Study, has_means: bool) -> Iterator[str]:
    frames = study.job.trajectory
    runs = f" of {frames.n_runs} runs" if frames.n_runs > 1 else ""
    whole = "" if study.job.has("nopbc") else ", with any molecules that the periodic box cut made whole"
    yield f"In all, {len(frames):,} frames{runs} were analysed with colvarkit {VERSION}{whole}."
    if study.job.has("begin"):
        yield f"The frames before {findings.time_text(study.job.option('begin'))} were left out."
    if study.job.has("where"):
        yield f"Only the frames that meet the condition “{study.job.option('where')}” were used."
    yield from dict.fromkeys(outcome.step.method for outcome in study.outcomes.values())
    if sampled := [outcome for outcome in study.outcomes.values() if outcome.stride]:
        names = " and ".join(outcome.step.title.lower() for outcome in sampled)
        yield f"The {names} used one stored frame in {sampled[0].stride}."
    if has_means and frames.n_runs > 1:
        yield "The error of a mean over several runs is the standard error of the runs' means."
    elif has_means:
        yield "Errors are standard errors that allow for correlation between frames (Geyer, Stat. Sci. 7, 473, 1992)."
    if can_be_compared(frames.run_names):
        yield (
            "Groups were compared by Welch's test on the runs' means (Biometrika 34, 28, 1947), at a false discovery "
            f"rate of {findings.LARGEST_Q:.0%} (Benjamini and Hochberg, J. R. Stat. Soc. B 57, 289, 1995)."
        )


def _picture(path: str) -> str:
    data = base64.b64encode(Path(path).read_bytes()).decode()
    return f"data:image/svg+xml;base64,{data}"


def page_of(study: Study, commands: Mapping[str, list[str]], in_flags: Callable[[str], str]) -> str:
    """Return the page of a finished study. `in_flags` spells a message for the command line."""
    import jinja2

    outcomes = study.outcomes
    with study.messages.kept():
        series = {
            name: [series_of(study.job, each.read(), column, *words) for column, words in each.step.series.items()]
            for name, each in outcomes.items()
        }
        every_series = [each for listed in series.values() for each in listed]
        sentences = list(_findings(study, every_series))
    image, is_too_near = findings.on_the_image(outcomes["geometry"].read()) if "geometry" in outcomes else ("", False)
    runs = list(_rows_of_runs(study))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["in_flags"] = in_flags
    return environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8")).render(
        study=study,
        findings=sentences + [image] * is_too_near,
        image=image,
        runs=runs,
        headings=[heading for heading in runs[0] if any(run[heading] for run in runs)],
        series=series,
        pictures={
            name: _picture(study.path(each.step.plot_options["output"]))
            for name, each in outcomes.items()
            if each.step.title not in study.failed
        },
        commands=commands,
        methods=" ".join(_methods(study, bool(every_series))),
        with_error=with_error,
    )
