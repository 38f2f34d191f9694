"""Evaluates expressions. Each name is evaluated on first use, and then cached."""

from __future__ import annotations

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rglang import _limits
from rglang._errors import InputError, suggest
from rglang.api import Choice, Data, Either, ListOf, Missing, Text
from rglang.core.settings import Kind
from rglang.engine import doubtful_expressions
from rglang.engine.expressions import functions, operators
from rglang.engine.expressions.coerce import Dating, coerce
from rglang.engine.expressions.date_values import DateLikeNumber, is_test_time
from rglang.engine.expressions.quantities import Quantity, literal, plain
from rglang.engine.expressions.scaling import blended
from rglang.engine.expressions.values import (
    NONE,
    PARTS,
    Blended,
    EstimateValue,
    NestedList,
    OnlyBounded,
    Structured,
    TableValue,
    Unknown,
    as_amount,
    describe,
    no_such_part,
)
from rglang.engine.loading.scope import SETTING_KINDS, AffectedNames, Scope
from rglang.engine.problems import Failed, Mistake, failure, gather, mistake
from rglang.engine.session import Session
from rglang.growth.calendar import Awaited
from rglang.growth.dates import as_date
from rglang.syntax import tree
from rglang.syntax.explain import FILE_NAME
from rglang.syntax.source import Diagnostic, Span

TEXTS = Either(Text(), ListOf(Text()))  # one text, or a list of them
WORDS = {"true": True, "false": False, "none": NONE}


class Named(ABC):
    """What a block's name stands for."""

    @abstractmethod
    def ready(self, checking: bool) -> Any:
        """The block's model, which is fitted unless `checking`."""

    @abstractmethod
    def result(
        self, caller: Evaluator, name: tree.Name, arguments: Sequence[tree.Argument], span: Span
    ) -> Any: ...

    @abstractmethod
    def group(self, key: Any) -> Any:
        """The same model on one group of its data."""


class Evaluator:
    """Evaluates expressions in one scope.

    A child evaluates only the names that are its `own`, and asks its `parent` for all others.
    """

    def __init__(
        self,
        session: Session,
        scope: Scope,
        checking: bool = False,
        parent: Evaluator | None = None,
        own: frozenset[str] = frozenset(),
    ) -> None:
        self.session, self.scope, self.parent = session, scope, parent
        self.unit = scope.program.unit
        self.definitions = scope.program.definitions
        self.checking = self._checks_only = checking  # whether to leave fitted results unknown
        self.values = dict(scope.overrides)
        self.warnings: list[Diagnostic] = []
        self.doubts: dict[Span, str] = {}  # warnings on the bounds used, which `require` reports
        self._own = own
        self._open: dict[str, None] = {}

    def child(self, values: Mapping[str, Any], reach: AffectedNames) -> Evaluator:
        """An evaluator for the same plan, with other values for some constants."""
        scope = self.scope.with_values(values)
        for name in reach.settings:
            scope = with_file_setting(self.session, scope, name)
        return Evaluator(self.session, scope, False, self, reach.names)

    @contextmanager
    def mode(self, checking: bool) -> Iterator[None]:
        outer, self.checking = self.checking, checking
        try:
            yield
        finally:
            self.checking = outer

    def lookup(self, name: str, span: Span) -> Any:
        """The value of a defined name, evaluated on first use. A failure is remembered too."""
        if name not in self.values:
            if self.parent and name not in self._own:
                return self.parent.lookup(name, span)
            if name in self._open:
                chain = list(self._open)[list(self._open).index(name) :]
                shown = chain if len(chain) < 12 else [*chain[:5], "...", *chain[-5:]]
                message = f"'{name}' depends on itself: {' -> '.join([*shown, name])}"
                raise mistake(span, message, "Give one of them a value of its own.")
            self._open[name] = None
            outer, self.checking = self.checking, self._checks_only
            try:
                self.values[name] = self._define(self.definitions[name])
            except Failed as error:
                self.values[name] = error
            finally:
                self.checking = outer
                del self._open[name]
        value = self.values[name]
        if isinstance(value, Failed):
            raise Failed(value.diagnostics)
        return value

    def known(self, name: str) -> Any:
        """The value of a name that has been evaluated already, or None."""
        if name not in self.values and self.parent and name not in self._own:
            return self.parent.known(name)
        return self.values.get(name)

    def _define(self, node: tree.Node) -> Any:
        if isinstance(node, tree.Constant):
            return self.evaluate(node.value)
        if isinstance(node, tree.Block):
            return self.session.define(self, node)
        raise Failed

    def evaluate(self, node: tree.Node) -> Any:
        try:
            return _RULES[type(node)](self, node)
        except InputError as error:
            raise failure(error, node.span) from None

    def setting(self, node: tree.Node, kind: Kind, name: str, dating: Dating | None = None) -> Any:
        """A setting's value, converted to its declared kind.

        It is NONE if the plan says `none`, and Unknown if it needs a result that a check does not
        compute.
        """
        if self.parent and isinstance(node, tree.Number):
            # A sweep decodes a block at every point, and most of its settings are plain numbers.
            known, key = self.session.literals, (id(node), id(kind))
            if key not in known:
                known[key] = self.parent.setting(node, kind, name), node, kind
            return known[key][0]
        value = self._with_models(self.with_words(node, kind))
        if value is NONE or (isinstance(value, Missing) and isinstance(kind, Awaited)):
            return value
        is_word = isinstance(kind, Text) and kind.bare and isinstance(node, tree.Name)
        if is_word and isinstance(value, float | Quantity | EstimateValue):
            return node.span.text  # as in `against = factor`, which names the constant
        if isinstance(value, Unknown) or (self.checking and _holds_unknown(value)):
            return Unknown()
        try:
            return coerce(value, kind, name, self.unit, dating)
        except InputError as error:
            raise failure(error, node.span) from None

    def _with_models(self, value: Any) -> Any:
        """The value with each block replaced by its model, even inside a list."""
        if isinstance(value, list) and any(isinstance(item, Named | list) for item in value):
            return gather(self._with_models, value)
        return value.ready(self.checking) if isinstance(value, Named) else value

    def with_words(self, node: tree.Node, kind: Kind) -> Any:
        """Evaluates a node, taking a bare word as text where the kind allows one.

        A word that is among the choices always means itself. Any other may be the name of a
        constant.
        """
        if kind is TEXTS:
            kind = ListOf(Text()) if isinstance(node, tree.Items) else Text()
        if isinstance(node, tree.Name) and node.word not in WORDS:
            is_constant = isinstance(self.definitions.get(node.word), tree.Constant)
            for each in kind.kinds if isinstance(kind, Either) else [kind]:
                if isinstance(each, Choice) and node.word in each.words:
                    return node.word
                if isinstance(each, Choice) or (isinstance(each, Text) and each.bare):
                    return self.evaluate(node) if is_constant else node.word
            if isinstance(kind, Text) and node.word not in self.definitions:
                raise mistake(node.span, "text needs quotes", f'Write "{node.word}".')
        elif isinstance(node, tree.Items) and isinstance(kind, ListOf):
            return self._list(node, lambda item: self.with_words(item, kind.item))
        elif isinstance(kind, Text) and FILE_NAME.fullmatch(node.span.text):
            raise mistake(node.span, "text needs quotes", f'Write "{node.span.text}".')
        return self.evaluate(node)

    def _list(self, node: tree.Items, evaluate: Callable[[tree.Node], Any]) -> list[Any]:
        doubtful_expressions.warn_of_thousands_commas(self, node)
        items = gather(evaluate, node.items)
        if not any(isinstance(item, list) for item in items):
            return items
        nested = NestedList(items)
        nested.size = sum(
            getattr(x, "size", len(x)) + 1 if isinstance(x, list) else 1 for x in items
        )
        if nested.size > _limits.LIST_ITEMS:
            message = (
                f"with the lists inside it, this passes the limit of {_limits.LIST_ITEMS:,} items"
            )
            raise mistake(node.span, message, "Use shorter lists.")
        return nested

    def _name(self, node: tree.Name) -> Any:
        if node.word in self.definitions:
            return self.lookup(node.word, node.span)
        if node.word in WORDS:
            return WORDS[node.word]
        otherwise = f"Define it with 'let {node.word} = ...', or put text in quotes."
        remedy = suggest(node.word, [*self.definitions, *WORDS], otherwise)
        raise Mistake(f"'{node.word}' is not defined", remedy)

    def _chain(self, node: tree.Chain) -> Any:
        values, first = gather(self.evaluate, node.operands), node.operators[0]
        if first in ("and", "or"):
            return operators.logic(first, values)
        if first not in operators.COMPARISONS:
            return self._arithmetic(node, values)
        doubtful_expressions.of_levels(self, node.operators, node.operands, values)
        if len(values) == 2:
            return operators.comparison(first, values[0], values[1], self.unit)
        steps = zip(node.operators, values, values[1:], strict=False)
        return operators.logic("and", [operators.comparison(*step, self.unit) for step in steps])

    def _arithmetic(self, node: tree.Chain, values: list[Any]) -> Any:
        total = operators.arithmetic(node.operators, values, self.unit)
        if "/" in node.operators:
            doubtful_expressions.warn_of_ignored_pace(self, node, values)
        if node.near_dates and len(values) == 3:
            return DateLikeNumber.of(total, node.near_dates[0])
        amount = getattr(total, "point", total)
        doubts = [*node.near_dates, *(v.written for v in values if isinstance(v, DateLikeNumber))]
        if doubts and node.operators[0] in "+-" and getattr(amount, "calendar", 0) == 1:
            raise DateLikeNumber.of(
                0, doubts[0]
            ).refusal()  # a calendar time was added, so a date was meant
        if isinstance(total, datetime.date) and any(is_test_time(v, self.unit) for v in values):
            message = (
                "these are counted as hours on the calendar, day and night; for hours of testing "
                "use an analysis's 'date_of', and otherwise write days"
            )
            self.warnings.append(Diagnostic(node.span, message, status=0))
        return total

    def _member(self, node: tree.Member, call: tree.Call | None = None) -> Any:
        owner, name = self.evaluate(node.owner), node.name.word
        if isinstance(owner, Named):
            return owner.result(
                self, node.name, call.arguments if call else (), (call or node).span
            )
        if call:
            return self._row(owner, node.name, call)
        if isinstance(owner, Data):  # a data set that is a result, such as a simulated sample
            if name != "table":
                raise failure(no_such_part("this data set", name, ["table"]), node.name.span)
            return TableValue(owner.table())
        if isinstance(owner, OnlyBounded) and name in ("lower", "upper"):
            owner = owner.bounds
        if isinstance(owner, Blended) and name in PARTS["estimate"]:
            raise mistake(
                node.name.span,
                f"this has no '{name}': an estimate keeps its bounds only when a plain number "
                "scales or shifts it",
                "Take the bounds of each estimate by itself.",
            )
        if isinstance(owner, EstimateValue) and name in ("lower", "upper"):
            self.doubts[node.span] = getattr(owner.interval, "doubt", "")
        if isinstance(owner, Unknown) and name in ("lower", "upper"):
            owner.require_interval()
        form = owner.form if isinstance(owner, Unknown) else None
        if isinstance(owner, Missing) or (form and form not in PARTS):
            return Unknown() if form else Missing(owner.reason)
        parts = PARTS[form] if form else owner.parts() if isinstance(owner, Structured) else []
        if name in parts:
            return Unknown() if form else owner.part(name)
        if not parts:
            remedy = "Only estimates have bounds." if name in PARTS["estimate"] else "Remove it."
            raise mistake(node.name.span, f"{describe(owner)} has no '{name}'", remedy)
        noun = f"this {form}" if form else owner.noun
        raise failure(no_such_part(noun, name, parts), node.name.span)

    def _row(self, owner: Any, name: tree.Name, call: tree.Call) -> Any:
        values = gather(self.evaluate, [argument.value for argument in call.arguments])
        if name.word != "row" or not isinstance(owner, TableValue | Missing | Unknown):
            raise mistake(
                name.span,
                f"'{name.word}' takes no arguments here",
                "Arguments go with the result, as in 'fit.mtbf(at = 100).lower'.",
            )
        if len(values) != 1:
            raise Mistake("row needs one number", "Write it as in '.row(2)'.")
        gap = operators.absent([owner, *values])
        if gap is not None or not isinstance(owner, TableValue):
            return gap
        return owner.row(plain(as_amount(values[0], "row"), self.unit))

    def _call(self, node: tree.Call) -> Any:
        function = node.function
        if isinstance(function, tree.Member):
            return self._member(function, node)
        if not (isinstance(function, tree.Name) and function.word in functions.NAMES):
            word = function.span.text[:40]
            raise mistake(
                function.span, f"'{word}' is not a function", suggest(word, functions.NAMES)
            )
        values = gather(self.evaluate, [argument.value for argument in node.arguments])
        pairs = list(zip(node.arguments, values, strict=True))
        named = {argument.name.word: value for argument, value in pairs if argument.name}
        positional = [value for argument, value in pairs if not argument.name]
        if len(named) + len(positional) < len(pairs):
            raise Mistake("an argument is given twice", "Remove one of the two.")
        return blended(functions.call(function.word, positional, named, self.unit), values)

    def _index(self, node: tree.Index) -> Any:
        owner, key = gather(self.evaluate, (node.owner, node.key))
        if (gap := operators.absent([owner, key])) is not None:
            return gap
        if not isinstance(owner, TableValue | Named):
            raise Mistake(f"[ ] finds a row of a table, not of {describe(owner)}", "Remove it.")
        try:
            return (owner.group if isinstance(owner, Named) else owner.find)(
                key
                if isinstance(key, str | datetime.date)
                else plain(as_amount(key, "[ ]"), self.unit)
            )
        except InputError as error:
            raise failure(error, node.key.span) from None


def with_file_setting(session: Session, scope: Scope, name: str) -> Scope:
    """The scope with one of the file's settings, such as `confidence`, evaluated and applied."""
    node = scope.program.settings[name]
    # A separate evaluator is used, because any block that the setting names is built before the
    # setting applies, and must not be reused afterwards.
    value = Evaluator(session, scope, True).setting(node.value, SETTING_KINDS[name], name)
    if not isinstance(value, str | int | float):
        raise mistake(node.value.span, f"'{name}' needs a value of its own", "Write it out.")
    return scope.with_setting(name, value)


def _holds_unknown(value: Any) -> bool:
    return isinstance(value, Unknown) or (
        isinstance(value, list) and any(map(_holds_unknown, value))
    )


_RULES: dict[type, Callable[[Evaluator, Any], Any]] = {
    tree.Number: lambda self, node: literal(node, self.unit),
    tree.Date: lambda self, node: as_date(node.iso),
    tree.Text: lambda self, node: node.value,
    tree.Items: lambda self, node: self._list(node, self.evaluate),
    tree.Group: lambda self, node: self.evaluate(node.inner),
    tree.Unary: lambda self, node: operators.unary(
        node.operator, self.evaluate(node.operand), self.unit
    ),
    tree.Name: Evaluator._name,
    tree.Chain: Evaluator._chain,
    tree.Member: Evaluator._member,
    tree.Call: Evaluator._call,
    tree.Index: Evaluator._index,
}
