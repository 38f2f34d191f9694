"""Minimises along one range: a scan, and then golden-section search around its best points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

MET, MISSED, REFUSED = 0, 1, 2
_GOLDEN = (3 - 5**0.5) / 2


@dataclass(frozen=True)
class Trial:
    """A point that was tried. The lower its `rank`, the better it is.

    The rank is (MET, the objective), (MISSED, how far it is from meeting the condition), or
    (REFUSED, 0) if a model refused the point.
    """

    point: tuple[Any, ...]
    rank: tuple[int, float]
    remark: Any = None  # why it was refused, or the comparison that it fails
    neighbours_refusal: str = ""  # why the points on both sides of it were refused, if they were


def scan_points(low: float, high: float, count: int) -> list[float]:
    """Evenly spaced points, with log-spaced ones too if the range spans over a factor of 10."""
    points = np.linspace(low, high, count)
    if low >= 0 and high > 10 * low:
        points = np.append(points, np.geomspace(low or high * 1e-4, high, count)[1:-1])
    found: list[float] = np.unique(points).tolist()
    return found


def _narrowed(
    attempt: Callable[[float], Trial],
    places: Sequence[float],
    trials: Sequence[Trial],
    tolerance: float,
    least: float,
) -> Trial:
    """Golden-section search from three points, of which the middle one is the best.

    It only compares ranks, so the same steps find a smooth minimum, the edge of the feasible
    region, or a feasible stretch that the scan passed over.
    """
    (low, middle, high), (left, best, right) = places, trials
    while high - low > tolerance * max(abs(middle), least):
        is_above = high - middle > middle - low
        place = middle + _GOLDEN * ((high if is_above else low) - middle)
        trial = attempt(place)
        if trial.rank < best.rank:
            if is_above:
                low, left = middle, best
            else:
                high, right = middle, best
            middle, best = place, trial
        elif is_above:
            high, right = place, trial
        else:
            low, left = place, trial
    sides = [each for each in (left, right) if each is not best]
    if all(each.rank[0] == REFUSED for each in sides):
        return replace(best, neighbours_refusal=sides[0].remark)
    return best


def refined(
    attempt: Callable[[float], Trial],
    places: Sequence[float],
    trials: Sequence[Trial],
    tolerance: float,
    starts: int,
) -> Trial:
    """The best point found by refining the scan's best local minima, at most `starts` of them."""
    last, least = len(places) - 1, 1e-6 * (places[-1] - places[0])
    minima = [
        at
        for at, trial in enumerate(trials)
        if (at == 0 or trial.rank < trials[at - 1].rank)
        and trial.rank <= trials[min(at + 1, last)].rank
        and trial.rank[0] != REFUSED
    ]
    found = []
    for at in sorted(minima, key=lambda each: trials[each].rank)[:starts]:
        around = max(at - 1, 0), at, min(at + 1, last)
        parts = [places[each] for each in around], [trials[each] for each in around]
        found.append(_narrowed(attempt, *parts, tolerance, places[0] if places[0] > 0 else least))
    return min(found or trials, key=lambda trial: trial.rank)
