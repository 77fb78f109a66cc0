"""Opening frames, and checking them against the calculation that is to run over them."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from colvarkit.api.kinds import FramesLike, ReplicasLike, RunsLike, TableLike, TopologyLike
from colvarkit.api.opener import Opener
from colvarkit.core.arguments import require_choice
from colvarkit.core.units import length_unit
from colvarkit.cvs.base import CV
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, UnusedInputWarning, UsageError, warn, warn_unused
from colvarkit.io.tables.periods import Ranges
from colvarkit.io.trajectories.registry import READERS, Reader
from colvarkit.references.checks import check_against, check_cv, check_system
from colvarkit.runtime.engine import Engine
from colvarkit.sources.clocks import OverlapRule
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.opening import Overrides, PathLike, paths_in
from colvarkit.sources.runs import Runs
from colvarkit.sources.sines import with_needed_sines
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


def open_input(
    data: ReplicasLike | None = None,
    *,
    replicas: bool = False,
    runs: RunsLike | None = None,
    format: str | None = None,
    reader: Reader = "auto",
    topology: TopologyLike | Mapping[str, TopologyLike] | None = None,
    n_atoms: int | None = None,
    length_units: str | None = None,
    box: ArrayLike | None = None,
    colvar: PathLike | TableLike | None = None,
    periods: Ranges | None = None,
    start: int | None = None,
    stop: int | None = None,
    stride: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    timestep: float | None = None,
    trajectory_stride: int | None = None,
    drop_overlap: bool = False,
    overlap: OverlapRule | None = None,
) -> Source:
    """Open frames, to choose among them or to say what they do not say themselves.

    Every function that takes frames takes the result, and also anything that `data` may be.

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
    format : str, optional
        The files' format, if neither their content nor their suffix says. "COLVAR" reads any table of CV values.
    reader : {"auto", "mdanalysis"}
        "mdanalysis" sends the files through MDAnalysis, even where colvarkit has a quicker reader of its own.
    topology : path, Universe, Topology or mapping, optional
        The trajectory must hold its atoms, or plainly its first molecules. It gives the atom count to formats that lack
        one, such as mdcrd. A mapping gives each of the `runs` its own.
    n_atoms : int, optional
        The atom count alone.
    length_units : str, optional
        The trajectory's unit, if not the format's own: "nm", "A", "um", "Bohr" or a number of nm.
    box : array_like, optional
        3 edges, 3 edges and 3 angles, or 3 vectors, in the calculation's unit. With an array of positions it is
        in the array's unit, and may also have the shape (frames, 3, 3).
    colvar : path, DataFrame or dict, optional
        CV values to go with the frames, with a row for each.
    periods : mapping of str to (float, float), optional
        The range of each periodic CV value, where the input cannot say so itself, as a CSV file or a DataFrame.
    start, stop, stride : int, optional
        A Python slice of the frames, counted across all files.
    begin, end : float, optional
        The earliest and the latest time to keep, in ps.
    timestep : float, optional
        With this or `trajectory_stride`, a frame's time is its number × `trajectory_stride` × `timestep` ps.
    trajectory_stride : int, optional
        The MD steps between saved frames. With 0, each frame's step comes from its file, and its time is that
        step × `timestep`.
    drop_overlap : bool
        Skip frames that do not advance the time. This comes first, then the slice, then the window.
    overlap : {"first", "last"}, optional
        Which frames to keep where a restarted run repeats times. "first" is the same as `drop_overlap`. "last" keeps
        the frames of the restarted run, as `gmx trjcat` does.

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
    choice = FrameChoice(
        drop_overlap=drop_overlap,
        overlap=overlap,
        start=start,
        stop=stop,
        stride=stride,
        begin=begin,
        end=end,
        timestep=timestep,
        trajectory_stride=trajectory_stride,
    )
    require_choice("reader", reader, READERS)
    overrides = Overrides(
        format=format,
        reader=reader,
        n_atoms=n_atoms,
        file_unit=None if length_units is None else length_unit(length_units),
        box=box,
        colvar=colvar,
        periods=periods,
    )
    return Opener(choice, overrides).open(data, topology, replicas=replicas, runs=runs)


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


def checked_source(data: FramesLike, subject: CV | CompleteMetric, engine: Engine) -> Source:
    """Return the frames of `data`, once they have been compared with the CV or metric that is to run over them."""
    reference = subject.origin if isinstance(subject, CV) else subject.reference
    source = as_source(data, needs_atoms=len(reference.atoms) > 0)
    first = first_trajectory(source) if len(reference.atoms) else source.first_run
    if isinstance(first, Trajectory) and first.n_atoms and first.table is not None and not reference.args:
        warn(
            "`colvar=` gives CV values, and this metric uses none. Use a sum such as OPTIMAL+EUCLIDEAN.",
            UnusedInputWarning,
        )
    engine.pool.require_files(source.files)
    if not len(reference.atoms):
        source = with_needed_sines(source, reference.args)
    if len(reference.atoms):
        check_system(reference.provenance.system, first)
    uses_box = subject.uses_box if isinstance(subject, CV) else subject.options.pbc
    is_box_given = isinstance(first, Trajectory) and first.box is not None
    warn_unused({"`box=`": is_box_given and not uses_box}, "`pbc=False` ignores the box")
    if isinstance(subject, CV):
        check_cv(subject, source, pool=engine.pool)
    else:
        check_against(subject, source, pool=engine.pool)
    return source
