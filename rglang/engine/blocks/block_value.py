"""A block as a value: checked when it is first named, fitted when a result is first asked for."""

from __future__ import annotations

import copy
import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

from rglang._errors import InputError, NotApplicable, Unavailable, suggest
from rglang.api import (
    PROBABILITY,
    Analysis,
    Block,
    Choice,
    Data,
    Estimate,
    Figure,
    Interval,
    Level,
    Missing,
    Number,
    Table,
    Test,
    hooks_of,
)
from rglang.core.blocks import SIDES, blocks_among
from rglang.core.labels import in_words
from rglang.core.result import Declaration
from rglang.core.settings import Setting
from rglang.core.terms import NO_TERMS, Terms
from rglang.core.values import Boundless
from rglang.engine import doubtful_expressions
from rglang.engine.blocks import figure_options, table_options
from rglang.engine.blocks.decode import decode_arguments, is_known
from rglang.engine.blocks.definition import Definition
from rglang.engine.evaluator import Evaluator, Named
from rglang.engine.expressions.coerce import AnyAmount
from rglang.engine.expressions.values import (
    OUT_OF_RANGE,
    EstimateValue,
    Inapplicable,
    OneRow,
    OnlyBounded,
    RowValue,
    TableValue,
    TestValue,
    Unknown,
    from_model,
)
from rglang.engine.problems import Failed, Mistake, mistake
from rglang.engine.session import Site, Speaking
from rglang.growth.calendar import MOMENT, with_dates
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

_MOST_REMEMBERED = 2000  # results for one block; a sweep may ask for a million different ones
_FORMS = {"estimate": Estimate, "test": Test, "table": Table, "figure": Figure, "data": Data}


@cache
def common_arguments(methods: tuple[str, ...], is_analysis: bool, form: str) -> dict[str, Setting]:
    """The arguments that the engine adds to a result of this form."""
    kinds: dict[str, Any] = {}
    if form == "estimate" or (form in ("table", "figure") and is_analysis):
        kinds = {"confidence": PROBABILITY, "sides": SIDES, "bounds": Choice(*methods)}
    if form == "test":
        kinds = {"significance": PROBABILITY}
    if form == "table":
        kinds |= table_options.KINDS
    if form == "figure":
        kinds |= {"scale": Choice("linear", "log"), "until": MOMENT, "goal": AnyAmount()}
    return {name: Setting(kind, "", None) for name, kind in kinds.items()}


class BlockValue(Named):
    def __init__(self, definition: Definition, build: Callable[[Definition], Any]) -> None:
        self.node, self.model, self._definition = definition.node, definition.model, definition
        self.session, self.name = definition.session, definition.node.name.word
        self.noun = f"the {self.node.keyword} block '{self.name}'"
        self.is_fitted = False
        self.state: Block | Unknown | Failed
        self._remembered: dict[str, tuple[Any, list[Diagnostic], Span]] = {}
        try:
            self.state = self._run_guarded(lambda: build(definition))
            if isinstance(self.state, Block):
                self._run_guarded(self.state.check)
            if isinstance(self.state, Data):
                self._run_guarded(self.state.rows.stop)
        except Failed as error:
            self.state = error

    @property
    def kind(self) -> str:
        """What sort of block it is, such as 'plan pm2' or 'sweep'."""
        return f"{self.node.keyword} {self.model.name}" if self.node.model else self.node.keyword

    @cached_property
    def terms(self) -> Terms:
        """The contract's words, in which all that the block says reaches a reader."""
        return self._definition.terms()

    def _site(self, span: Span, warnings: list[Diagnostic] | None = None) -> Site:
        site = self._definition.site(span, warnings)
        is_defined = self._definition.evaluator.known(self.node.name.word) is not None
        return replace(site, terms=lambda: self.terms) if is_defined else site

    def site(self, span: Span) -> Site:
        """The site of a call that asks the block for sentences."""
        return Speaking(**vars(self._site(span)))

    def _run_guarded(self, action: Callable[[], Any]) -> Any:
        span = self.node.name.span
        try:
            return self.session.guarded(self._site(span), action)
        except Unavailable as reason:
            remedy = "Check its settings and data."
            raise Failed([Diagnostic(span, str(reason), remedy, refusal=True)]) from None

    def checked(self) -> Block | Unknown:
        if isinstance(self.state, Failed):
            raise Failed(self.state.diagnostics)
        return self.state

    def ready(self, checking: bool) -> Block | Unknown:
        """Return the block, fitting it on first use.

        During `rgrun check`, only data and plan blocks are fitted; others give `Unknown`.
        """
        block = self.checked()
        if checking and self.node.keyword not in ("data", "plan"):
            return Unknown()
        if isinstance(block, Block) and not self.is_fitted:
            try:
                self._run_guarded(block.fit)
                self._run_guarded(block.review)
            except Failed as error:
                self.state = error
                raise
            self.is_fitted = True
        return block

    def refusal(self, checking: bool) -> Missing | None:
        """Return why a group could not be fitted, or None.

        Only the subclass for a `by` group gives a reason, so that the other groups can go on.
        """
        return None

    @property
    def _has_more_results(self) -> bool:
        return self.model.more_results is not Block.more_results

    @property
    def _grouping(self) -> Any:
        return getattr(self.state, "_rg_grouping", None)

    def declarations(self, figures: bool = False) -> dict[str, tuple[Any, Declaration]]:
        """Each result's function, to be called with the block, and its declaration, whose label
        is in the block's terms.
        """
        found, terms = self._declarations(figures), self.terms
        if "groups_at_one_age" in found and self.is_fitted and self._grouping.common_age:
            # A report's reader gets only the table in which the groups can be compared.
            function, own = found["groups"]
            label = replace(own.label, hidden=True)
            found["groups"] = function, replace(own, label=label)
        if not terms:
            return found

        def worded(name: str, own: Declaration) -> Declaration:
            label = terms.label(replace(own.label, text=own.label.text or in_words(name)))
            return replace(own, label=label, description=terms.words(own.description))

        return {name: (function, worded(name, own)) for name, (function, own) in found.items()}

    def _declarations(self, figures: bool = False) -> dict[str, tuple[Any, Declaration]]:
        schema = self.model._schema
        found = schema.figures if figures else schema.results
        own = {name: (getattr(self.model, attr), each) for name, (attr, each) in found.items()}
        if self._grouping and not figures:
            more = self._grouping.more_results
            own |= {name: (x, x.declaration) for name, x in more.items() if name not in own}
        if figures or not self._has_more_results:
            return own
        block = self.checked()
        more = self._run_guarded(block.more_results) if isinstance(block, Block) else {}
        return {name: (each, each.declaration) for name, each in more.items()} | {
            name: each for name, each in own.items() if name not in more
        }

    def _find(self, name: str, figure: bool) -> tuple[Any, Declaration] | None:
        schema = self.model._schema
        if figure or not (self._has_more_results or self._grouping):
            found = (schema.figures if figure else schema.results).get(name)
            return found and (getattr(self.model, found[0]), found[1])
        return self._declarations().get(name)

    def result(
        self,
        caller: Evaluator,
        name: tree.Name,
        arguments: Sequence[tree.Argument],
        span: Span,
        figure: bool = False,
        whole: bool = False,
    ) -> Any:
        """Return the named result or figure, computing it unless it is cached.

        With `by`, a figure shows each group, unless `whole` asks for the ungrouped data.
        """
        found = self._find(name.word, figure)
        if found is None:
            return self._undeclared(name, figure, bool(arguments))
        if self._has_more_results and not caller.checking:
            self.ready(False)  # a result added by `more_results` may change after the fit
            found = self._find(name.word, figure) or found
        function, declared = found
        is_analysis = issubclass(self.model, Analysis)
        common = common_arguments(tuple(self.model.bounds_methods), is_analysis, declared.form)
        decode = partial(decode_arguments, caller, arguments, declared.arguments, common, name)
        given = decode(self._time_on)
        extra = {k: v for k, v in given.items() if k not in declared.arguments}
        block = self.ready(caller.checking)
        if arguments and is_analysis and not caller.parent:
            doubtful_expressions.of_calendar_times(caller, self.checked(), arguments)
        refusal = self._bounds_method_error(name, figure, declared, given, span)
        if refusal and declared.form != "estimate":
            raise refusal
        if isinstance(block, Unknown) or not is_known(given):
            return Unknown(
                declared.form, refusal, declared.form == "estimate" and _has_level(extra)
            )
        if lacking := [each for each in given.values() if isinstance(each, Missing)]:
            return Missing(lacking[0].reason)
        key = f"{name.word} {figure} {whole} {given!r}"
        plain = not any(blocks_among(given.values()))
        raw, warnings, first_asked = self._remembered.get(key) or (None, [], span)
        if raw is None:
            compute = partial(_answer, function, declared, block, given)
            if figure and block._rg_grouping and not whole and function is not Analysis.plot_groups:
                # Each group has its own timeline, so dates are converted to times for each.
                compute = partial(
                    block._rg_grouping.figure,
                    lambda fit: _answer(function, declared, fit, decode(partial(_time_on, fit))),
                )
            raw = self.session.guarded(self._site(span, warnings), compute)
            raw = self._in_terms(raw, block)
            if plain and len(self._remembered) < _MOST_REMEMBERED:
                self._remembered[key] = raw, warnings, span
        # Cached warnings point to the first line that asked, so move them to this one.
        caller.warnings += [replace(w, span=span) if w.span == first_asked else w for w in warnings]
        value = self._bound(raw, declared, block, extra, self._site(span, caller.warnings))
        if refusal and isinstance(value, EstimateValue):
            return replace(value, compute_interval=partial(_raise, refusal))
        return value

    def _in_terms(self, raw: Any, block: Block) -> Any:
        """A result with its words in the block's terms, and its values as they were."""
        if not isinstance(raw, Figure | Table | Test | Missing | Boundless):
            return raw
        # A point of a sweep shows nothing of its own, and there may be a million of them.
        is_unseen = self._definition.evaluator.parent and "mode" not in getattr(raw, "columns", ())
        terms = NO_TERMS if is_unseen else self.terms
        if not terms or isinstance(raw, OneRow):
            return raw
        if isinstance(raw, Figure):
            return replace(raw, _terms=terms)
        if not isinstance(raw, Table):
            texts = [name for name, each in vars(raw).items() if isinstance(each, str)]
            return terms.within(raw, *texts)
        grouping = block._rg_grouping
        is_by_mode = grouping and grouping.split.trait.column == "mode" and "group" in raw.columns
        return table_options.in_terms(raw, terms, "group" if is_by_mode else "mode")

    def _bounds_method_error(
        self,
        name: tree.Name,
        figure: bool,
        declared: Declaration,
        given: dict[str, Any],
        span: Span,
    ) -> Failed | None:
        """Return an error if this result does not offer the chosen bounds method, or None."""
        block = self.checked()
        if declared.methods is None or isinstance(block, Unknown) or not is_known(given):
            return None
        method, offered = _level(block.level, given).method, declared.methods(block)
        if method in offered:
            return None
        message = f"{'the figure ' if figure else ''}'{name.word}' has no {method} bounds"
        remedy = f"Give it {Choice(*offered).describe()}, as in {name.word}(bounds = {offered[0]})."
        return Failed([Diagnostic(span, message, remedy, refusal=True)])

    def _time_on(self, date: datetime.date, part: float) -> Any:
        block = self.checked()
        if isinstance(block, Unknown):
            return block
        return _time_on(block, date, part)

    def group(self, key: Any) -> Any:
        block = self.checked()
        if isinstance(block, Unknown):
            return block
        if block._rg_grouping is None:
            remedy = f"For a row of a table, name the table first, as in {self.name}.TABLE[...]."
            if issubclass(self.model, Analysis):
                remedy = f'Add by = "COLUMN" to it. {remedy}'
            raise Mistake(f"'{self.name}' has no groups", remedy)
        return block._rg_grouping.value_of(block._rg_grouping, key)

    def _undeclared(self, name: tree.Name, figure: bool, has_arguments: bool) -> Any:
        """Return the numeric setting of this name, or raise an error for an unknown result."""
        word, schema = name.word, self.model._schema
        if not figure and not has_arguments and word in schema.settings:
            attribute, declared = schema.settings[word]
            if isinstance(declared.kind, Number):
                block = self.checked()
                if isinstance(block, Unknown):
                    return block
                return from_model(getattr(block, attribute), declared.kind.dimension)
        may_exist = self._has_more_results or word == "groups_at_one_age"
        if may_exist and not figure and isinstance(self.checked(), Unknown):
            return Unknown()
        remedy = suggest(word, self.declarations(figure))
        if word in self.declarations(not figure):
            verb = "print" if figure else "plot"
            remedy = f"Write '{verb} {self.name}.{word}'. {remedy}"
        noun = "figure" if figure else "result"
        raise mistake(
            name.span, f"'{self.name}' ({self.model.name}) has no {noun} '{word}'", remedy
        )

    def _bound(
        self, raw: Any, declared: Declaration, block: Block, extra: dict[str, Any], site: Site
    ) -> Any:
        if isinstance(raw, Estimate):
            level = _level(block.level, extra)
            interval = partial(self.session.guarded, site, lambda: _interval(raw, level))
            value = EstimateValue(
                float(raw.value), declared.dimension, level, interval, _has_level(extra)
            )
            return OnlyBounded(raw.reason, value) if isinstance(raw, Boundless) else value
        if isinstance(raw, Test):
            return TestValue(raw, extra.get("significance", block.significance))
        if isinstance(raw, Figure) and "goal" in extra:
            raw = self.session.guarded(
                site, partial(figure_options.with_goal, raw, extra["goal"], block)
            )
        if isinstance(raw, Figure) and "scale" in extra:
            return figure_options.with_scale(raw, extra["scale"])
        if isinstance(raw, Table):
            raw = table_options.arranged(raw, extra)
        if isinstance(raw, OneRow):
            return RowValue(raw, 0)
        if not isinstance(raw, Table):
            return raw
        has_level = isinstance(block, Analysis) and "confidence" not in declared.arguments
        return TableValue(raw, _level(block.level, extra) if has_level else None)


def _has_level(given: dict[str, Any]) -> bool:
    return "confidence" in given or "sides" in given


def _raise(refusal: Failed) -> Interval:
    raise Failed(refusal.diagnostics)


def _level(default: Level, given: dict[str, Any]) -> Level:
    return Level(
        given.get("confidence", default.confidence),
        given.get("sides", default.sides),
        given.get("bounds", default.method),
    )


def _at_level(block: Block, given: dict[str, Any]) -> Block:
    """Return the block, or a copy with the confidence, sides and bounds method given.

    Tables and figures read these from the block when they compute their intervals.
    """
    if not isinstance(block, Analysis) or (level := _level(block.level, given)) == block.level:
        return block
    view = copy.copy(block)
    view._confidence, view._sides, view._bounds = level.confidence, level.sides, level.method
    return view


def _time_on(block: Block, date: datetime.date, part: float) -> Any:
    try:
        return hooks_of(block).calendar().time_on(date, part)
    except NotApplicable as reason:
        raise InputError(str(reason), "Give the time itself.") from None


def _answer(function: Any, declared: Declaration, block: Block, given: dict[str, Any]) -> Any:
    own = {k: v for k, v in given.items() if k in declared.arguments}
    viewed = _at_level(block, given) if declared.form in ("table", "figure") else block
    until = None if "until" in own else given.get("until")
    return figure_options.carried(viewed, until, lambda view: called(function, view, own, declared))


def called(function: Any, block: Block, arguments: dict[str, Any], declared: Declaration) -> Any:
    try:
        raw = function(block, **arguments)
    except Unavailable as reason:
        return (Inapplicable if isinstance(reason, NotApplicable) else Missing)(str(reason))
    if declared.form == "value" or isinstance(raw, Missing):
        return from_model(raw, declared.dimension)
    if not isinstance(raw, _FORMS[declared.form]):
        wanted = _FORMS[declared.form].__name__
        raise TypeError(f"{function.__name__} must return {wanted}, not {type(raw).__name__}")
    if isinstance(raw, Figure):
        return with_dates(raw, block)
    numbers = [getattr(raw, name, 0.0) for name in ("value", "statistic", "p_value")]
    return (
        raw
        if isinstance(raw, Data | Boundless) or all(map(math.isfinite, numbers))
        else OUT_OF_RANGE
    )


def _interval(estimate: Estimate, level: Level) -> Interval:
    try:
        interval = estimate.interval(level)
    except Unavailable as reason:
        return Interval(None, None, level.method, False, str(reason))
    lower, upper = (float(x) if math.isfinite(x) else None for x in interval.limits)
    return replace(interval, lower=lower, upper=upper)
