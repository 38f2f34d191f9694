"""The hooks through which a plugin offers models, data kinds, file readers and output formats."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pluggy

from rglang.api.documents import DocumentFormat
from rglang.core.blocks import Block
from rglang.growth.drafting import Drafter

INTERFACE = 4
"""The version of this interface. A plugin that needs a later one sets RGLANG_INTERFACE."""

hookimpl = pluggy.HookimplMarker("rglang")
"""The decorator that marks a plugin's `rglang_models`, `rglang_readers` or `rglang_formats`."""
_hookspec = pluggy.HookspecMarker("rglang")


@dataclass(frozen=True)
class FileReader:
    """A reader for the data files whose names end with `suffix`, such as '.json'.

    `read` turns a file's bytes into rows of cells, with the header among them.
    """

    suffix: str
    read: Callable[[bytes], Sequence[Sequence[Any]]]


@dataclass(frozen=True)
class OutputFormat:
    """A format that `--write` knows by `name`. `write` turns the run's JSON into `report.NAME`.

    To receive the arranged document with its pictures, use `rglang.api.documents.DocumentFormat`.
    """

    name: str
    write: Callable[[Mapping[str, Any]], bytes]


class Hooks:
    """The functions that a plugin may define, each under `@hookimpl`."""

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
