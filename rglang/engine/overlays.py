"""Several figures on one pair of axes."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from rglang.api import Axis, Band, Bars, Figure, Line, Mark, Phases, Points, Rule
from rglang.core.figures import Headline
from rglang.engine.problems import Mistake
from rglang.growth.calendar import DatedAxis, undated

AT_THE_END = "At the end of the data"
_SPARE_STYLES = ("chain", "dashed", "dotted", "thin")


def _bars(figure: Figure) -> list[Bars]:
    return [mark for mark in figure.marks if isinstance(mark, Bars)]


def agree(first: Figure, second: Figure) -> bool:
    """Whether two figures have the same axes. 'Failures' agrees with 'Failures per system'."""

    def meanings(figure: Figure) -> list[Any]:
        axes = figure.x, figure.y
        own = [(a.label.removesuffix(" per system"), a.dimension, list(a.names)) for a in axes]
        return [*own, {mark.base for mark in _bars(figure)}]

    return meanings(first) == meanings(second)


def is_plain(figure: Figure) -> bool:
    """Whether a figure's marks can still be told apart when they all have one colour."""
    kinds = Counter(
        (type(mark), getattr(mark, "style", ""))
        for mark in figure.marks
        if getattr(mark, "label", "") and not isinstance(mark, Rule)
    )
    is_drawable = all(
        isinstance(m, Line | Band | Points | Rule | Phases | Headline) for m in figure.marks
    )
    return is_drawable and set(kinds.values()) == {1} and not (figure.draw or figure.y.names)


def _key(mark: Any) -> Mark:
    """A legend entry, with no data, for a kind of mark that each figure draws in its own colour."""
    empty: dict[str, Any] = {
        name: [] for name in ("x", "y", "lower", "upper") if getattr(mark, name, None) is not None
    }
    found: Mark = replace(mark, colour=-1, **empty)
    return found


def _restyled(line: Line, styles: dict[str, Any]) -> Line:
    """The line with a dash pattern unique to its label, since colour now identifies the figure."""
    if line.style == "solid" or not line.label:
        return line
    free = (each for each in (line.style, *_SPARE_STYLES) if each not in styles.values())
    return replace(line, style=styles.setdefault(line.label, next(free, line.style)))


def _marks(figures: Mapping[str, Figure]) -> Iterator[Mark]:
    """Yields the marks of all the figures, recoloured and labelled by figure."""
    colours, keys, rules = count(), dict[str, Mark](), dict[Rule, dict[str, int]]()
    names = list(dict.fromkeys(n for f in figures.values() for b in _bars(f) for n in b.names))
    has_phases = False
    # Reserve the dotted style for forecasts, so that they look the same in every figure.
    labels = {getattr(mark, "label", "") for each in figures.values() for mark in each.marks}
    styles = {"Forecast": "dotted"} if "Forecast" in labels else {}
    for name, figure in figures.items():
        is_one, is_first, own = is_plain(figure), True, dict[int, int]()
        mark: Any
        for mark in figure.marks:
            if isinstance(mark, Phases):
                if not has_phases:
                    yield mark
                has_phases = True
                continue
            if not hasattr(mark, "label"):
                continue  # skip annotations, which would overlap between figures
            source = 0 if is_one else mark.colour
            if isinstance(mark, Rule):
                rules.setdefault(mark, {})[name] = next(iter(own.values()), mark.colour)
                continue
            if source not in own:
                own[source] = next(colours)
            label = ": ".join(filter(None, [name, mark.label])) if mark.label or is_first else ""
            if is_one:
                mark = _restyled(mark, styles) if isinstance(mark, Line) else mark
                label = name if is_first else ""
                if mark.label and not (is_first and getattr(mark, "style", "") == "solid"):
                    keys.setdefault(mark.label, _key(mark))
            if isinstance(mark, Bars):
                mark = _on_rows(mark, names)
            is_first = False
            yield replace(mark, label=label, colour=own[source])
    yield from keys.values()
    yield from _rules(rules, list(figures))


def _rules(owners: Mapping[Rule, dict[str, int]], names: list[str]) -> Iterator[Rule]:
    """Yields each rule once. One that only some figures have is labelled with their names."""
    for rule, own in owners.items():
        if len(own) < len(names):
            label = rule.label and f"{', '.join(own)}: {rule.label}"
            rule = replace(rule, label=label, colour=next(iter(own.values())))
        yield rule


def _on_rows(bars: Bars, names: list[str]) -> Bars:
    """The bars laid out on the rows of all the figures, with NaN where this figure has none."""

    def spread(values: Any) -> Any:
        own = dict(zip(bars.names, values, strict=True))
        return np.array([own.get(name, np.nan) for name in names], float)

    parts = {n: getattr(bars, n) for n in ("values", "lower", "upper")}
    return replace(bars, names=names, **{n: spread(v) for n, v in parts.items() if v is not None})


def _axis(axes: list[Axis]) -> Axis:
    """One axis for all the figures. It shows dates only if they have the same calendar."""
    first, tops = max(axes, key=lambda axis: len(axis.label)), [axis.top or 0 for axis in axes]
    first = replace(first, top=max(tops) if all(tops) else None)
    calendars = [getattr(axis, "calendar", None) for axis in axes]
    if not (isinstance(first, DatedAxis) and (own := first.calendar)) or all(
        each and np.array_equal([each.moments, each.times], [own.moments, own.times])
        for each in calendars
    ):
        return first
    return undated(first)


def _words(figure: Figure) -> str:
    if _bars(figure):
        return f"bars of {figure.x.label}"
    return f"{figure.y.label} against {figure.x.label}"


def brief(figure: Figure) -> str:
    return "".join(mark.brief for mark in figure.marks if isinstance(mark, Headline))


def _subtitle(figures: Mapping[str, Figure]) -> str:
    if briefs := [f"{name} ({brief(each)})" for name, each in figures.items() if brief(each)]:
        rest = {name: each for name, each in figures.items() if not brief(each)}
        lines = [
            f"{name}: {' '.join(each.subtitle.split())}"
            for name, each in rest.items()
            if each.subtitle
        ]
        return "\n".join([f"{AT_THE_END}: " + "; ".join(briefs), *lines])
    subtitles = {name: " ".join(figure.subtitle.split()) for name, figure in figures.items()}
    if len(set(subtitles.values())) == 1:
        return next(iter(subtitles.values()))
    return "\n".join(f"{name}: {text}" for name, text in subtitles.items() if text)


def overlaid(figures: Mapping[str, Figure]) -> Figure:
    """One figure that shows them all. Each key of `figures` is that figure's label."""
    (name, first), parts = next(iter(figures.items())), list(figures.values())
    for other, figure in figures.items():
        if not agree(first, figure):
            raise Mistake(
                f"these figures cannot share their axes: '{name}' shows {_words(first)}, and "
                f"'{other}' shows {_words(figure)}",
                "Overlay figures of the same quantities, or give each its own 'plot'.",
            )
    draws = [figure.draw for figure in parts if figure.draw]

    def draw(axes: Any) -> None:
        for each in draws:
            each(axes)

    besides = {name: figure.beside for name, figure in figures.items() if figure.beside}
    return Figure(
        first.title if all(each.title == first.title for each in parts) else first.y.label,
        _axis([figure.x for figure in parts]),
        _axis([figure.y for figure in parts]),
        list(_marks(figures)),
        "log" if all(figure.scale == "log" for figure in parts) else "linear",
        _subtitle(figures),
        overlaid(besides) if besides else None,
        draw if draws else None,
    )
