"""All that goes to standard error: warnings, the -v report and progress."""

import contextlib
import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from colvarkit.api.command import Command
from colvarkit.api.options.option import Option
from colvarkit.api.options.value_types import FLAG
from colvarkit.commands._spelling import in_flags
from colvarkit.errors import ColvarWarning, UnusedInputWarning, notice, notices

from .process import ReaderLeft

# Work that ends sooner shows no bar.
PROGRESS_DELAY_SECONDS = 1.0
_COMPILING = "colvarkit.compile"
_CLEAR_THE_LINE = "\r\x1b[K"
_PAUSE = "pausing to compile what this job needs. Run `colvarkit compile` once to end all such pauses."
MESSAGE_OPTIONS = [
    replace(option, takes=FLAG, heading="Messages", is_rare=True)
    for option in (
        Option("Turns warnings into errors.", name="strict", see="warnings.md"),
        Option("Shows only errors.", name="quiet", short="q"),
        Option(
            "Also reports the atoms, weights, pairs, units, box and times that are used.", name="verbose", short="v"
        ),
    )
]


def say(message: str, running: Command | None = None) -> None:
    """Print a line on standard error. Control characters from users' files are shown, not obeyed."""
    shown = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], in_flags(message, running))
    with contextlib.suppress(OSError, ValueError):
        clear_progress_bar = _CLEAR_THE_LINE if sys.stderr.isatty() else ""
        print(clear_progress_bar + shown, file=sys.stderr, flush=True)


class _LogHandler(logging.Handler):
    def __init__(self, show: Callable[[logging.LogRecord], None]) -> None:
        super().__init__()
        self.show = show

    def emit(self, record: logging.LogRecord) -> None:
        self.show(record)


class Console:
    # The command that was started last, whose flags an error is spelled in.
    latest_command: ClassVar[Command | None] = None

    def __init__(self, running: Command, strict: bool, quiet: bool, verbose: bool) -> None:
        self.running = Console.latest_command = running
        self.strict = strict
        self.quiet = quiet
        self.verbose = verbose
        self.is_watched = sys.stderr.isatty() and not quiet
        self._n_compiled = 0
        self._said: set[str] = set()

    def _show_compiling(self, record: logging.LogRecord) -> None:
        """Explain the pause once. On a terminal, keep a line up to date with the kernel that is being compiled."""
        status = ""
        if not hasattr(record, "ends_a_pause"):
            self._n_compiled += 1
            status = f"colvarkit: step {self._n_compiled}, {record.getMessage()}"
            if self.running.name != "compile":
                self.inform(_PAUSE)
            if self.verbose or not self.is_watched:
                self.inform(record.getMessage())
        if self.is_watched:
            with contextlib.suppress(OSError, ValueError):
                print(_CLEAR_THE_LINE + status, end="", file=sys.stderr, flush=True)

    def _show_record(self, record: logging.LogRecord) -> None:
        if record.name == _COMPILING:
            self._show_compiling(record)
            return
        prefix = "notice: " if record.name == notices.name else ""
        self.inform(prefix + record.getMessage())

    def inform(self, message: str) -> None:
        """Say something once, unless the user wants only errors."""
        if not self.quiet and message not in self._said:
            self._said.add(message)
            say(f"colvarkit: {message}", self.running)

    def _show_warning(self, message: Warning | str, *where: Any, **more: Any) -> None:
        self.inform(f"warning: {message}")

    @contextlib.contextmanager
    def listening(self, notices_so_far: Sequence[str] = ()) -> Iterator[None]:
        """Route the library's warnings and log here."""
        library = logging.getLogger("colvarkit")
        handler = _LogHandler(self._show_record)
        library.setLevel(logging.INFO if self.verbose else logging.WARNING)
        # Without a writable home matplotlib makes do, but says so at length.
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        logging.getLogger(_COMPILING).setLevel(logging.INFO if self.is_watched else logging.NOTSET)
        library.addHandler(handler)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error" if self.strict else "always", ColvarWarning)
                warnings.simplefilter("error", UnusedInputWarning)
                warnings.showwarning = self._show_warning
                for message in notices_so_far:
                    notice(message)
                yield
        except BrokenPipeError:
            # click would otherwise take this for its own, and exit with 1.
            raise ReaderLeft from None
        finally:
            library.removeHandler(handler)

    @contextlib.contextmanager
    def progress(self, total: int | None, unit: str) -> Iterator[Callable[[int], Any]]:
        if not self.is_watched:
            yield lambda count: None
            return
        from tqdm import tqdm

        with tqdm(total=total, unit=f" {unit}", unit_scale=True, delay=PROGRESS_DELAY_SECONDS, leave=False) as bar:
            yield bar.update
