"""Keeping what the commands say, so that the page can repeat it."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

from colvarkit.errors import ColvarWarning, notices, warn

_RESULTS = notices.getChild("result")


@dataclass
class Messages:
    """Each warning and notice once, in the order in which they came."""

    warnings: dict[str, None] = field(default_factory=dict)
    notices: dict[str, None] = field(default_factory=dict)

    def _keep_notice(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self.notices
        self.notices[record.getMessage()] = None
        return is_new

    @contextlib.contextmanager
    def kept(self, takes_notices: bool = False) -> Iterator[list[str]]:
        """Keep the messages of a piece of work, and then pass the new ones on.

        Give the list of what it said of its results. If that `takes_notices`, they make sense only beside this work.
        """
        results: list[str] = []

        def keep_result(record: logging.LogRecord) -> bool:
            results.append(record.getMessage())
            return False

        with contextlib.ExitStack() as stack:
            for logger, keep in (notices, keep_result if takes_notices else self._keep_notice), (_RESULTS, keep_result):
                logger.addFilter(keep)
                stack.callback(logger.removeFilter, keep)
            caught = stack.enter_context(warnings.catch_warnings(record=True))
            warnings.simplefilter("always", ColvarWarning)
            yield results
        for warning in caught:
            if issubclass(warning.category, ColvarWarning) and str(warning.message) not in self.warnings:
                self.warnings[str(warning.message)] = None
                warn(str(warning.message))
