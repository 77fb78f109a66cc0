"""The one contract between a calculation and the engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from colvarkit.core.block import Block, Request

Part = TypeVar("Part")
Result = TypeVar("Result")


class Collector(ABC, Generic[Part, Result]):
    """Adds up the parts of one pass. It gets them in the order of the frames, and never leaves this process."""

    @abstractmethod
    def add(self, part: Part) -> None: ...

    @abstractmethod
    def finish(self) -> Result:
        """Return the result, once every part has been added."""

    def close(self) -> None:
        """Let go of any files. This is called last, even if the pass has failed."""


@dataclass(frozen=True)
class Analysis(Generic[Part, Result]):
    """A calculation that goes through the frames once.

    request          the atoms and CV values that it needs, and how to make the atoms whole
    bytes_per_frame  the memory, roughly, that a frame takes in `measure`, which sets the size of the blocks
    measure          maps a block to a part. It keeps no state, so it can run on any thread or machine.
    collector        makes a new collector for those parts
    """

    request: Request
    bytes_per_frame: int
    measure: Callable[[Block], Part]
    collector: Callable[[], Collector[Part, Result]]


class Listed(Collector[Any, list[Any]]):
    """Keeps the parts as they are."""

    def __init__(self) -> None:
        self._parts: list[Any] = []

    def add(self, part: Any) -> None:
        self._parts.append(part)

    def finish(self) -> list[Any]:
        return self._parts


class Summed(Collector[Any, Any]):
    """Adds the parts with `+`. Without any frames the result is None."""

    def __init__(self) -> None:
        self._total: Any = None

    def add(self, part: Any) -> None:
        self._total = part if self._total is None else self._total + part

    def finish(self) -> Any:
        return self._total
