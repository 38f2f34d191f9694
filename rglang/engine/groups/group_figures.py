"""The figures of an analysis with `by`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._errors import Unavailable
from rglang.api import Axis, Bars, Figure, Mark, Missing, Table
from rglang.core.figures import Headline, Panels
from rglang.engine import overlays

MOST_BARS, MOST_PANELS = 25, 12
_MOST_OVERLAID = 5
_NAMED = 3


def _shown(count: int, total: int) -> list[str]:
    return [f"The first {count} of {total:,} groups, by most failures"] if count < total else []


def comparison(table: Table, total: int, header: str, meaning: str, level: str) -> Figure:
    """The figure that compares groups. `table` has their names, failures, exposure and estimate."""
    name = list(table.columns)[3]
    values, lower, upper = (
        np.array([x if isinstance(x, float) else np.nan for x in table.columns[name + side]])
        for side in ("", "_lower", "_upper")
    )
    if np.isnan([values, lower]).all():
        raise Unavailable(f"no group has a '{name}'")
    words = [word.upper() if word in ("mtbf", "fpu") else word for word in name.split("_")]
    label = " ".join(words)[0].upper() + " ".join(words)[1:]
    # Cap the axis, since a group with few failures can have an upper bound that dwarfs all the
    # bars.
    top = 3 * float(np.nanmax([values, lower]))
    axis = Axis(label, table.dimensions[name], top=top)
    bars = Bars(table.columns["group"], values, lower=lower, upper=upper)
    whiskers = f"Whiskers are {level} bounds" + (
        "; one with an arrow runs past the axis" if (upper > top).any() else ""
    )
    subtitle = ". ".join([*_shown(len(table), total), whiskers, meaning])
    return Figure(f"{label} by {header}", axis, Axis(""), [bars], subtitle=subtitle)


def _keyed(figure: Figure, everyone: Sequence[Figure]) -> list[Mark]:
    """Return a panel's marks, with group-specific values removed from their labels.

    This lets all the panels share one legend. The headline is dropped.
    """
    shared = set.intersection(*({getattr(m, "label", "") for m in f.marks} for f in everyone))
    marks: list[Any] = [mark for mark in figure.marks if not isinstance(mark, Headline)]
    return [
        mark
        if getattr(mark, "label", "") in {"", *shared}
        else replace(mark, label=mark.label.partition(", ")[0])
        for mark in marks
    ]


def of_groups(
    drawn: Mapping[str, Figure], absent: Mapping[str, Missing], total: int, header: str
) -> Figure:
    first, notes = next(iter(drawn.values())), _shown(len(drawn) + len(absent), total)
    if absent:
        names = [*absent][:_NAMED] + (
            [f"{len(absent) - _NAMED} more"] if len(absent) > _NAMED else []
        )
        notes.append(f"Left out: {', '.join(names)} ({next(iter(absent.values())).reason})")
    figures = list(drawn.values())
    # Titles may differ, since each can include its own group's result.
    has_one_title = all(figure.title == first.title for figure in figures)
    title = f"{first.title if has_one_title else first.y.label}, by {header}"
    if len(drawn) <= _MOST_OVERLAID and all(
        overlays.is_plain(f) and overlays.agree(first, f) for f in figures
    ):
        figure = overlays.overlaid(drawn)
        subtitle = "\n".join(filter(None, [". ".join(notes), figure.subtitle]))
        return replace(figure, title=title, subtitle=subtitle)
    subtitles = {name: overlays.brief(each) or each.subtitle for name, each in drawn.items()}
    has_briefs = any(map(overlays.brief, figures))
    is_shared = len(set(subtitles.values())) == 1 and not has_briefs
    notes += [first.subtitle] if is_shared and first.subtitle else []
    notes += [f"Values are those {overlays.AT_THE_END.lower()}"] if has_briefs else []
    panels = []
    for name, figure in drawn.items():
        own = subtitles[name] * (not is_shared) if has_one_title else figure.title
        panels.append(replace(figure, marks=_keyed(figure, figures), title=name, subtitle=own))
    notes.append("Each panel has its own scale")
    return Panels(title, first.x, first.y, subtitle=". ".join(notes), panels=panels)
