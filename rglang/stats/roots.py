"""Root finding.

SciPy's solvers would do, but importing scipy.optimize takes longer than the rest of a small run.
"""

import math
from collections.abc import Callable

import numpy as np

from rglang.stats.arrays import Floats


def solve(f: Callable[[float], float], low: float, high: float, tolerance: float = 1e-13) -> float:
    """The root of `f` between two points where its signs differ (Chandrupatla, 1997)."""
    return _refine(f, low, float(f(low)), high, float(f(high)), tolerance)


def solve_from(
    f: Callable[[float], float],
    start: float,
    step: float,
    reach: float = 700.0,
    tolerance: float = 1e-13,
) -> float | None:
    """A root of a rising `f` within `reach` of `start`, or None. A falling `f` takes step < 0."""
    near, f_near = start, float(f(start))
    if f_near == 0 or math.isnan(f_near):
        return start if f_near == 0 else None
    step = -step if f_near > 0 else step
    while abs(near - start) < reach * (1 - 1e-12):
        far = start + math.copysign(min(abs(step), reach), step)
        f_far = float(f(far))
        if math.isnan(f_far):
            return None
        if f_far == 0 or (f_far > 0) != (f_near > 0):
            return _refine(f, near, f_near, far, f_far, tolerance)
        near, f_near, step = far, f_far, 2 * step
    return None


def _refine(
    f: Callable[[float], float], a: float, fa: float, b: float, fb: float, tolerance: float
) -> float:
    share = 0.5
    for _ in range(200):
        best = a if abs(fa) < abs(fb) else b
        least = tolerance + 4e-16 * abs(best)
        if fa == 0 or fb == 0 or abs(b - a) < 2 * least:
            break
        margin = least / abs(b - a)
        x = a + min(max(share, margin), 1 - margin) * (b - a)
        fx = float(f(x))
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        position, height = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = 0.5
        if height * height < position and (1 - height) * (1 - height) < 1 - position:
            share = fa / (fb - fa) * fc / (fb - fc)
            share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return float(best)


def solve_each(f: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Many roots at once by bisection, for a rising `f`. NaN where there is none in range."""
    has_root = (f(low) < 0) & (f(high) > 0)
    for _ in range(52):
        middle = (low + high) / 2
        above = f(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(has_root, (low + high) / 2, np.nan)
