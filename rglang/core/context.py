"""The plan-wide settings and the engine's services that are available to a block."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from rglang._errors import Place
from rglang._units import HOUR, Unit
from rglang.core.values import Interval, Level

Task = Callable[[Any, Any], Any]


class Said(NamedTuple):
    """A number that a model put into a sentence. Documents round it in their own way."""

    value: float
    unit: str
    interval: Interval | None = None
    level: Level = Level()
    digits: int = 4  # the significant figures that the model asked for
    share: bool = False  # whether it was written as a percentage


def _ignore(*_: Any) -> None:
    pass


def _no_trait(name: str, rows: Any) -> Any:
    return None


def in_turn(task: Task, shared: Any, chunks: Sequence[Any], label: str) -> Iterable[Any]:
    return (task(shared, chunk) for chunk in chunks)


@dataclass(frozen=True)
class Context:
    name: str = ""
    unit: Unit = HOUR
    confidence: float = 0.9
    significance: float = 0.1
    seed: int = 0
    warn: Callable[[str, str | None, Place | None], None] = _ignore
    spread: Callable[[Task, Any, Sequence[Any], str], Iterable[Any]] = in_turn
    said: Callable[[str, Said], None] = _ignore
    # Looks up a column in the given rows by name, in the same way as `by`.
    find_trait: Callable[[str, Any], Any] = _no_trait

    def entropy(self, *keys: int | str) -> tuple[int, ...]:
        """A seed that depends on the file's seed, the block's name and `keys` alone."""
        digest = hashlib.sha256(repr((self.seed, self.name, keys)).encode()).digest()
        return tuple(np.frombuffer(digest[:16], "<u4").tolist())

    def detached(self) -> "Context":
        """A context for the same file that drops warnings and starts no workers."""
        return replace(self, warn=_ignore, spread=in_turn, said=_ignore)

    def _facts(self) -> tuple[Any, ...]:
        return tuple(getattr(self, each.name) for each in fields(self)[:-4])

    def __reduce__(self) -> tuple[Any, ...]:
        return Context, (*self._facts(), _ignore, in_turn, _ignore, self.find_trait)
