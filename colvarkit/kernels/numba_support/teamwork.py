"""Letting several processes compile side by side, such that no two compile the same kernel."""

import contextlib
import fcntl
import os
from collections.abc import Callable


class Team:
    """What this process knows of the others that compile with it.

    `call_for_help` is called once, when the first kernel is missing from the cache. `claims_folder` is a folder on this
    machine in which each process locks a file for the kernel that it compiles. It is None while there are no others.
    """

    def __init__(self) -> None:
        self.call_for_help: Callable[[], None] | None = None
        self.claims_folder: str | None = None
        self._claims: dict[str, int] = {}

    def claim(self, entry: str) -> None:
        """Wait until no other process compiles this entry of the cache. A claim ends when its process does."""
        if self.call_for_help is not None:
            call, self.call_for_help = self.call_for_help, None
            call()
        if self.claims_folder is not None and entry not in self._claims:
            with contextlib.suppress(OSError):
                self._claims[entry] = os.open(os.path.join(self.claims_folder, entry), os.O_CREAT | os.O_WRONLY, 0o600)
                fcntl.flock(self._claims[entry], fcntl.LOCK_EX)

    def release(self, entry: str) -> None:
        if entry in self._claims:
            os.close(self._claims.pop(entry))


TEAM = Team()
