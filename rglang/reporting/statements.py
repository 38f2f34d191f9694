"""Carries out `section`, `report`, `print`, `plot`, `note` and `require`."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from rglang._errors import InputError, Unavailable
from rglang._filenames import UniqueNames
from rglang._units import WEEK, Dimension
from rglang.api import Block, Data, Figure, Missing, Table
from rglang.core.values import AssumingDate
from rglang.engine import doubtful_expressions
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions import operators
from rglang.engine.expressions.quantities import Percent, Quantity, compare, plain, unify
from rglang.engine.expressions.values import (
    Blended,
    DistributionValue,
    EstimateValue,
    Inapplicable,
    OnlyBounded,
    RowValue,
    Scaled,
    TableValue,
    TestValue,
    Unknown,
    as_amount,
    describe,
)
from rglang.engine.problems import Failed, Mistake, failure, gather, mistake
from rglang.growth.dates import date_text
from rglang.reporting import outputs
from rglang.reporting.captions import captioned, clauses_of, hidden_from_documents
from rglang.reporting.clock_times import compared_sides, in_hours_beside_clock_times
from rglang.reporting.naming import Namer, result_label
from rglang.reporting.plots import plotted
from rglang.reporting.required_levels import with_requirements
from rglang.syntax import tree
from rglang.syntax.source import Span

_REPORT_ORDER = {"value": 0, "estimate": 0, "test": 1, "table": 2}


def _text_of(span: Span) -> str:
    """An expression as written, on one line and without comments."""
    return re.sub(r'("[^"]*")|(?:\s*(?:#[^\n]*)?\n)+\s*', lambda m: m[1] or " ", span.text)


class Statements:
    """Runs output statements, each by the method named after its keyword."""

    def __init__(self, evaluator: Evaluator, figures: bool) -> None:
        self.evaluator, self.unit = evaluator, evaluator.unit
        self.wants_figures = figures
        self._assumptions_said: set[str] = set()
        self._stems, self.namer = UniqueNames(), Namer(evaluator)

    def run(self, node: tree.Output) -> list[outputs.Output]:
        """The outputs of one statement."""
        span = node.value.span.through((node.tolerance or node.value).span)
        text = _text_of(span)
        # A report is always labelled with its block's name, since its results' labels begin with
        # that name.
        label = text if node.label is None or node.keyword == "report" else node.label
        try:
            produced = list(getattr(self, f"_{node.keyword}")(node, label))
        except InputError as error:
            raise failure(error, span) from None
        origin = outputs.Origin(node.span, frozenset(self.namer.program.names_in(node)))
        return [replace(x, origin=origin, expression=x.expression or text) for x in produced]

    def _section(self, node: tree.Output, label: str) -> Iterator[outputs.Output]:
        heading = self.evaluator.evaluate(node.value)
        if not heading.strip():
            raise Mistake("this section has no heading", 'Write it as in section "Evidence".')
        yield outputs.SectionStart(label=heading, line=node.span.line, caption=heading)

    def _note(self, node: tree.Output, label: str) -> Iterator[outputs.Output]:
        items = node.value.items if isinstance(node.value, tree.Phrase) else [node.value]
        parts: list[Any] = gather(self._part_of_note, items)
        yield outputs.Note(label="note", line=node.span.line, text="", parts=parts)

    def _part_of_note(self, node: tree.Node) -> str | outputs.Output:
        value = self.evaluator.evaluate(node)
        is_table = getattr(value, "form", "") in ("table", "data")
        if is_table or isinstance(
            value, BlockValue | Data | TableValue | RowValue | DistributionValue
        ):
            raise mistake(
                node.span,
                (
                    "a note takes texts and single values, not "
                    f"{'a table' if is_table else describe(value)}"
                ),
                "Name one value in it, or show it with 'print' or 'report'.",
            )
        if isinstance(value, Unknown):
            value.require_interval()
        if self.evaluator.checking or isinstance(value, str):
            return value if isinstance(value, str) else ""
        try:
            return self._with_caption(self.shown(value, "", node.span.line), node, value)
        except InputError as error:
            raise failure(error, node.span) from None

    def _with_caption(self, output: outputs.Output, node: tree.Node, value: Any) -> outputs.Output:
        """The output of an expression, captioned with that expression in words."""
        if isinstance(output, outputs.Value):
            is_typed = not self.namer.rests_on_a_block(node)
            digits = 3 if not is_typed and self.namer.is_worked_out(node) else 0
            output = replace(
                output, share=isinstance(value, Percent), typed=is_typed, digits=digits
            )
        called = node.function if isinstance(node, tree.Call) else node
        name = called.name.word if isinstance(called, tree.Member) else ""
        return captioned(output, name, self.namer.of(node))

    def _print(self, node: tree.Output, label: str) -> Iterator[outputs.Output]:
        value = self.evaluator.evaluate(node.value)
        if isinstance(value, BlockValue) and value.node.keyword == "data":
            value = value.checked()
        if isinstance(value, Unknown):
            value.require_interval()
        if not self.evaluator.checking or isinstance(value, BlockValue):
            shown = self._with_caption(self.shown(value, label, node.span.line), node.value, value)
            yield replace(shown, caption=node.label or shown.caption)
            if isinstance(value, AssumingDate) and value.assumption not in self._assumptions_said:
                self._assumptions_said.add(value.assumption)
                yield outputs.Note(
                    label="note", line=node.span.line, text="", parts=[value.assumption]
                )

    def shown(self, value: Any, label: str, line: int) -> outputs.Output:
        """A value of the engine as an output: a table, a test, or a value with any interval."""
        if isinstance(value, Data):
            value = TableValue(value.table())
        if isinstance(value, RowValue):
            cells = {name: [column[value.index]] for name, column in value.table.columns.items()}
            value = TableValue(Table(cells, value.table.dimensions))
        if isinstance(value, TableValue):
            table = value.table
            units = [self.unit.label(table.dimensions.get(name)) for name in table.columns]
            return outputs.TableResult(
                label=label, line=line, table=table, units=units, level=value.level
            )
        if isinstance(value, DistributionValue):
            row = {name: self._plain(cell) for name, cell in value.printed().items()}
            table = Table({name: [cell] for name, (cell, _) in row.items()})
            units = [unit for _, unit in row.values()]
            return outputs.TableResult(label=label, line=line, table=table, units=units)
        if isinstance(value, TestValue):
            test, critical = value.test, value.part("critical")
            return outputs.TestResult(
                label=label,
                line=line,
                method=test.method,
                statistic=float(test.statistic),
                critical=critical if isinstance(critical, float) else None,
                p_value=float(test.p_value),
                rejected=value.part("rejected"),
                significance=value.significance,
                degrees_of_freedom=test.degrees_of_freedom,
                verdict=test.verdict(value.significance),
            )
        shown = self._value(value, label, line)
        value = value.bounds if isinstance(value, OnlyBounded) else value
        if not isinstance(value, EstimateValue) or isinstance(value, Blended):
            return shown
        interval = value.interval
        if isinstance(value, Scaled):
            lower, upper = (self._plain(value.part(side))[0] for side in ("lower", "upper"))
            interval = replace(interval, lower=lower, upper=upper)
        return replace(shown, interval=interval, level=value.level)

    def _value(self, value: Any, label: str, line: int) -> outputs.Value:
        content, unit = self._plain(value)
        reason = value.reason if isinstance(value, Missing) else ""
        return outputs.Value(label=label, line=line, value=content, unit=unit, reason=reason)

    def _plain(self, value: Any) -> tuple[Any, str]:
        """A value as plain Python in the plan's unit, and the label of that unit."""
        if isinstance(value, EstimateValue):
            value = value.point
        if isinstance(value, Missing):
            return None, ""
        if isinstance(value, bool | str | float):
            return float(value) if isinstance(value, float) else value, ""
        if isinstance(value, datetime.date):
            return date_text(value), ""
        if isinstance(value, Quantity):
            if value.is_clock:
                return value.value, self.unit.label(Dimension.CLOCK_TIME)
            if value.is_pace:
                return value.value * WEEK.size, f"{self.unit.label(Dimension.TIME)} per week"
            if (value.exposure, value.calendar) == (0, 1) and not self.unit.is_time:
                return value.value / WEEK.size, "weeks"
            dimension = Dimension(value.power) if value.sure and abs(value.power) == 1 else None
            return plain(value, self.unit), self.unit.label(dimension)
        if isinstance(value, list):
            items = [self._plain(item) for item in value]
            units = {unit for _, unit in items} - {""}
            return [content for content, _ in items], units.pop() if len(units) == 1 else ""
        remedy = "Print a number, a test or a table."
        if isinstance(value, BlockValue):
            remedy = f"Write 'report {value.name}', or name one of its results."
        raise Mistake(f"{describe(value)} cannot be printed", remedy)

    def _plot(self, node: tree.Output, label: str) -> Iterator[outputs.Output]:
        figure, owner, name = plotted(self.evaluator, node.value, self.wants_figures)
        if figure:
            yield self._figure(
                figure, f"{owner}-{name}", label, node.span.line, node.label is not None
            )

    def _figure(
        self, figure: Figure, stem: str, label: str, line: int, own: bool
    ) -> outputs.Output:
        stem = self._stems.take(stem)
        return outputs.FigureResult(
            label=label,
            line=line,
            figure=figure,
            stem=stem,
            titled=own,
            caption=label if own else figure.title,
            expression="" if own else label,
        )

    def _report(self, node: tree.Output, label: str) -> Iterator[outputs.Output]:
        owner, span = self.evaluator.evaluate(node.value), node.value.span
        if isinstance(owner, Unknown) and isinstance(node.value, tree.Index):
            return
        if isinstance(owner, BlockValue) and (refusal := owner.refusal(self.evaluator.checking)):
            absent = replace(
                self._value(refusal, label, span.line),
                caption=node.label or self.namer.block(owner),
            )
            if not self.evaluator.checking:
                yield absent
            return
        if not isinstance(owner, BlockValue):
            raise Mistake(f"'{label}' is a constant, not a block", f"Write 'print {label}'.")
        block = owner.ready(self.evaluator.checking)
        self._check_methods(owner, span)
        if self.evaluator.checking or not isinstance(block, Block):
            return
        try:
            sentences = owner.session.guarded(owner.site(span), block.summary)
        except Unavailable as reason:
            sentences = [f"There is no headline figure: {reason}."]
        finding = block._rg_finding()
        if block._rg_grouping:
            with_groups = partial(block._rg_grouping.sentences, sentences)
            sentences, finding = owner.session.guarded(owner.site(span), with_groups), (0,)
        sources = block._data_used()
        data = [f"{each._context.name or 'Sample'}: {each.summary()[0]}" for each in sources]
        yield outputs.Summary(
            label=label,
            line=span.line,
            model=owner.kind,
            sentences=sentences,
            data=data,
            finding=finding,
            sources=[each._context.name for each in sources] or [owner.name],
            titled=node.label is not None,
            caption=node.label or self.namer.block(owner),
        )
        yield from self.standard_results(owner, span, everything=False)
        for name, (_, declared) in owner.declarations(True).items() if self.wants_figures else ():
            if declared.in_report and declared.is_standard:
                figure = owner.result(self.evaluator, tree.Name(span, name), (), span, figure=True)
                if isinstance(figure, Figure):
                    figure = with_requirements(figure, self.evaluator, owner, whole=False)
                    yield self._figure(
                        figure, f"{label}-{name}", f"{label}.{name}", span.line, False
                    )

    def _check_methods(self, owner: BlockValue, span: Span) -> None:
        """Refuses a report if one of its estimates has no interval by the block's method."""
        for name, (_, declared) in owner.model._schema.results.items():
            if declared.methods and declared.in_report and declared.is_standard:
                with self.evaluator.mode(checking=True):
                    value = owner.result(self.evaluator, tree.Name(span, name), (), span)
                value.require_interval()

    def standard_results(
        self, owner: BlockValue, span: Span, everything: bool
    ) -> Iterator[outputs.Output]:
        """The results that need no argument: those of the block's report, or `everything`."""
        block, warnings = owner.ready(False), self.evaluator.warnings
        unsaid, preferred = list[str](), dict[str, str]()
        if isinstance(block, Block):
            preferred = dict(block._rg_preferred_methods())
            unsaid = [*owner.session.guarded(owner.site(span), block._rg_unsaid), *preferred]
        chosen = [
            (name, declared)
            for name, (_, declared) in owner.declarations().items()
            if declared.form in _REPORT_ORDER and declared.is_standard
            if declared.in_report or (everything and declared.form != "table")
        ]
        for name, declared in sorted(chosen, key=lambda item: _REPORT_ORDER[item[1].form]):
            warned = len(warnings)
            try:
                value = owner.result(self.evaluator, tree.Name(span, name), (), span)
            except Failed:
                if declared.in_report or not declared.arguments:
                    raise
                continue  # skip it: its arguments are all optional, but it may need at least one
            if not isinstance(value, Inapplicable):
                shown = self.shown(value, f"{owner.name}.{name}", span.line)
                shown = captioned(shown, name, result_label(name, declared))
                if any(each.partition(".")[0] == name for each in unsaid):
                    # Drop its warnings, which matter only if the plan asks for this result by name.
                    del warnings[warned:]
                    shown = hidden_from_documents(shown, name, unsaid)
                versions = [shown]
                if name in preferred:
                    versions.append(self._by_method(owner, name, preferred[name], shown, span))
                for each in versions:
                    yield replace(
                        each,
                        description=declared.description,
                        in_report=True,
                        expression=each.label,
                    )

    def _by_method(
        self, owner: BlockValue, name: str, method: str, usual: outputs.Output, span: Span
    ) -> outputs.Output:
        """A result as if the plan had asked for it with this `method`."""
        argument = tree.Argument(span, tree.Name(span, "method"), tree.Name(span, method))
        value = owner.result(self.evaluator, tree.Name(span, name), (argument,), span)
        shown = self.shown(value, f"{usual.label}(method = {method})", span.line)
        return replace(shown, caption=f"{usual.caption}, by the {method} method")

    def _require(self, node: tree.Output, label: str) -> Iterator[outputs.Output]:
        evaluator, condition = self.evaluator, node.value
        operator, operands = "", [condition]
        match condition:
            case tree.Chain(operators=(only,)) if only in operators.COMPARISONS:
                operator, operands = only, list(condition.operands)
        if node.tolerance and operator != "==":
            raise mistake(node.tolerance.span, "'+-' goes only with '=='", "Remove the tolerance.")
        values = gather(evaluator.evaluate, [*operands, *filter(None, [node.tolerance])])
        doubtful_expressions.of_levels(evaluator, [operator], operands, values)
        doubtful_expressions.of_doubtful_bounds(evaluator, condition)
        if node.tolerance:
            truth = self._is_within_tolerance(values, node.tolerance.span)
        elif operator:
            truth = operators.comparison(operator, values[0], values[1], self.unit)
        else:
            truth = operators.as_condition(values[0], "'require'")
        if evaluator.checking:
            return
        line, values = node.span.line, in_hours_beside_clock_times(values, self.unit)
        known = {} if operator else dict(compared_sides(condition, evaluator.evaluate, self.unit))
        known |= zip(map(id, [*operands, node.tolerance]), values, strict=False)
        sides = [self._value(value, label, line) for value in values[:2]]
        yield outputs.Requirement(
            label=label,
            line=line,
            passed=truth is True,
            actual=sides[0],
            expected=sides[1] if operator else None,
            operator=operator,
            clauses=clauses_of(
                node, partial(self._side_of_clause, known, self.namer.needless_source(node))
            ),
            caption=node.label or self.namer.of(condition).text,
            titled=node.label is not None,
        )

    def _side_of_clause(self, known: dict[int, Any], source: str, node: tree.Node) -> outputs.Value:
        """One side of a comparison as a captioned value.

        `known` holds the sides already evaluated.
        """
        value = known[id(node)] if id(node) in known else self.evaluator.evaluate(node)
        try:
            self._plain(value)
        except Mistake:  # a test or a table, which can only be compared with none
            value = "Available"
        side = self._with_caption(
            self._value(value, "", node.span.line), self.namer.resolved(node), value
        )
        assert isinstance(side, outputs.Value)
        return replace(side, caption=side.caption.removesuffix(source))

    def _is_within_tolerance(self, values: list[Any], span: Span) -> bool | Missing | Unknown:
        if isinstance(values[2], Percent):
            raise mistake(
                span,
                "a tolerance in % is ambiguous: it could be relative or absolute",
                "Write an absolute one, such as '+- 0.05' or '+- 0.05 * goal'.",
            )
        if (gap := operators.absent(values)) is not None:
            return gap
        if any(isinstance(value, datetime.date) for value in values[:2]):
            values = [operators.arithmetic("-", values[:2], self.unit), 0.0, values[2]]
        left, right, tolerance = unify([as_amount(v, "'+-'") for v in values], self.unit)[0]
        if tolerance < 0:
            raise mistake(span, "a tolerance cannot be negative", "Remove the minus sign.")
        return compare("==", left, right) or compare("<=", abs(left - right), tolerance)
