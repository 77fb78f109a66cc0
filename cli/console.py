"""All that goes to standard error: warnings, the -v report and progress."""

import contextlib
import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from colvarkit.errors import ColvarWarning

from .process import ReaderLeft

# Work that ends sooner shows no bar.
PROGRESS_DELAY_SECONDS = 1.0


def say(message: str) -> None:
    """A line on standard error. Control characters from users' files are shown, not obeyed."""
    shown = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], message)
    with contextlib.suppress(OSError, ValueError):
        print("\r\x1b[K" * sys.stderr.isatty() + shown, file=sys.stderr, flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"colvarkit: {record.getMessage()}")


class Console:
    def __init__(self, quiet: bool = False, verbose: bool = False, strict: bool = False) -> None:
        self.quiet, self.verbose, self.strict = quiet, verbose, strict
        self.is_watched = sys.stderr.isatty() and not quiet
        self._said: set[str] = set()

    def inform(self, message: str) -> None:
        if not self.quiet:
            say(f"colvarkit: {message}")

    def _show_warning(self, message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in self._said:
            self._said.add(str(message))
            self.inform(f"warning: {message}")

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Route the library's warnings and log here."""
        library, handler = logging.getLogger("colvarkit"), _Handler()
        library.setLevel(logging.INFO if self.verbose else logging.WARNING)
        logging.getLogger("colvarkit.compile").setLevel(logging.INFO if self.is_watched else logging.NOTSET)
        library.addHandler(handler)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error" if self.strict else "always", ColvarWarning)
                warnings.showwarning = self._show_warning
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
