"""The sections `unpivot` and `lookup` of a data block, and the order in which they run."""

from collections.abc import Sequence
from typing import Any

from rglang.api import Choice, ListOf, Reference, Text
from rglang.core.settings import Setting
from rglang.data.request import Request
from rglang.data.shaping.located import Located
from rglang.data.shaping.lookup import Lookup, looked_up
from rglang.data.shaping.totals import only_data
from rglang.data.shaping.unpivot import Unpivot, unpivoted
from rglang.engine.blocks.decode import Decoder, is_known
from rglang.engine.data_blocks.files import as_list
from rglang.engine.evaluator import TEXTS, Evaluator
from rglang.engine.problems import mistake
from rglang.growth.reading import PlainRows
from rglang.syntax import tree
from rglang.syntax.source import Span

STEPS = {
    "unpivot": {
        "columns": Setting(ListOf(Text()), "The columns of which each cell becomes a row."),
        "names": Setting(Text(), "What to call the new heading over their old headings."),
        "values": Setting(Text(), "What to call the new heading over their cells."),
    },
    "lookup": {
        "table": Setting(Reference(PlainRows, "'table' data"), "Where to look."),
        "key": Setting(TEXTS, "The column, or the columns, by which rows are matched."),
        "table_key": Setting(TEXTS, "The other table's names for them, if they differ.", None),
        "keep": Setting(Choice("first", "last"), "Which of a key's rows to use.", None),
        "unmatched": Setting(
            Choice("warn", "blank"), "Whether a row with no match draws a warning.", "warn"
        ),
    },
}


class DataSteps:
    def __init__(self, evaluator: Evaluator, spans: dict[str, Span]) -> None:
        self.decoder, self.spans = Decoder(evaluator, spans), spans
        self.unpivot: Unpivot | None = None
        self.lookups: list[Lookup] = []
        self.is_known = True

    def add(self, section: tree.Section) -> None:
        word, span = section.name.word, section.name.span
        path = f"lookup.{len(self.lookups)}" if word == "lookup" else word
        self.spans[f"{path}."] = span
        given = self.decoder.body(section.body.items, STEPS[word], word, span, f"{path}.")
        if not is_known(given):
            self.is_known = False
        elif word == "lookup":
            self.lookups.append(self._lookup(given, path))
        elif self.unpivot:
            raise mistake(span, "a block has one 'unpivot'", "List all the columns in the first.")
        elif not all(given.values()):
            raise mistake(span, "a setting of 'unpivot' is empty", "Give it a header.")
        else:
            self.unpivot = Unpivot(**given)

    def _lookup(self, given: dict[str, Any], path: str) -> Lookup:
        key = as_list(given["key"])
        table_key, table = as_list(given.get("table_key", key)), given["table"]
        if not key or len(key) != len(table_key):
            message = "'table_key' must name as many columns as 'key'" if key else "'key' is empty"
            raise mistake(self.spans[f"{path}.key"], message, "Name each column of the key.")
        is_quiet = given.get("unmatched") == "blank"
        return Lookup(
            table._context.name, table.rows, key, table_key, given.get("keep"), is_quiet, path
        )

    @property
    def keys(self) -> list[str]:
        return [name for lookup in self.lookups for name in lookup.key]

    @property
    def headers(self) -> Sequence[str]:
        """The headers that the steps name."""
        step = self.unpivot
        return [*self.keys, *([*step.columns, step.names, step.values] if step else [])]

    def applied(self, table: Located, request: Request) -> Located:
        if self.unpivot or self.lookups:
            table = only_data(table, request)
        if self.unpivot:
            table = unpivoted(table, self.unpivot, request)
        for lookup in self.lookups:
            table = looked_up(table, lookup, request)
        return table
