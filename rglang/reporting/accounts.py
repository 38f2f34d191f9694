"""Records each block's filters, omitted rows and result labels, for use in documents."""

import datetime
from collections.abc import Sequence
from typing import Any

from rglang._phrases import listing
from rglang._units import Dimension, Unit
from rglang.api import Block, Data
from rglang.data.request import Filter, Range
from rglang.engine.blocks.block_value import BlockValue
from rglang.growth.reading import Contains
from rglang.reporting.naming import result_label
from rglang.reporting.outputs import Results
from rglang.reporting.rounding import rounded
from rglang.reporting.wording import date_in_words
from rglang.syntax.source import Diagnostic

_MOST_VALUES = 12


def value_in_words(item: Any, unit: Unit) -> str:
    """One value or range of a filter, in words."""
    if isinstance(item, Range):
        label = f" {unit.label(Dimension.TIME)}" if item.is_time else ""
        low, high = (
            x is not None and value_in_words(x, unit) + label for x in (item.low, item.high)
        )
        if low and high:
            return low if low == high else f"from {low} to {high}"
        if item.is_dated:
            return f"{low} or later" if low else f"{high} or earlier"
        return f"at least {low}" if low else f"at most {high}" if high else "given"
    if isinstance(item, Contains):
        return "a text that has " + " or ".join(f"“{text}”" for text in item.texts) + " in it"
    if isinstance(item, datetime.date):
        return date_in_words(item)
    if isinstance(item, float):
        # No thousands separator, since it may be a year or a serial number.
        return rounded(item, exact=True).replace(",", "")
    return "blank" if item == "" else f"“{item}”" if isinstance(item, str) else str(item).lower()


def _condition(line: Filter, data: Data, unit: Unit) -> str:
    """One line of a filter in words, such as '“Site” is “a” or “b”'."""
    values = [value_in_words(each, unit) for each in line.wanted[:_MOST_VALUES]]
    wanted = listing(values, total=len(line.wanted), joint="or") or "nothing"
    rows = data._rg_as_read
    written = (each for each in rows._every_header() if each.casefold() == line.name.casefold())
    header = next(written, rows.header(line.name) if line.name in rows else line.name)
    return f"“{header}” is {wanted}"


def filters_in_words(data: Data, unit: Unit) -> str:
    """Sentences that state a data block's `where` and `unless`; or '' if it has neither."""
    kept, dropped = (
        [_condition(each, data, unit) for each in data._rg_filters if each.section == section]
        for section in ("where", "unless")
    )
    sentences = [f"Only rows where {' and '.join(kept)} are counted."] if kept else []
    if dropped:
        sentences.append(f"Rows where {', or where '.join(dropped)} are left out.")
    return " ".join(sentences)


def record(results: Results, blocks: Sequence[BlockValue]) -> None:
    """Adds the filters, the omitted rows and the glossary to `results`.

    Only a run that writes files needs them.
    """
    results.omissions = []
    models = {each.name: each.model for each in blocks}
    for block in blocks:
        state = block.state
        if isinstance(state, Data):
            if words := filters_in_words(state, results.unit):
                results.filters[block.name] = words
            span = block.node.name.span
            results.omissions += [Diagnostic(span, x, status=0) for x in state._rg_omissions()]
        elif isinstance(state, Block):
            # Only names with an underscore go in the glossary. Any other is an ordinary word, which
            # may occur in a user's own text.
            for name, (_, declared) in block.model._schema.results.items():
                if "_" in name:
                    results.glossary[f"'{name}'"] = f"“{result_label(name, declared).text}”"
    for name, caption in results.cited.items():
        results.glossary |= dict.fromkeys([f"'{name}'", f"{name} ({models[name].name})"], caption)
