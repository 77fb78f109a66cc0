"""The topologies of many runs, of which most are the same."""

import hashlib
import os

from colvarkit.core.choices import Reader
from colvarkit.io.mdanalysis import Universe
from colvarkit.io.structures.topology import Topology
from colvarkit.io.structures.universes import table_of
from colvarkit.io.text import unreadable


class DistinctTopologies:
    """Gives one `Topology` for each system. A file is read once, even if there are many copies of it.

    `holds`, `ndx` and `reader` are as in `Topology`, and apply to every file.
    """

    def __init__(self, holds: str | None = None, ndx: str | None = None, reader: Reader = "auto") -> None:
        self._reader = reader
        self._holds = holds
        self._ndx = ndx
        self._systems: list[Topology] = []
        self._by_path: dict[str, Topology] = {}
        self._by_content: dict[bytes, Topology] = {}

    def of(self, topology: Topology) -> Topology:
        """Return the first topology that had the same atoms as this one."""
        for known in self._systems:
            if known is topology or known.structure.labels.are_named_alike(topology.structure.labels):
                return known
        self._systems.append(topology)
        return topology

    def of_universe(self, universe: Universe) -> Topology:
        labels = table_of(universe).labels
        known = next((known for known in self._systems if known.structure.labels.are_named_alike(labels)), None)
        return known or self.of(Topology(universe))

    def of_file(self, path: str) -> Topology:
        real_path = os.path.realpath(path)
        if real_path not in self._by_path:
            try:
                with open(path, "rb") as file:
                    content = hashlib.file_digest(file, "sha256").digest()
            except OSError as error:
                raise unreadable(path, error) from None
            if content not in self._by_content:
                self._by_content[content] = self.of(
                    Topology(path, holds=self._holds, ndx=self._ndx, reader=self._reader)
                )
            self._by_path[real_path] = self._by_content[content]
        return self._by_path[real_path]
