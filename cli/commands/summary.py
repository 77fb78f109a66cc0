import sys
from dataclasses import asdict, dataclass

import colvarkit

from ..declare import argument, command, group, option
from ..job import start_command
from ..option_groups import FrameOptions, MessageOptions, RunsOptions
from ..options import fmt_option, periods_option, threads_option
from ..parsing import FILE, POSITIVE, names


@dataclass
class SummaryOptions:
    args: list[str] | None = option(
        "--arg", metavar="A,B", callback=names, help="The columns to average. Default: all."
    )
    bias: str | None = option("--bias", metavar="COLUMN", help="Reweight the frames by this bias, in kJ/mol.")
    temperature: float | None = option("--temperature", type=POSITIVE, metavar="K", help="The temperature for --bias.")
    periods: dict[str, tuple[str, str]] = periods_option()
    output: str = option(
        "-o", "--output", type=FILE, default="-", help="A text or .csv file. Default: standard output."
    )
    fmt: str = fmt_option("%.7g")
    threads: int | None = threads_option()
    runs: RunsOptions = group()
    frames: FrameOptions = group()
    messages: MessageOptions = group()
    inputs: tuple[str, ...] = argument(type=FILE, nargs=-1, metavar="[TABLE]...")


@command("summary", SummaryOptions)
def summary(options: SummaryOptions) -> None:
    """The mean of each column, with an error bar.

    Within a run, the error allows for the correlation between frames. Over several runs, their means are the
    samples. Several tables are the parts of one run, unless --replicas is given. Without TABLE, standard input is read.

    \b
    Example:
      colvarkit summary COLVAR --arg phi,psi --begin 50
    """
    tables = options.inputs
    if not (tables or options.runs.sheet or sys.stdin.isatty()):
        tables = ("-",)
    options.runs.check(tables)
    with start_command(options.messages, reads=[*tables, options.runs.sheet], writes=[options.output]):
        colvarkit.summary(
            tables or None,
            replicas=options.runs.replicas,
            runs=options.runs.sheet,
            args=options.args,
            bias=options.bias,
            temperature=options.temperature,
            periods=options.periods,
            path=options.output,
            fmt=options.fmt,
            threads=options.threads,
            **asdict(options.frames),
        )
