"""Opening frames, and checking them against the calculation that is to run over them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Unpack, cast

from colvarkit.api.kinds import FramesLike, ReplicasLike, RunsLike, TopologyLike
from colvarkit.api.opener import Opener
from colvarkit.api.options.declaration import with_options
from colvarkit.api.options.option import OlderName
from colvarkit.api.options.shared import ReadingOptions
from colvarkit.core.units import length_unit
from colvarkit.cvs.base import CV
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, UnusedInputWarning, UsageError, warn, warn_unused
from colvarkit.io.tables.periods import Ranges
from colvarkit.references.checks import check_against, check_cv, check_system
from colvarkit.runtime.engine import Engine
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.opening import Overrides, paths_in
from colvarkit.sources.runs import Runs
from colvarkit.sources.sines import with_needed_sines
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


class _OpeningOptions(ReadingOptions, total=False):
    periods: Annotated[Ranges | None, OlderName("period")]


@with_options
def open_input(
    data: ReplicasLike | None = None,
    *,
    replicas: bool = False,
    runs: RunsLike | None = None,
    groups: Sequence[str] | Mapping[str, str] | None = None,
    topology: TopologyLike | Mapping[str, TopologyLike] | None = None,
    n_atoms: int | None = None,
    **shared: Unpack[_OpeningOptions],
) -> Source:
    """Open frames, to choose among them or to say what they do not say themselves.

    Every function that takes frames takes the result, and also anything that `data` may be. Repeated frames are
    dropped first, and then come the slice and the window of times. With an array of positions, a `box` is in the
    array's unit, and may also have the shape (frames, 3, 3).

    Parameters
    ----------
    data : path, list of paths, Universe, AtomGroup, trajectory, array, DataFrame or dict
        Files are read in order as one run. A trajectory of MDAnalysis may be sliced or indexed. An AtomGroup
        stands for the frames of its Universe, and its atoms keep their indices. An array holds positions
        (frames, atoms, 3) in nm. A DataFrame or a dict holds CV values, and times if it has a column `time`.
    replicas : bool
        Take each item of the list `data` for a run of its own. The other arguments apply to each run by itself.
    runs : path or mapping, optional
        Several runs in place of `data`: each run's frames under its name, or a CSV file with the columns `run`,
        `top` and `trajectory`. Runs of different systems are paired as `match_reference` pairs a structure.
    groups : sequence or mapping, optional
        The group of each run, in their order or by their names. Every table of these runs remembers it.
    topology : path, Universe, Topology or mapping, optional
        The trajectory must hold its atoms, or plainly its first molecules. It gives the atom count to formats that lack
        one, such as mdcrd. A mapping gives each of the `runs` its own.
    n_atoms : int, optional
        The atom count alone.

    Returns
    -------
    Source

    Raises
    ------
    ColvarError
        If a file cannot be read, or the files do not hold the same atoms.

    Examples
    --------
    >>> len(open_input("traj.xtc", begin=100, stride=10))
    40
    >>> len(open_input(["traj.xtc", "traj.dcd"], replicas=True, begin=100, stride=10))
    80
    """
    length_units = shared.get("length_units")
    overrides = Overrides(
        format=shared.get("format"),
        reader=shared.get("reader") or "auto",
        n_atoms=n_atoms,
        file_unit=None if length_units is None else length_unit(length_units),
        box=shared.get("box"),
        colvar=shared.get("colvar"),
        where=shared.get("where"),
        periods=cast("Ranges | None", shared.get("period")),
    )
    frames = Opener(FrameChoice.among(shared), overrides).open(data, topology, replicas=replicas, runs=runs)
    return frames if groups is None else frames.in_groups(groups)


def as_source(data: FramesLike, needs_atoms: bool) -> Source:
    """Open any kind of input as a source. Paths are COLVAR files if the calculation needs no atoms."""
    if isinstance(data, Source):
        return data
    return open_input(data, format="COLVAR" if paths_in(data) and not needs_atoms else None)


def first_trajectory(data: FramesLike) -> Trajectory:
    """Return the frames of `data`, or those of its first run, which must hold atoms."""
    source = as_source(data, needs_atoms=True).first_run
    if not isinstance(source, Trajectory):
        raise ColvarError(
            f"{source.name}: expected a trajectory, found a COLVAR file or another table, which has no atoms. "
            "Give a trajectory, or use a metric of CV values such as EUCLIDEAN."
        )
    return source


def as_trajectory(data: FramesLike) -> Trajectory:
    """Return the frames of `data`, which must be one run and hold atoms."""
    if isinstance(data, Runs):
        raise UsageError("this works on one run, and several were given. Do it once for each run.")
    return first_trajectory(data)


def checked_source(data: FramesLike, subject: CV | CompleteMetric, engine: Engine, is_weighed: bool = False) -> Source:
    """Return the frames of `data`, once they have been compared with the CV or metric that is to run over them."""
    if isinstance(subject, CV):
        request, system, uses_box = subject.request, subject.system, subject.uses_box
    else:
        request, system, uses_box = subject.reference.request, subject.reference.provenance.system, subject.options.pbc
    needs_atoms = len(request.atoms) > 0
    source = as_source(data, needs_atoms)
    first = first_trajectory(source) if needs_atoms else source.first_run
    has_idle_table = isinstance(first, Trajectory) and first.n_atoms and first.table is not None and not first.where
    if has_idle_table and not (request.args or is_weighed or isinstance(source, Runs)):
        warn(
            "`colvar=` gives CV values, and this metric uses none. Add `where=`, "
            "or use a sum such as OPTIMAL+EUCLIDEAN.",
            UnusedInputWarning,
        )
    engine.pool.require_files(source.files)
    if needs_atoms:
        check_system(system, first)
    else:
        source = with_needed_sines(source, request.args)
    is_box_given = isinstance(first, Trajectory) and first.box is not None
    warn_unused({"`box=`": is_box_given and not uses_box}, "`pbc=False` ignores the box")
    if isinstance(subject, CV):
        check_cv(subject, source, pool=engine.pool)
    else:
        check_against(subject, source, pool=engine.pool)
    return source
