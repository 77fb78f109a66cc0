"""Writing a reference."""

from typing import TYPE_CHECKING, Annotated, Unpack, cast

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option, paths_among
from colvarkit.api.options.shared import InputOptions, OptionalFrames, SelectionOptions, UnitOptions, output_file
from colvarkit.errors import warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import FrameIndices, PathLike, StructureLike
    from colvarkit.core.reference import Reference


class _RefOptions(SelectionOptions, UnitOptions, InputOptions):
    pass


@command(Purpose.FILES)
def ref(
    data: OptionalFrames = None,
    *,
    ref: Annotated[
        "StructureLike | None",
        Option(
            "Takes the positions from this structure, such as a crystal, which is matched by sequence.", takes.INPUT
        ),
    ] = None,
    frames: Annotated[
        "FrameIndices | str | None",
        Option(
            "Picks the frames to write, as in 0,10,-1 or 0:100:10. A slice such as `stride=` does that too.",
            takes.FRAME_LIST,
            shown_default="the first, or every model of `ref=`",
            also="frame",
        ),
    ] = None,
    output: Annotated[
        "PathLike | None", output_file("Names the PDB to write.", "standard output, or in Python no file")
    ] = None,
    **shared: Unpack[_RefOptions],
) -> "Reference":
    """Write a reference PDB from a topology and selections.

    Molecules are made whole, and serials are the atoms' places in the trajectory. Positions come from `ref=`, or else
    from `data=`, or else from the topology.

    Returns
    -------
    Reference

    Examples
    --------
    $ colvarkit ref --top top.pdb --select "name CA" --frames 0,-1 traj.dcd -o ends.pdb

    >>> ref("traj.dcd", top="top.pdb", select="name CA", frames=[0, -1])
    <Reference: 2 frames, 9 atoms, 0 CV values, in nm>
    """
    from colvarkit.api.job import Job
    from colvarkit.api.references import check_reference, write_reference
    from colvarkit.sources.frame_choice import FrameChoice

    top = shared.get("top", next(paths_among(data), None))
    # With `holds`, the topology's own file has more atoms than a trajectory has, so it cannot stand in for one.
    if data is None and ref is None and isinstance(top, str) and not shared.get("holds"):
        data = top
    job = Job(data, {**shared, "top": top})
    job.required_topology("a reference")
    chosen = cast("list[int | slice] | None", frames)
    is_restricted = FrameChoice.among(shared).is_restricted
    if ref is not None:
        warn_unused({"a slice or a window": is_restricted}, "`frames=` picks the models of `ref=`")
        reference = job.matched(ref, chosen or slice(None))
    else:
        reference = job.selected(
            job.trajectory if job.has_input else None, chosen or (slice(None) if is_restricted else 0)
        )
    if job.has_input:
        check_reference(reference, job.trajectory, pbc=job.pbc)
    if output is not None:
        write_reference(reference, output)
    return reference
