"""A run's results as its documents give them. JSON, CSV and the data sheets keep the originals."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rglang._phrases import listing
from rglang.api import Table
from rglang.core.terms import OUR_MEASURE, Terms
from rglang.reporting import outputs
from rglang.reporting.block_titles import retitler, titles_of
from rglang.reporting.current_values import CurrentValue, result_name, rival_values
from rglang.reporting.method_notes import MethodNotes, notes_of
from rglang.reporting.outputs import Output, Results
from rglang.reporting.runner import Runner

_FOR_A_CUSTOMER = ("methods", "provenance")


@dataclass
class CustomerResults(Results):
    """Results in which no block goes by its name, and rival values say what they cover."""

    notes: dict[str, MethodNotes] = field(default_factory=dict)  # by the keys of `methods`
    terms: dict[str, Terms] = field(default_factory=dict)  # likewise; each names all its measures
    rivals: Sequence[Sequence[CurrentValue]] = ()

    def to_hand_in(self) -> "CustomerResults":
        """The same without the appendices that are for the author, unless the plan lists them."""
        if self.title_block.appendices is not outputs.APPENDICES:
            return self
        return replace(self, title_block=replace(self.title_block, appendices=_FOR_A_CUSTOMER))


def _retitled(output: Output, retitle: Callable[[str], str], needless: Mapping[str, str]) -> Output:
    """The output with blocks' titles. A titled requirement loses a block's `needless` ending."""
    if isinstance(output, outputs.Requirement):
        names = output.origin.names if output.origin and output.titled else frozenset()
        ending = next((text for name, text in needless.items() if name in names), "")

        def side(value: outputs.Value) -> outputs.Value:
            return replace(value, caption=retitle(value.caption).removesuffix(ending))

        clauses = [
            each._replace(actual=side(each.actual), expected=each.expected and side(each.expected))
            for each in output.clauses
        ]
        output = replace(output, clauses=clauses)
    is_own = isinstance(output, outputs.SectionStart | outputs.FigureResult)
    if is_own or output.in_report or output.caption == output.label:
        return output
    return replace(output, caption=retitle(output.caption))


def _with_coverage(output: Output, rivals: Sequence[CurrentValue]) -> Output:
    """The output, labelled with what it covers if it gives one of several current values."""
    for each in rivals:
        if isinstance(output, outputs.Value) and each.is_given_by(output.expression):
            is_authors = output.label != output.expression
            if not is_authors:
                return replace(output, caption=f"{output.caption}, {each.covers}")
        table, _, column = each.column.partition(".")
        if isinstance(output, outputs.TableResult) and _is_table(output, each.block, table):
            labels = [
                replace(label, text=f"{each.measure} {each.covers}") if name == column else label
                for name, label in zip(output.table.columns, output.column_labels, strict=True)
            ]
            output = replace(output, column_labels=labels)
    return output


def _is_table(output: Output, block: str, table: str) -> bool:
    return output.expression.partition("(")[0] == f"{block}.{table}"


def _with_cells_reworded(output: Output, notes: Mapping[str, MethodNotes]) -> Output:
    """A table with the words that its model's notes give for some cells, by the block's name."""
    if not isinstance(output, outputs.TableResult):
        return output
    owner, _, result = output.expression.partition("(")[0].rpartition(".")
    own = notes.get(owner.partition("[")[0], MethodNotes()).cells
    changed = {
        name: [words.get(cell, cell) if isinstance(cell, str) else cell for cell in column]
        for name, column in output.table.columns.items()
        if (words := own.get(f"{result}.{name}"))
    }
    if not changed:
        return output
    return replace(
        output, table=Table({**output.table.columns, **changed}, output.table.dimensions)
    )


def _with_modes_described(output: Output, terms: Mapping[str, Terms]) -> Output:
    """A table with a description after each mode that a cell quotes, as in "fix 'E-2' again"."""
    own = terms.get(re.split(r"[.\[]", output.expression)[0])
    if not (isinstance(output, outputs.TableResult) and own and own.descriptions):
        return output

    def described(cell: Any) -> Any:
        reading = getattr(cell, "reading", cell)
        is_phrase = isinstance(cell, str) and " '" in cell and cell not in own.descriptions.values()
        return own.sentence(reading) if is_phrase else cell

    columns = {
        name: column if name == "mode" else [*map(described, column)]
        for name, column in output.table.columns.items()
    }
    return replace(output, table=Table(columns, output.table.dimensions))


def for_customer(runner: Runner) -> CustomerResults:
    """The results of a finished run, for its documents. They share the run's list of warnings."""
    results, blocks = runner.results, runner.blocks()
    used = [each for each in blocks if each.kind in results.methods]
    notes = {each.kind: notes_of(each, results.unused[each.kind]) for each in used}
    titles, rivals = titles_of(blocks, results), rival_values(runner, notes)
    retitle, every_rival = (
        retitler(results.block_captions, titles),
        [x for xs in rivals for x in xs],
    )
    terms = {}
    for kind in notes:
        measures = dict.fromkeys(x.terms.measure or OUR_MEASURE for x in used if x.kind == kind)
        terms[kind] = Terms(listing([*measures], joint="or"))
    # "Mean time to repair (MMBSA)" would read as if that were its abbreviation.
    needless = {x.name: f" ({x.terms.measure})" for x in used if not result_name(x)}
    notes_by_block = {each.name: notes[each.kind] for each in used}
    shown = [
        _with_cells_reworded(
            _with_coverage(_retitled(each, retitle, needless), every_rival), notes_by_block
        )
        for each in results.outputs
    ]
    terms_by_block = {each.name: each.terms for each in used}
    return replace(
        CustomerResults(**vars(results), notes=notes, terms=terms, rivals=rivals),
        outputs=[_with_modes_described(each, terms_by_block) for each in shown],
        block_captions=titles,
        cited={name: titles[name] for name in results.cited},
        glossary={code: retitle(words) for code, words in results.glossary.items()},
    )
