"""Builds a document's appendices: methods, result names, advice and provenance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rglang.api.documents import Element, Heading, Paragraph
from rglang.render import layout
from rglang.render.document.cautions import Caution
from rglang.render.document.tables import grid, method_of
from rglang.render.words import safe
from rglang.reporting import outputs
from rglang.reporting.customer_results import CustomerResults
from rglang.reporting.outputs import Results
from rglang.reporting.wording import Wording
from rglang.syntax.source import Diagnostic

ADVICE = "Advice to the author"
_HOW_TO_OMIT = (
    "Word, slides and PDF have this appendix only if the plan asks for it, as in: appendices = "
    "[methods, advice, provenance]. The cautions always stay."
)


def _methods(results: CustomerResults) -> Iterator[Element]:
    """For each model: what it is for, what it assumes, its formula and its source."""
    for kind, notes in results.notes.items():
        words = results.terms[kind].words
        yield Heading(safe(words(results.model_labels[kind])), level=2)
        parts = [
            ("", notes.purpose),
            *(("Assumed:", each) for each in notes.assumptions),
            ("Formula:", " ".join([notes.formula, *notes.settings.values()]).strip()),
            ("Source:", notes.source),
        ]
        yield from (Paragraph(safe(words(text)), opening=name) for name, text in parts if text)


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
    titles, data = results.block_captions, {}
    for name, account in results.data.items():
        for other in results.data:
            account = account.replace(f"lookup in '{other}'", f"lookup in “{titles[other]}”")
        data[f"({titles[name]})"] = f"{account} {results.filters.get(name, '')}".strip()
    return grid(("Item", "Detail"), layout.facts(replace(results, data=data)), "facts")


def appendix(
    results: CustomerResults, wording: Wording, advice: Sequence[tuple[str, str]]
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
