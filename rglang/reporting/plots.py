"""What a `plot` statement names: one block's figure, or a list of them to overlay."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from rglang._errors import InputError
from rglang._phrases import listing
from rglang.api import Figure, Missing
from rglang.core.terms import NO_TERMS, OUR_MEASURE
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.values import Inapplicable, Unknown
from rglang.engine.overlays import overlaid
from rglang.engine.problems import Mistake, failure, gather, mistake
from rglang.reporting.required_levels import with_requirements
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic

_MOST_OVERLAID = 7  # the colours of the palette


class Plotted(NamedTuple):
    """A figure with its block's name and its own. `figure` is None if it is not drawn."""

    figure: Figure | None
    owner: str
    name: str


def _single_figure(evaluator: Evaluator, node: tree.Node, wanted: bool, whole: bool) -> Plotted:
    call = node if isinstance(node, tree.Call) else None
    member = call.function if call else node
    owner = evaluator.evaluate(member.owner if isinstance(member, tree.Member) else member)
    if isinstance(owner, Unknown) and isinstance(member, tree.Member):
        return Plotted(None, "", "")
    if not (isinstance(member, tree.Member) and isinstance(owner, BlockValue)):
        names = list(owner.declarations(True)) if isinstance(owner, BlockValue) else []
        example = f"{owner.name}.{names[0]}" if names else "fit.mtbf"
        raise mistake(
            node.span, "'plot' needs a block's figure", f"Write it as in 'plot {example}'."
        )
    with evaluator.mode(evaluator.checking or not wanted):
        arguments = call.arguments if call else ()
        figure: Any = owner.result(evaluator, member.name, arguments, node.span, True, whole)
    if isinstance(figure, Inapplicable):
        error = InputError(f"this figure cannot be drawn: {figure.reason}", "Change or remove it.")
        raise failure(error, node.span)
    if isinstance(figure, Missing):
        message = f"this figure is left out: {figure.reason}"
        evaluator.warnings.append(Diagnostic(node.span, message, status=0))
    is_drawn = isinstance(figure, Figure) and wanted
    figure = with_requirements(figure, evaluator, owner, whole) if is_drawn else None
    return Plotted(figure, owner.name, member.name.word)


def _overlay(figures: dict[str, Figure]) -> Figure:
    """The figures on one pair of axes, which name every measure that is among them."""
    terms = [each._terms or NO_TERMS for each in figures.values()]
    measures = [*dict.fromkeys(each.measure or OUR_MEASURE for each in terms)]
    first = next(filter(None, terms), NO_TERMS)
    if len(measures) == 1:
        return replace(overlaid(figures), _terms=first)
    is_distinct, worded = len(measures) == len(figures), {}
    for (name, figure), own in zip(figures.items(), terms, strict=True):
        measure, said = own.measure or OUR_MEASURE, own.panel(figure)
        key = measure if is_distinct else f"{name} ({measure})"
        worded[key] = replace(figure, marks=said.marks, subtitle=said.subtitle)
    whole = overlaid(worded)
    frame = replace(first, measure=listing(measures), has_rival=False).panel(whole)
    return replace(frame, marks=whole.marks, subtitle=whole.subtitle)


def plotted(evaluator: Evaluator, node: tree.Node, wanted: bool) -> Plotted:
    """The figure for a `plot`, drawn only if `wanted`.

    In a list, an analysis with `by` is plotted for all its data together.
    """
    if not isinstance(node, tree.Items):
        return _single_figure(evaluator, node, wanted, whole=False)
    if not 0 < len(node.items) <= _MOST_OVERLAID:
        message = f"a list to plot takes from 1 to {_MOST_OVERLAID} figures, not {len(node.items)}"
        raise Mistake(message, "Write it as in 'plot [north.failures, south.failures]'.")
    parts = gather(lambda item: _single_figure(evaluator, item, wanted, whole=True), node.items)
    uses = Counter(part.owner for part in parts)
    figures = {
        part.owner if uses[part.owner] == 1 else item.span.text: part.figure
        for part, item in zip(parts, node.items, strict=True)
        if part.figure
    }
    owners = "-".join(uses)
    return Plotted(_overlay(figures) if figures else None, owners, parts[0].name)
