"""Formats values and models' sentences for a document, with consistent rounding."""

import datetime
import math
import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass, replace
from typing import Any

from rglang.api import Figure, Level
from rglang.core.context import Said
from rglang.growth.dates import as_date
from rglang.reporting.outputs import Results, TestResult, Value
from rglang.reporting.rounding import is_short, rounded

_MOST_ITEMS = 20
_CLOSE = 0.1
_CHANCE_OF_A_GOAL = re.compile(r"Chance of (?:reaching )?the goal")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?"
# A whole number, or one of two digits at most, with no unit.
_COUNT_OR_CONSTANT = re.compile(r"-?(?:[0-9]+|[1-9]\.[0-9]|0\.0*[0-9]{1,2})")
# Quoted text is passed over, as are the digits in a name or a date.
_NUMBER_OR_QUOTE = re.compile(
    rf"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|(?<![\w.,:/-])({_NUMBER}%?)(?![\w%]|[.,:/-][0-9])"""
)


def date_in_words(date: datetime.date) -> str:
    day = f"{date.day} {MONTHS[date.month - 1]} {date.year}"
    return f"{day}, {date:%H:%M}" if isinstance(date, datetime.datetime) else day


def level_in_words(level: Level) -> str:
    return f"{level} {'interval' if level.sides == 2 else 'bounds'}"


def level_shown(value: Value) -> Level:
    """The level to state for an interval.

    If one limit does not exist, the other is a one-sided bound.
    """
    if value.interval and None in (value.interval.lower, value.interval.upper):
        return replace(value.level, confidence=1 - value.level.tail, sides=1)
    return value.level


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _value_and_limits(value: Value) -> list[float]:
    limits = (value.interval.lower, value.interval.upper) if value.interval else ()
    return [each for each in (value.value, *limits) if _is_number(each)]


def _may_be_counted(number: float) -> bool:
    """Whether a number has one decimal at most, and so may be exact.

    An MTBF from one failure is the exposure itself, for example, which must keep all its digits.
    """
    return math.isclose(number, round(number, 1), rel_tol=1e-12)


class Wording:
    """Formats a run's numbers, never rounding one across a requirement's threshold."""

    def __init__(self, results: Results) -> None:
        self._said: Mapping[str, Said] = results.said
        self._cited, self._glossary = results.cited, results.glossary
        terms = map(re.escape, self._glossary)
        self._code_names = re.compile(rf"(?<!\w)(?:{'|'.join(terms) or '(?!)'})(?!\w)")
        self._by_number: dict[str, list[str]] = {}
        for text in sorted(self._said, key=len, reverse=True):
            self._by_number.setdefault(text.partition(" ")[0], []).append(text)
        # A value has the same digits wherever it stands, with its interval or without.
        parts = (part for each in results.outputs for part in getattr(each, "parts", [each]))
        values = [each for each in parts if isinstance(each, Value)]
        values += [_as_value(each) for each in self._said.values()]
        values += [each.value for rivals in getattr(results, "rivals", ()) for each in rivals]
        self._spreads = {
            (each.value, each.unit): _value_and_limits(each)
            for each in reversed(values)
            if each.interval and _is_number(each.value) and not _may_be_counted(each.value)
        }
        # A sentence may give a cost without its currency, or the same total added up another way.
        self._unitless = {f"{number:.10g}": each for (number, _), each in self._spreads.items()}
        for (_, unit), spread in list(self._spreads.items()):
            for limit in (each for each in spread[1:] if not is_short(each)):
                self._spreads |= dict.fromkeys([(limit, unit), (limit, "")], spread)
        compared: dict[str, set[float]] = {}
        for clause in (clause for each in results.requirements for clause in each.clauses):
            if clause.expected and _is_number(clause.actual.value):
                limit, slack = clause.expected.value, clause.tolerance and clause.tolerance.value
                if _is_number(limit):
                    ends = (limit - slack, limit + slack) if slack else (limit,)
                    unit = clause.actual.unit or clause.expected.unit
                    found = clause.actual.value
                    compared.setdefault(unit, set()).update(ends)
                    if any(math.isclose(found, x, rel_tol=0.01) for x in ends):
                        compared[unit].add(found)
        self._compared = {unit: sorted(numbers) for unit, numbers in compared.items()}

    def _compared_near(self, number: float, unit: str) -> list[float]:
        """Return the requirement thresholds nearest to a number.

        If it is rounded to the right side of these, it is on the right side of all.
        """
        numbers = self._compared.get(unit, [])
        place = bisect_left(numbers, number)
        return numbers[max(place - 3, 0) : place + 3]

    def number(
        self,
        number: float,
        unit: str = "",
        spread: Sequence[float] = (),
        beside: Iterable[float] = (),
        *,
        is_share: bool = False,
        exact: bool = False,
        digits: int = 4,
    ) -> str:
        """A number without its unit, rounded so that it stays in order with the requirements and
        the numbers `beside` it.
        """
        others = [*beside, *self._compared_near(number, unit)]
        return rounded(number, spread, others, is_share=is_share, exact=exact, digits=digits)

    def extreme_chance(self, chance: Any, label: str) -> str:
        """A chance of reaching a goal as the sentences give it, if it is near 0 or 1; or else ''.

        It keeps its digits if a requirement has a limit as extreme.
        """
        if not (_is_number(chance) and _CHANCE_OF_A_GOAL.match(label)):
            return ""
        limits = self._compared.get("", [])
        if chance > 0.99 and not any(0.99 < each <= 1 for each in limits):
            return "over 99%"
        return "under 1%" if chance < 0.01 and not any(0 < x < 0.01 for x in limits) else ""

    def _item(self, item: Any, value: Value, beside: Sequence[Value]) -> str:
        """A value, one of its limits or an item of its list, as text without a unit."""
        if item is None or isinstance(item, bool):
            return {None: "none", True: "yes", False: "no"}[item]
        if isinstance(item, list):
            shown = [self._item(each, value, ()) for each in item[:_MOST_ITEMS]]
            more = [f"… ({len(item):,} in all)"] if len(item) > _MOST_ITEMS else []
            return ("; " if any("," in each for each in shown) else ", ").join([*shown, *more])
        if isinstance(item, str):
            if value.expression.endswith(".best"):
                return self.block(item)
            date = as_date(item)
            return date_in_words(date) if date else item
        spread = _value_and_limits(value) if value.interval else []
        if spread:
            exact = all(each % 1 == 0 for each in spread[1:] or spread) and item % 1 == 0
        elif value.share and not value.typed:
            exact = item in (0, 1)
        elif value.digits and item % 1:
            exact = False
        else:
            exact = is_short(item) and (value.typed or (item, value.unit) not in self._spreads)
        peers = [n for each in beside if each.unit == value.unit for n in _value_and_limits(each)]
        # Give close numbers the same precision, since the reader will compare them.
        close = [x for x in peers if x != item and math.isclose(x, item, rel_tol=_CLOSE)]
        if not spread and (value.share or not close):
            spread = self._spreads.get((item, value.unit), [])
            if not (spread or value.unit or exact or is_short(item)):
                spread = self._unitless.get(f"{item:.10g}", [])
        digits = 3 if any((x, value.unit) in self._spreads for x in (item, *close)) else 4
        digits = min(digits, value.digits or digits)
        return self.number(
            item, value.unit, spread, peers, is_share=value.share, exact=exact, digits=digits
        )

    def block(self, name: str) -> str:
        """The caption of the block with this name, if another block's results cite it; otherwise
        the name unchanged.
        """
        return self._cited.get(name, name)

    def amount(self, value: Value, beside: Sequence[Value] = ()) -> str:
        """A value with its unit, such as '1,370 km'."""
        text = self._item(value.value, value, beside)
        return f"{text} {value.unit}".rstrip() if value.value is not None else text

    def limits(self, value: Value, beside: Sequence[Value] = ()) -> str:
        """A value's limits, such as '1,060 to 1,780 km'; or '' if it has none."""
        interval = value.interval
        if interval is None or (interval.lower is None and interval.upper is None):
            return ""
        lower, upper = (self._item(x, value, beside) for x in (interval.lower, interval.upper))
        text = f"{lower} to {upper}"
        if interval.lower is None or interval.upper is None:
            text = f"at most {upper}" if interval.lower is None else f"at least {lower}"
        return f"{text} {value.unit}".rstrip()

    def phrase(self, value: Value, beside: Sequence[Value] = ()) -> str:
        """A value for a sentence, such as '1,370 km (90% interval 1,060 to 1,780 km)'."""
        amount, limits = self.amount(value, beside), self.limits(value, beside)
        if not (limits and value.interval):
            return f"not available ({value.reason})" if value.value is None else amount
        roughly = "approximate " if value.interval.approximate else ""
        if value.interval.lower is None or value.interval.upper is None:
            bound = f"{limits} ({roughly}{level_shown(value)} bound)"
            return bound if value.value is None else f"{amount}, and {bound}"
        return f"{amount} ({roughly}{level_in_words(value.level)} {limits})"

    def p_value(self, test: TestResult) -> str:
        if not 0.0001 <= test.p_value <= 0.99:
            return "< 0.0001" if test.p_value < 0.5 else "> 0.99"
        others = [test.significance, *self._compared_near(test.p_value, "")]
        return rounded(test.p_value, (), others, digits=2)

    def note(self, parts: Sequence[str | Value | TestResult]) -> str:
        """The text of a `note`, from its texts and values."""
        values = [part for part in parts if isinstance(part, Value)]

        def worded(part: str | Value | TestResult) -> str:
            if isinstance(part, TestResult):
                p_value = self.p_value(part)
                return f"{part.verdict} (p {'= ' if p_value[0].isdigit() else ''}{p_value})"
            return part if isinstance(part, str) else self.phrase(part, values)

        return "".join(map(worded, parts))

    def figure(self, figure: Figure) -> Figure:
        """A copy of the figure, with the numbers in its titles and labels rounded as in the
        text.
        """

        def worded(part: Any, *names: str) -> Any:
            texts = {name: getattr(part, name, None) for name in names}
            changed = {
                k: new
                for k, v in texts.items()
                if isinstance(v, str) and (new := self.sentence(self.block(v))) != v
            }
            return replace(part, **changed) if changed else part

        marks = [
            worded(mark, "label", "text", "brief") if is_dataclass(mark) else mark
            for mark in figure.marks
        ]
        beside = figure.beside and self.figure(figure.beside)
        return replace(worded(figure, "title", "subtitle"), marks=marks, beside=beside)  # type: ignore[no-any-return]

    def _value_of(self, text: str) -> Value:
        """The value behind a number that a model showed.

        If the model chose how many digits to show, they are kept, unless they are fewer than four
        and the estimate is given elsewhere.
        """
        said = self._said[text]
        is_known = (said.value, said.unit) in self._spreads
        if said.digits == 4 or (said.digits < 4 and is_known):
            return replace(_as_value(said), digits=4)
        return _as_written(text, said)

    def _shown_numbers(self, text: str) -> list[tuple[int, int, Said]]:
        """Find each model-formatted number in `text`, and return its start, end and value."""
        found: list[tuple[int, int, Said]] = []
        for match in _NUMBER_OR_QUOTE.finditer(text):
            start = match.start()
            if found and start < found[-1][1]:
                continue
            for shown in self._by_number.get(match[1], ()):
                end = start + len(shown)
                if text.startswith(shown, start) and not text[end : end + 1].isalnum():
                    found.append((start, end, self._said[shown]))
                    break
        return found

    def sentence(self, text: str, *, is_about_data: bool = False) -> str:
        """A model's text with its numbers rounded as the document's are, and with no code names.

        A model's numbers are known only by how they read, and a count of 1 reads like a β of
        1.0003. So a number that may not be the model's keeps its value and its digits, as does
        every number in a text that `is_about_data`.
        """
        shown = self._shown_numbers(text)
        amount_starts = {start for start, _, said in shown if said.unit}
        found = []
        for start, end, said in shown:
            written = text[start:end]
            opens_range = text.startswith(" to ", end) and end + len(" to ") in amount_starts
            is_a_cost = text.endswith("cost of ", 0, start)
            may_be_literal = is_about_data or (
                _COUNT_OR_CONSTANT.fullmatch(written) and not (opens_range or is_a_cost)
            )
            is_kept = may_be_literal and not said.interval
            found.append(
                (start, end, _as_written(written, said) if is_kept else self._value_of(written))
            )
        values = [value for _, _, value in found]
        for start, end, value in reversed(found):
            text = text[:start] + self.phrase(value, values) + text[end:]
        return self._code_names.sub(lambda match: self._glossary[match[0]], text)


def _as_written(text: str, said: Said) -> Value:
    """The number exactly as the text gives it, which may still gain a thousands separator."""
    return replace(_as_value(said), value=float(text.split()[0]), typed=True)


def _as_value(said: Said) -> Value:
    return Value(
        label="",
        line=0,
        value=said.value,
        unit=said.unit,
        interval=said.interval,
        level=said.level,
        share=said.share,
    )
