"""The single options that several commands share. Each function gives a field for a dataclass of options."""

from typing import Any

import click

from . import parsing
from .declare import argument, option
from .parsing import COUNT, FILE

MOST_THREADS = 4096


def metric_option(flag: str, default: str | None = None, shown_default: str | None = None) -> Any:
    """Return the metric's name, under both of its spellings. `shown_default` is a default that the library chooses."""
    other_flag = "--metric" if flag == "--type" else "--type"
    shown = default or shown_default
    fallback: dict[str, Any] = {"default": default} if shown else {"required": True}
    return option(
        flag,
        other_flag,
        metavar="NAME",
        shell_complete=parsing.complete_metric,
        help=f"How frames are compared. `colvarkit metrics` lists the choices.{f' Default: {shown}.' if shown else ''}",
        **fallback,
    )


def squared_option() -> Any:
    return option("--squared", is_flag=True, help="Give the square of the distance.")


def number_option() -> Any:
    return option("--number", type=COUNT, metavar="K", help="Use only frame K of the reference, counted from 1.")


def by_residue_option(text: str) -> Any:
    return option("--by", type=click.Choice(["residue"], case_sensitive=False), help=text)


def nopbc_option() -> Any:
    return option("--nopbc", is_flag=True, help="Ignore the box.")


def units_option() -> Any:
    return option(
        "--units",
        type=parsing.LengthUnit(),
        default="nm",
        metavar="[nm|A]",
        help="Unit of the output and of length options: nm (the default), or A for angstrom.",
    )


def output_option() -> Any:
    return option(
        "-o", "--output", type=FILE, help="COLVAR text, or by suffix .gz, .csv or .npy. Default: standard output."
    )


def fmt_option(default: str = "%f") -> Any:
    return option(
        "--fmt", default=default, metavar="FORMAT", show_default=True, help="The format of a number, as in C."
    )


def part_option() -> Any:
    return option("--part", metavar="K/N", callback=parsing.share, help="Do only the K-th of N shares of the frames.")


def resume_option() -> Any:
    return option("--resume", is_flag=True, help="Continue the output after its last complete row.")


def label_option() -> Any:
    return option("--label", metavar="NAME", help="The name of the column, or the start of the columns' names.")


def residues_option() -> Any:
    return option(
        "--residues",
        default="all",
        show_default=True,
        metavar="LIST",
        help="The residues to use, such as 12-110 or A:3-20,B:3-20.",
    )


def frames_option(default: str) -> Any:
    return option(
        "--frames",
        "--frame",
        multiple=True,
        metavar="LIST",
        callback=parsing.frame_list,
        help=f"Frames to write, counted from 0: 0,10,-1 or 0:100:10. Default: {default}.",
    )


def inputs_argument(required: bool = True) -> Any:
    """Return the files of frames. `start_job` checks that there are some, as --runs may take their place."""
    return argument(nargs=-1, type=FILE, metavar="INPUT..." if required else "[INPUT...]")


def periods_option() -> Any:
    return option(
        "--period",
        metavar="NAME=LOW,HIGH",
        multiple=True,
        callback=parsing.ranges,
        help="Make a CV value periodic, as in phi=-pi,pi, where its file cannot say so. May be repeated.",
    )


def threads_option() -> Any:
    return option(
        "--threads",
        type=click.IntRange(1, MOST_THREADS),
        metavar="N",
        help="The number of threads. Default: the cores given to the job.",
    )
