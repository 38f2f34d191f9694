"""Builds a document's appendices: methods, result names, advice and provenance."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rglang.api.documents import Element, Heading, Paragraph
from rglang.render import layout
from rglang.render.document.cautions import Caution
from rglang.render.document.tables import grid, method_of
from rglang.render.words import safe
from rglang.reporting import outputs
from rglang.reporting.outputs import Results
from rglang.reporting.wording import Wording
from rglang.syntax.source import Diagnostic

ADVICE = "Advice to the author"
_HOW_TO_OMIT = (
    "To hand this report in without this appendix, list the others that you want in the plan, as "
    "in: appendices = [methods, provenance]. The cautions always stay."
)
_OPTION = re.compile(r"^(?:With |After |Given |Under |(?=`\w+ = ))`(\w+)")


def _without_unused_options(paragraph: str, unused: set[str]) -> str:
    """A paragraph of a model's method, without its sentences on settings that the plan does not
    use.

    If the paragraph opens with a setting, each sentence is taken to be about the last one named.
    """
    kept, is_unused = [], False
    for sentence in re.split(r"(?<=[.])\s+(?=[A-Z`])", paragraph):
        if option := _OPTION.match(sentence):
            is_unused = option[1] in unused
        elif not _OPTION.match(paragraph):
            is_unused = False
        if not is_unused:
            kept.append(sentence)
    return " ".join(kept)


def _methods(results: Results) -> Iterator[Element]:
    for kind, (summary, method) in results.methods.items():
        yield Heading(safe(results.model_labels.get(kind, kind)), level=2)
        parts = [f"{summary} Its name in rglang is '{kind}'.", *method.split("\n\n")]
        parts = [
            _without_unused_options(" ".join(part.split()), results.unused.get(kind, set()))
            for part in parts
        ]
        for part in filter(None, parts):
            yield Paragraph(safe(part.replace("`", "'")))


def _names(results: Results, wording: Wording) -> Iterator[Element]:
    """A table that gives each result's expression in the plan, its meaning and its method."""
    rows = []
    for each in (each for each in results.outputs if each.in_document):
        if isinstance(each, outputs.Value | outputs.TestResult | outputs.Requirement):
            meaning = each.description
        elif isinstance(each, outputs.TableResult):
            names = ", ".join(map(str, each.table.columns))
            meaning = (
                f"{each.description.partition('Columns:')[0].strip()} Columns: {names}.".strip()
            )
        else:
            continue
        method = method_of(each, wording)
        rows.append(
            (each.caption, each.expression, f"{meaning} {method and f'Method: {method}.'}".strip())
        )
    if rows:
        yield grid(("Result", "In the plan", "Meaning and method"), rows, "facts")


def advice_rows(cautions: Sequence[Caution], advice: Sequence[Diagnostic]) -> list[tuple[str, str]]:
    """The place and the text of each caution's remedy, and of each warning that is only advice."""
    advised = [
        (each.warning, f"On caution {each.number}: {each.remedy}")
        for each in cautions
        if each.remedy
    ]
    advised += [(each, each.message) for each in advice]
    return [(f"{each.span.source.name}, line {each.span.line}", text) for each, text in advised]


def _provenance(results: Results) -> Element:
    data = {
        name: f"{x} {results.filters.get(name, '')}".strip() for name, x in results.data.items()
    }
    return grid(("Item", "Detail"), layout.facts(replace(results, data=data)), "facts")


def appendix(
    results: Results, wording: Wording, advice: Sequence[tuple[str, str]]
) -> list[Element]:
    """The appendices that the plan asks for and that have any content, lettered from A."""
    parts: dict[str, list[Element]] = {
        "Assumptions and methods": [*_methods(results)],
        "The results' names and methods": [*_names(results, wording)],
        ADVICE: [grid(("Place", "Advice"), advice, "facts", footnote=_HOW_TO_OMIT)]
        if advice
        else [],
        "Data and provenance": [_provenance(results)],
    }
    elements: list[Element] = []
    named = zip(outputs.APPENDICES, parts, strict=True)
    wanted = [title for name, title in named if name in results.title_block.appendices]
    for letter, title in zip("ABCD", filter(parts.get, wanted), strict=False):
        elements += [Heading(f"Appendix {letter}. {title}"), *parts[title]]
    return elements
