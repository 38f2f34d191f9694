"""Draws phase names above the axes without truncating them. Lengths are in points."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rglang.api import Phases
from rglang.render.figures.lettering import DOT, Ruler, height_of, label_text
from rglang.render.figures.palette import MUTED
from rglang.stats import Floats

_GAP, _LEADER, _MOST_LINES = 7.0, 9.0, 3
_FURTHEST = 70.0  # how far a name may stand from the middle of its phase


def _spread(wanted: Floats, widths: Floats, length: float) -> Floats:
    """Return label centres that are in order, do not overlap, and are nearest `wanted`."""
    before = np.cumsum(widths) - widths / 2
    runs: list[list[float]] = []  # groups of touching labels, with the start that each label wants
    for start in (wanted - before).tolist():
        runs.append([start])
        while len(runs) > 1 and np.mean(runs[-2]) > np.mean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    starts = np.array([np.mean(run) for run in runs for _ in run])
    return np.asarray(np.clip(starts, -_GAP / 2, length + _GAP / 2 - widths.sum()) + before)


def _wrapped(name: str, room: float, size: float, ruler: Ruler) -> str:
    """The name wrapped to its phase's width, or wider if it would take too many lines."""
    widest_word = max((ruler.width(word, size) for word in label_text(name).split()), default=0)
    room = max(room, min(widest_word, 110))
    while (text := ruler.wrap(name, size, room)).count("\n") >= _MOST_LINES:
        room *= 1.2
    return text


def _places(
    texts: Sequence[str], middles: Floats, length: float, size: float, ruler: Ruler
) -> Floats | None:
    """The middle of each label, or None if they do not fit side by side."""
    widths = np.array([ruler.width(text, size) + _GAP for text in texts])
    if widths.sum() > length + _GAP:
        return None
    return _spread(middles, widths, length)


def name_phases(
    axes: Any, mark: Phases, size: float, ruler: Ruler
) -> tuple[float, tuple[str, ...]]:
    """Writes the names above the axes.

    Returns their height, and a key if only numbers would fit.
    """
    edges, length = np.clip(mark.edges, *axes.get_xlim()), axes.bbox.width * DOT
    edges = axes.get_xaxis_transform().transform([(x, 1) for x in edges])[:, 0]
    edges = (edges - axes.bbox.x0) * DOT
    shown = np.flatnonzero(np.diff(edges) > 0)
    if not len(shown):
        return 0, ()
    middles, rooms = (edges[1:] + edges[:-1])[shown] / 2, np.diff(edges)[shown]
    names, key = [str(mark.names[index]) for index in shown.tolist()], tuple[str, ...]()
    for each, share in (size, 1), (min(size, 9), 1), (min(size, 9), 0):
        pairs = zip(names, share * rooms - _GAP, strict=True)
        texts = [_wrapped(name, room, each, ruler) for name, room in pairs]
        places = _places(texts, middles, length, each, ruler)
        if places is not None and np.abs(places - middles).max() <= _FURTHEST:
            break
    else:
        numbers, step = [str(index + 1) for index in shown], 1
        key = tuple(f"({n}) {label_text(name)}" for n, name in zip(numbers, names, strict=True))
        while (places := _places(numbers[::step], middles[::step], length, each, ruler)) is None:
            step += 1
        texts, middles, rooms = numbers[::step], middles[::step], rooms[::step]
    halves = np.array([ruler.width(text, each) / 2 for text in texts])
    # If any name reaches past its phase, a leader line joins each name to its phase.
    needs_leaders = (np.abs(places - middles) + halves > rooms / 2 + 2).any()
    raised = 3 + _LEADER if needs_leaders else 3.0
    leader = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.7, "relpos": (0.5, 0)}
    leader |= {"shrinkA": 1, "shrinkB": 0, "patchA": None}
    for text, place, middle in zip(texts, places, middles, strict=True):
        axes.annotate(
            text,
            (middle / length, 1),
            (place - middle, raised),
            xycoords="axes fraction",
            textcoords="offset points",
            arrowprops=leader if raised > _LEADER else None,
            size=each,
            ha="center",
            va="bottom",
        )
    return raised + max(height_of(text, each) for text in texts) + 2, key
