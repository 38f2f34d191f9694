"""The sections of a data block: `columns`, `where`, `unless` and `codes`."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

from rglang._errors import InputError, suggest
from rglang.api import Column, Number
from rglang.data.request import Filter, Range
from rglang.engine.data_blocks.files import as_list
from rglang.engine.data_blocks.inline_rows import cells_of
from rglang.engine.evaluator import TEXTS, Evaluator
from rglang.engine.expressions.date_values import refuse_date_like_numbers
from rglang.engine.expressions.quantities import Quantity, plain
from rglang.engine.expressions.values import Between, EstimateValue, Unknown
from rglang.engine.loading.program import set_twice
from rglang.engine.problems import Failed, failure, gather, mistake
from rglang.growth.reading import Contains
from rglang.syntax import tree
from rglang.syntax.source import Span

SECTIONS = ("columns", "where", "unless", "codes")
_CODES_FORM = 'Write codes { event { F = ["Repair", 1]; E = 0 } }.'


def add_once(items: list[tree.Setting], item: tree.Setting) -> None:
    if earlier := next((each for each in items if each.name == item.name), None):
        raise Failed([set_twice(item.name, earlier.span)])
    items.append(item)


class DataSections:
    def __init__(self, evaluator: Evaluator, spans: dict[str, Span]) -> None:
        self.evaluator, self.spans = evaluator, spans
        self.entries: dict[str, list[tree.Setting]] = {name: [] for name in SECTIONS[:3]}
        self.coded: dict[str, list[tree.Setting]] = {}
        self.is_known = True

    def add(self, section: tree.Section) -> None:
        word = section.name.word
        self.spans[word] = section.name.span
        add = self._add_codes if word == "codes" else lambda item: self._add_entry(word, item)
        gather(add, section.body.items)

    def _add_entry(self, section: str, entry: tree.Node) -> None:
        if not isinstance(entry, tree.Setting):
            raise mistake(entry.span, f"'{section}' holds only settings", 'Write name = "text".')
        add_once(self.entries[section], entry)
        self.spans[f"{section}.{entry.name.word}"] = entry.span

    def _add_codes(self, column: tree.Node) -> None:
        if not isinstance(column, tree.Section):
            raise mistake(column.span, "'codes' holds a block for each column", _CODES_FORM)
        self.spans[f"codes.{column.name.word}"] = column.name.span
        for entry in column.body.items:
            if not isinstance(entry, tree.Setting):
                raise mistake(entry.span, "each code is given its values", _CODES_FORM)
            add_once(self.coded.setdefault(column.name.word, []), entry)

    def mapping(self, kind: str, columns: Sequence[Column] | None) -> dict[str, list[str]]:
        """For each column in the `columns` section, its header or the headers that add up to it.

        `columns` are those that the data kind declares. If it is None, any name is accepted.
        """
        kinds = {column.name: column.kind for column in columns or ()}

        def entry(item: tree.Setting) -> tuple[str, list[str]]:
            name = item.name.word
            if columns is not None and name not in kinds:
                message = f"{kind} data have no column '{name}'"
                raise mistake(item.name.span, message, suggest(name, kinds))
            is_number = isinstance(kinds.get(name, Number()), Number)
            self._refuse_arithmetic_on_headers(item, is_number)
            header = self.evaluator.setting(item.value, TEXTS, name)
            if not isinstance(header, str | list) or header == []:
                raise mistake(item.value.span, "a header must be text", "Put it in quotes.")
            if len(listed := as_list(header)) > 1 and not is_number:
                message = f"a list of headers is added up, but '{name}' is not a number"
                raise mistake(item.value.span, message, "Name one header.")
            return name, listed

        return dict(gather(entry, self.entries["columns"]))

    def _refuse_arithmetic_on_headers(self, item: tree.Setting, is_number: bool) -> None:
        """Raise an error for arithmetic on headers, such as `cost = "Parts" + "Labour"`.

        The remedy shows how to add columns by listing them.
        """
        name, node = item.name.word, item.value
        while isinstance(node, tree.Group):
            node = node.inner
        if not (isinstance(node, tree.Chain) and node.operators[0] in ("+", "-", "*", "/")):
            return
        are_headers = [isinstance(self.evaluator.evaluate(each), str) for each in node.operands]
        if not any(are_headers):
            return
        if not is_number:
            remedy = "Name one header."
        elif all(are_headers) and set(node.operators) == {"+"}:
            headers = ", ".join(each.span.text for each in node.operands)
            remedy = f"To add up columns, list them: {name} = [{headers}]"
        else:
            remedy = (
                f'Columns can only be added up, as in {name} = ["A", "B"]. '
                "Work out anything else in the file."
            )
        raise mistake(node.span, f"'{node.operators[0]}' cannot be used on headers", remedy)

    def filters(self) -> list[Filter]:
        def entry(pair: tuple[str, tree.Setting]) -> Filter:
            section, item = pair
            return Filter(section, item.name.word, self._values(section, item))

        return gather(entry, [(s, item) for s in ("where", "unless") for item in self.entries[s]])

    def codes(self) -> dict[str, dict[str, list[Any]]]:
        def entry(item: tree.Setting) -> tuple[str, list[Any]]:
            return item.name.word, self._values("codes", item)

        return {column: dict(gather(entry, items)) for column, items in self.coded.items()}

    def _values(self, section: str, item: tree.Setting) -> list[Any]:
        value = cells_of(self.evaluator, item.value)
        values = value if isinstance(value, list) else [value]
        values = [each.point if isinstance(each, EstimateValue) else each for each in values]
        self.is_known &= not any(isinstance(each, Unknown) for each in values)
        try:
            refuse_date_like_numbers(values)
            if section != "codes":
                values = [self._as_range(each) for each in values]
        except InputError as error:
            raise failure(error, item.value.span) from None
        if not all(
            isinstance(each, str | float | bool | Range | Contains | Unknown) for each in values
        ):
            more = "" if section == "codes" else "a date, between(low, high), "
            remedy = f'Give a "text", a plain number, {more}contains("text"), or a list of them.'
            raise mistake(item.value.span, f"'{section}' cannot match this", remedy)
        return values

    def _as_range(self, value: Any) -> Any:
        if isinstance(value, datetime.date):
            return Range(value, value)
        if not isinstance(value, Between):
            return value
        ends = value.low, value.high
        low, high = (
            plain(end, self.evaluator.unit) if isinstance(end, Quantity) else end for end in ends
        )
        return Range(low, high, any(isinstance(end, Quantity) for end in ends))
