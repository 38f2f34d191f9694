"""Finds where a document would give several current values of one measure, and explains them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rglang._errors import InputError, Unavailable
from rglang.api import TIME, Analysis, Estimate, Interval
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.problems import Failed
from rglang.reporting import outputs
from rglang.reporting.method_notes import MethodNotes
from rglang.reporting.naming import model_label
from rglang.reporting.runner import Runner
from rglang.reporting.wording import Wording
from rglang.syntax import tree

# Arguments that choose an interval, and so leave the estimate itself as it is.
_OF_THE_INTERVAL = r"(?:\((?:(?:confidence|sides|bounds) *=[^,()]*,? *)*\))?"


@dataclass(frozen=True)
class CurrentValue:
    """One estimate of what a measure is now. It is the block's `result`, or in its `column`."""

    block: str
    measure: str
    value: outputs.Value
    covers: str
    differs_because: str
    result: str = ""
    column: str = ""

    def is_given_by(self, expression: str) -> bool:
        """Whether an expression is this estimate, or one of its bounds."""
        pattern = rf"{self.block}\.{self.result}{_OF_THE_INTERVAL}(?:\.(?:value|lower|upper))?"
        return bool(self.result and re.fullmatch(pattern, expression))


def result_name(block: BlockValue) -> str:
    """The name of the result that says how reliable the system is now; or '' if it has none."""
    measure = "reliability" if getattr(block.state, "one_shot", False) else "mtbf"
    declared = block.model._schema.results
    names = (each for each in (f"demonstrated_{measure}", measure) if each in declared)
    return next((each for each in names if declared[each][1].is_standard), "")


def _statements_showing(block: BlockValue, name: str, results: outputs.Results) -> list[int]:
    """The places of the outputs from which a reader learns the block's current value."""
    mention = re.compile(rf"\b{block.name}\.{name}\b(?!\([^)]*\bat\b|\( *[0-9])")
    return [
        place
        for place, each in enumerate(results.outputs)
        if each.origin and block.name in each.origin.names
        if (isinstance(each, outputs.Summary) and each.label == block.name)
        or (isinstance(each, outputs.FigureResult) and _shows_the_measure(each))
        or mention.search(each.origin.span.text)
    ]


def _shows_the_measure(output: outputs.FigureResult) -> bool:
    axis = output.figure.y
    is_mean_life = axis.dimension == TIME and not axis.label.startswith("Cumulative")
    return is_mean_life or axis.label == "Reliability"


def _values_of(
    runner: Runner, block: BlockValue, name: str, notes: MethodNotes
) -> Iterator[CurrentValue]:
    """The block's current value, and the second one that its notes may declare."""
    span, evaluator, state = block.node.name.span, runner.evaluator, block.state
    assert isinstance(state, Analysis)
    warned = len(evaluator.warnings)
    try:
        found = block.result(evaluator, tree.Name(span, name), (), span)
        value = runner.statements.shown(found, "", span.line)
    except (Failed, InputError):
        return  # the statements that ask for it report the fault
    finally:
        del evaluator.warnings[warned:]
    if not (isinstance(value, outputs.Value) and isinstance(value.value, float)):
        return
    is_reliability = name.endswith("reliability")
    measure = "reliability" if is_reliability else block.terms.words("MTBF")
    covers = notes.covers or f"by the model “{block.terms.words(model_label(block.model))}”"
    if "change_at" in state._given:
        covers = "from the curve since the change of slope"
    own = CurrentValue(block.name, measure, value, covers, notes.differs_because, name)
    yield own
    if second := notes.second_value:
        try:
            estimate = getattr(state, second["attribute"], None)
        except Unavailable:
            return
        if isinstance(estimate, Estimate) and 0 < estimate.value < math.inf:
            lower, upper = (x if abs(x) < math.inf else None for x in state.limits(estimate))
            yield replace(
                own,
                value=replace(value, value=estimate.value, interval=Interval(lower, upper, "")),
                covers=second["covers"],
                differs_because=second["differs_because"],
                result=second.get("result", ""),
                column=second["column"],
            )


def rival_values(runner: Runner, notes: Mapping[str, MethodNotes]) -> list[list[CurrentValue]]:
    """The current values of each set of failure data for which the document gives more than one.

    The first is the one that a requirement tests, or else the one that the plan shows first.
    """
    results, ranked = runner.results, []
    for block in runner.blocks():
        name, state = result_name(block), block.state
        if not (name and isinstance(state, Analysis) and block.is_fitted):
            continue
        places, data = _statements_showing(block, name, results), state._data_used()
        if places and data:
            is_required = any(isinstance(results.outputs[at], outputs.Requirement) for at in places)
            source = id(getattr(state, "data", data[0]))
            ranked.append(((not is_required, places[0]), source, block, name))
    by_data: dict[int, list[CurrentValue]] = {}
    for _, source, block, name in sorted(ranked, key=lambda each: each[0]):
        by_data.setdefault(source, []).extend(_values_of(runner, block, name, notes[block.kind]))
    wording = Wording(results)
    return [
        values for values in by_data.values() if len({wording.amount(x.value) for x in values}) > 1
    ]


def explanation(rivals: Sequence[CurrentValue], wording: Wording) -> str:
    """Says which value is the current one, and in one sentence why the others differ from it."""
    main = rivals[0]
    distinct = {wording.amount(each.value): each for each in reversed(rivals)}
    amount = wording.amount(main.value)
    others = [
        f"{text} {each.covers}, differs because "
        + (each.differs_because if each.covers != main.covers else "it has other settings")
        for text, each in reversed(distinct.items())
        if text != amount
    ]
    reasons = "; another, ".join(others)
    return f"The current {main.measure} is {amount}, {main.covers}. Another estimate, {reasons}."
