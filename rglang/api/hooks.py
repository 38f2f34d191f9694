"""The hooks through which a plugin offers models, data kinds, file readers and output formats."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pluggy

from rglang.api.documents import DocumentFormat
from rglang.core.blocks import Block
from rglang.growth.drafting import Drafter

# The version of this interface. A plugin that needs a later one sets RGLANG_INTERFACE.
INTERFACE = 4

hookimpl = pluggy.HookimplMarker("rglang")
_hookspec = pluggy.HookspecMarker("rglang")


@dataclass(frozen=True)
class FileReader:
    """Reads files with this suffix ('.json') to rows of cells, the header among them."""

    suffix: str
    read: Callable[[bytes], Sequence[Sequence[Any]]]


@dataclass(frozen=True)
class OutputFormat:
    """A format for `--write`: from the object that `--format json` prints, to `report.NAME`."""

    name: str
    write: Callable[[Mapping[str, Any]], bytes]


class Hooks:
    @_hookspec
    def rglang_models(self) -> Sequence[type[Block]] | None:
        """The plugin's models and data kinds."""

    @_hookspec
    def rglang_readers(self) -> Sequence[FileReader] | None:
        """The plugin's file readers."""

    @_hookspec
    def rglang_formats(self) -> Sequence[DocumentFormat | OutputFormat] | None:
        """The plugin's output formats."""

    @_hookspec
    def _rglang_drafter(self) -> Sequence[Drafter] | None:
        """Private: what drafts plans from the built-in kinds of data."""
