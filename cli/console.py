"""All that goes to standard error: warnings, the -v report and progress."""

import contextlib
import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from colvarkit.errors import ColvarWarning, UnusedInputWarning, notice, notices

from .declare import notices_on_the_command_line
from .option_groups import MessageOptions
from .process import ReaderLeft
from .spelling import in_flags

# Work that ends sooner shows no bar.
PROGRESS_DELAY_SECONDS = 1.0
_COMPILING = "colvarkit.compile"
_PAUSE = "pausing to compile what this job needs. Run `colvarkit compile` once to end all such pauses."


def say(message: str) -> None:
    """Print a line on standard error. Control characters from users' files are shown, not obeyed."""
    shown = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], in_flags(message))
    with contextlib.suppress(OSError, ValueError):
        clear_progress_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(clear_progress_bar + shown, file=sys.stderr, flush=True)


class _LogHandler(logging.Handler):
    def __init__(self, show: Callable[[logging.LogRecord], None]) -> None:
        super().__init__()
        self.show = show

    def emit(self, record: logging.LogRecord) -> None:
        self.show(record)


class Console:
    def __init__(self, options: MessageOptions, is_there_to_compile: bool = False) -> None:
        self.options = options
        self.is_there_to_compile = is_there_to_compile
        self.is_watched = sys.stderr.isatty() and not options.quiet
        self._said: set[str] = set()

    def _show_record(self, record: logging.LogRecord) -> None:
        if record.name == _COMPILING and not self.is_there_to_compile:
            self.inform(_PAUSE)
            if not self.options.verbose:
                return
        prefix = "notice: " if record.name == notices.name else ""
        self.inform(prefix + record.getMessage())

    def inform(self, message: str) -> None:
        """Say something once, unless the user wants only errors."""
        if not self.options.quiet and message not in self._said:
            self._said.add(message)
            say(f"colvarkit: {message}")

    def _show_warning(self, message: Warning | str, *where: Any, **more: Any) -> None:
        self.inform(f"warning: {message}")

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Route the library's warnings and log here."""
        library = logging.getLogger("colvarkit")
        handler = _LogHandler(self._show_record)
        library.setLevel(logging.INFO if self.options.verbose else logging.WARNING)
        # Without a writable home matplotlib makes do, but says so at length.
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        logging.getLogger(_COMPILING).setLevel(logging.INFO if self.is_watched else logging.NOTSET)
        library.addHandler(handler)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error" if self.options.strict else "always", ColvarWarning)
                warnings.simplefilter("error", UnusedInputWarning)
                warnings.showwarning = self._show_warning
                for message in notices_on_the_command_line():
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
