"""A contract's own words, which take the place of ours in all that a block says."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from rglang.core.figures import Axis, Figure, Panels
from rglang.core.labels import Label

OUR_MEASURE = "MTBF"
_Part = TypeVar("_Part")
_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|“[^”]*”"""
_OURS = rf"(?:\b(?P<article>[Aa])n )?\b{OUR_MEASURE}(?P<plural>s?)\b"
_COST_IN_A_SENTENCE = r"(?<=\bcost of )[0-9]+(?:\.[0-9]+)?(?:e[0-9]+)?(?!\.?[0-9]|\w| %|%)"
_WORD = r"(?<![\w.-])\w+(?:[.-]\w+)*"
_OF_A_GROUP = re.compile(r"group '.*?': ")
_COST_AXIS = re.compile(r"\bcosts?\b", re.IGNORECASE)
# A document reads numbers and clauses out of a sentence, except where they are in quotes.
_NEEDS_QUOTES = re.compile(r"[0-9:;.]")


class Reworded(str):
    """A table's cell. Plans and data files get the text itself, and a reader gets `reading`."""

    reading: str


def _read_as(cell: str, reading: str) -> str:
    if reading == cell:
        return cell
    found = Reworded(cell)
    found.reading = reading
    return found


def _takes_an(measure: str) -> bool:
    """Whether it begins with the sound of a vowel. Capitals are taken to be spelt out."""
    return measure[0] in ("AEFHILMNORSX" if measure[:2].isupper() else "AEIOUaeiou")


def _looks_like_a_code(name: str) -> bool:
    """Whether a name, such as FM-004, cannot be an ordinary word or number."""
    return name[:1].isalpha() and any(map(str.isdigit, name))


def mode_key(mode: str) -> str:
    """The same text for the spellings of one mode, such as 'BD 12', 'bd12' and '12'."""
    return re.sub(r"^bd[_-]?(?=.)", "", "".join(mode.casefold().split()))


@dataclass(frozen=True)
class Terms:
    """The words for one block. Applying them twice gives the same text as applying them once."""

    measure: str = ""
    has_rival: bool = False  # whether the plan has another measure too
    currency: str = ""
    descriptions: Mapping[str, str] = field(default_factory=dict)  # by `mode_key`
    own_texts: frozenset[str] = frozenset()  # the user's names and texts that have our measure
    is_fielded: bool = False  # whether the records are from service, and not from a test

    def __bool__(self) -> bool:
        return bool(self.measure or self.currency or self.descriptions or self.is_fielded)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        texts = {*self.own_texts, self.measure, *self.descriptions.values()} - {OUR_MEASURE}
        kept = sorted((x for x in texts if OUR_MEASURE in x), key=lambda x: (-len(x), x))
        own = "|".join([_QUOTED, *map(re.escape, kept)])
        return re.compile(f"(?P<own>{own})|{_OURS}|(?P<cost>{_COST_IN_A_SENTENCE})")

    def _in_place_of(self, match: re.Match[str]) -> str:
        if match["cost"] and self.currency:
            is_done = match.string.startswith(f" {self.currency}", match.end())
            return match[0] if is_done else f"{match[0]} {self.currency}"
        if match["own"] or match["cost"] or not self.measure:
            return match[0]
        article = ""
        if match["article"]:
            article = match["article"] + ("n " if _takes_an(self.measure) else " ")
        return f"{article}{self.measure}{match['plural']}"

    def words(self, text: str) -> str:
        """A label or a sentence with the measure and the currency. The user's own texts stay."""
        return self._pattern.sub(self._in_place_of, text) if self.measure or self.currency else text

    def description(self, mode: str) -> str:
        return self.descriptions.get(mode_key(mode), "")

    def _with_descriptions(self, text: str) -> str:
        """Describes each mode that a sentence names, where there is no doubt that it is a mode."""
        pieces, done, seen = [], 0, set[str]()
        for match in re.finditer(f"{_QUOTED}|{_WORD}", text):
            is_quoted = match[0][0] == "'"
            name = match[0][1:-1] if is_quoted else match[0]
            is_announced = is_quoted and text.endswith(("mode ", "fix of "), 0, match.start())
            said = self.description(name) if is_announced or _looks_like_a_code(name) else ""
            if not said or match.start() < done or name in seen:
                continue
            seen.add(name)
            aside = f' ("{said}")' if _NEEDS_QUOTES.search(said) else f" ({said})"
            pieces += [text[done : match.end()], aside]
            done = match.end() + (len(aside) if text.startswith(aside, match.end()) else 0)
        return "".join([*pieces, text[done:]])

    def sentence(self, text: str) -> str:
        """A sentence in the contract's words, with a description after each mode's code."""
        text = self.words(text)
        return self._with_descriptions(text) if self.descriptions else text

    def _is_ambiguous(self, text: str) -> bool:
        return self.has_rival and self.measure not in text

    def caution(self, text: str) -> str:
        """A warning as a `sentence` that names its measure, if it could be of another."""
        # Documents place a group's caution by the words with which it opens, so those stay.
        opening = found[0] if (found := _OF_A_GROUP.match(text)) else ""
        text = opening + self.sentence(text.removeprefix(opening))
        return f"for {self.measure}, {text}" if self._is_ambiguous(text) else text

    def name(self, text: str, is_mode: bool = False) -> str:
        """The name of a bar or a row: a mode with its description, or else our words for it."""
        # A bar's name may end in a remark, as 'FM-004 (BD)' does.
        for mode, bracket, rest in ((text, "", ""), text.rpartition(" (")):
            if (is_mode or _looks_like_a_code(mode)) and (said := self.description(mode)):
                return f"{mode}: {said}{bracket}{rest}"
        return text if text in self.own_texts else self.sentence(text)

    def cell(self, cell: Any, is_mode: bool) -> Any:
        """A table's cell with its value unchanged, which a reader sees as its `name`."""
        if not isinstance(cell, str):
            return cell
        is_own = cell in self.own_texts
        return _read_as(
            cell, self.name(cell, True) if is_mode else cell if is_own else self.words(cell)
        )

    def label(self, label: Label) -> Label:
        """A result's label, which will also give its columns in these words."""
        return replace(label, text=self.words(label.text), words=self.words, currency=self.currency)

    def within(self, part: _Part, *names: str) -> _Part:
        """A copy of a dataclass, in which each of these fields that is a text is a `sentence`."""
        texts = {name: getattr(part, name, None) for name in names}
        changed = {
            name: new
            for name, text in texts.items()
            if isinstance(text, str) and (new := self.sentence(text)) != text
        }
        return replace(part, **changed) if changed and is_dataclass(part) else part  # type: ignore[type-var]

    def _axis(self, axis: Axis, are_modes: bool) -> Axis:
        label = self.words(axis.label)
        if self.is_fielded and label == "Test time":
            label = "Total time in service" if getattr(axis, "calendar", None) else "Total age"
        if self.currency and _COST_AXIS.search(label) and not axis.names:
            label += f", {self.currency}" if axis.dimension else f" ({self.currency})"
        return replace(axis, label=label, names=[self.name(x, are_modes) for x in axis.names])

    def _mark(self, mark: Any, are_modes: bool) -> Any:
        if is_dataclass(mark) and hasattr(mark, "values") and hasattr(mark, "names"):
            mark = replace(mark, names=[self.name(str(x), are_modes) for x in mark.names])  # type: ignore[type-var]
        if getattr(mark, "label", None) in self.own_texts:
            return mark
        return self.within(mark, "label", "text", "brief")

    def panel(self, figure: Figure) -> Figure:
        """A figure with its titles, axes and marks in these words."""
        are_modes = "mode" in figure.y.label.casefold()
        if isinstance(figure, Panels):
            figure = replace(figure, panels=[*map(self.panel, figure.panels)])
        return replace(
            self.within(figure, "title", "subtitle"),
            x=self._axis(figure.x, False),
            y=self._axis(figure.y, are_modes),
            marks=[self._mark(mark, are_modes) for mark in figure.marks],
            beside=figure.beside and self.panel(figure.beside),
            _terms=None,
        )

    def figure(self, figure: Figure) -> Figure:
        """A whole figure as a `panel`, whose title names its measure if it could be of another."""
        figure = self.panel(figure)
        if self._is_ambiguous(f"{figure.title} {figure.x.label} {figure.y.label}"):
            return replace(figure, title=f"{figure.title} ({self.measure})")
        return figure


NO_TERMS = Terms()
