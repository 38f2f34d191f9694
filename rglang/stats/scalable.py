"""Maximum likelihood for a curve that is a size times a shape, as software growth curves are."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang.stats import special
from rglang.stats.arrays import Flags, Floats
from rglang.stats.fit import LikelihoodFit, Target
from rglang.stats.intensity import FormulaCurve, coarse, polish, require_enough
from rglang.stats.likelihood import Likelihood
from rglang.stats.observed import Observed
from rglang.stats.region import LikelihoodPeak, Region, Slices
from rglang.stats.roots import solve_each

TOTAL = "faults"
# The log of a shape parameter is the sinh of its grid coordinate, so the grid is fine near 0 and
# the parameter reaches e^±300.
_GRID = np.linspace(-6.4, 6.4, 33)
_FINE_GRID = np.sort([*_GRID[np.abs(_GRID) > 1.9], *np.arcsinh(np.arange(-3, 6.6, 0.3))])
_FAR = 100.0  # a shape whose log is beyond this has gone to its limit
# An estimate of total faults above this multiple of the observed failures is treated as infinite.
_ENDLESS = 1e4
# A parameter counts as 0 if the log of its ratio to its typical size is below this.
_NEGLIGIBLE = -14.0
# The values of ln(t / end of data) at which to look for the curve crossing a goal.
_HORIZON = np.sinh(np.linspace(-2.9, 2.9, 81))
_CELLS = 2_000_000  # the most elements in one temporary array


@dataclass(frozen=True)
class PeakedCurve(FormulaCurve):
    """A curve whose intensity may rise before it falls.

    Its parameters may be arrays, to represent many curves at once.
    """

    def last_below(self, measure: Callable[[Any], Any], goal: float) -> Any:
        """The time from which a measure stays below a goal: 0 if always, infinite if never."""
        above = np.array([measure(self.scale * math.exp(u)) > goal for u in _HORIZON])
        last = len(_HORIZON) - 1 - np.argmax(above[::-1], axis=0)
        root = solve_each(
            lambda u: np.where(measure(self.scale * np.exp(u)) > goal, -1.0, 1.0),
            _HORIZON[last],
            _HORIZON[np.minimum(last + 1, len(_HORIZON) - 1)],
        )
        time = np.where(above[-1], np.inf, self.scale * np.exp(root))
        return np.where(above.any(axis=0), time, 0.0)


@dataclass(frozen=True)
class Family:
    """A model's mean and intensity functions, and how its parameters scale.

    `powers` gives each parameter's power of time. `scaling` gives the power of the size factor by
    which a parameter is multiplied when the curve is scaled.
    """

    mean: Callable[..., Any]
    intensity: Callable[..., Any]
    powers: Mapping[str, int]
    signed: Sequence[str]
    scaling: Mapping[str, int]

    @property
    def shapes(self) -> list[str]:
        """The names of the shape parameters: all except the first one in `scaling`."""
        first = next(iter(self.scaling))
        return [name for name in self.powers if name != first]

    def unit_curve(self, end: float, logs: Sequence[Any]) -> PeakedCurve:
        values: dict[str, Any] = {name: end**power for name, power in self.powers.items()}
        for name, u in zip(self.shapes, logs, strict=False):
            values[name] = values[name] * (u if name in self.signed else np.exp(u))
        return PeakedCurve(self.mean, self.intensity, values, end)

    def curve(self, seen: Observed, log_size: Any, logs: Sequence[Any]) -> PeakedCurve:
        """Return the curve with log shape parameters `logs`, scaled to the data.

        It expects e^log_size times as many failures as were observed.
        """
        wide = self.unit_curve(seen.end, [np.asarray(u)[..., None] for u in logs])
        factor = seen.failures * np.exp(log_size) / _expected(seen, wide)
        unit = self.unit_curve(seen.end, logs)
        values = {k: v * factor ** self.scaling.get(k, 0) for k, v in unit.parameters.items()}
        return replace(unit, parameters=values)

    def height(self, seen: Observed, logs: Sequence[Floats]) -> Floats:
        """Return the profile log-likelihood of each set of shapes, up to a constant.

        The size is set to its maximum-likelihood value for each.
        """
        shape, columns = logs[0].shape, [each.reshape(-1, 1) for each in logs]
        counted = seen.counts > 0
        starts, ends = seen.bin_starts[counted], seen.bin_ends[counted]
        step, parts = _CELLS // (len(seen.times) + len(ends)) + 1, []
        for first in range(0, len(columns[0]), step):
            unit = self.unit_curve(seen.end, [each[first : first + step] for each in columns])
            total = _expected(seen, unit)[:, None]
            # Discard totals close to underflow, since they have lost too much precision.
            total = np.where(total > 1e-280, total, np.nan)
            part = np.log(unit.intensity(seen.times) * seen.end / total).sum(axis=1)
            if len(ends):
                part += np.log(unit.between(starts, ends) / total) @ seen.counts[counted]
            parts.append(np.where(np.isfinite(part), part, -np.inf))
        return np.concatenate(parts).reshape(shape)


def _expected(seen: Observed, curve: PeakedCurve) -> Floats:
    return np.asarray(curve.between(seen.starts, seen.ends) @ seen.window_weights)


def _polished(objective: Callable[[Floats], float], theta: Floats) -> Floats:
    """The peak, refined in the coordinates that have not gone to a limit."""
    free, filled = Likelihood(objective, theta).without_flat_coordinates()
    return filled(polish(free.log_likelihood, free.peak))


def _is_a_step(seen: Observed, best: LikelihoodPeak) -> bool:
    """Return whether the best two-shape curve has degenerated into a step.

    This happens if all failures are at one time or in two adjacent intervals, or if the outer shape
    is at the top of its grid.
    """
    filled = np.flatnonzero(seen.counts)
    is_at_once = np.ptp(seen.times) == 0 if len(seen.times) else np.ptp(filled) < 2
    return bool(is_at_once or best.outer == _GRID[-1])


class ScalableFit(LikelihoodFit):
    """A maximum-likelihood fit of a curve that is a size times a shape.

    Its parameter vector is ln(η/N) followed by the logs of the shape parameters, where η is the
    expected and N the observed number of failures.
    """

    curve: PeakedCurve
    unidentified = ()

    def __init__(self, observed: Observed, family: Family) -> None:
        require_enough(observed, len(family.powers))
        self.observed, self._family = observed, family
        self.parameter_count = len(family.powers)
        self._edges: dict[tuple[float, float], tuple[PeakedCurve, Flags]] = {}
        self._searched = coarse(observed)
        self._has_inner = len(family.shapes) > 1
        if self._has_inner:
            self._region = Region(self._slices, _GRID, (_GRID[0], _GRID[-1]))
        else:
            self._region = Region(self._slices, _FINE_GRID, None)
        best, *rivals = self._region.local_peaks
        if not math.isfinite(best.height):
            raise InputError(
                "the fit did not converge: no values of its parameters can give these data",
                "Check the data, or try another model.",
            )

        def objective(theta: Floats) -> float:
            return observed.log_likelihood(self.curve_at(theta))

        theta = self._point(best)
        if self._searched is not observed:
            theta = _polished(objective, theta)
        self.likelihood = Likelihood(objective, theta)
        self.curve = self.curve_at(theta)
        self.is_endless = bool(self._totals(self.curve) > _ENDLESS)
        if self._has_inner and not self.is_endless and _is_a_step(observed, best):
            raise InputError(
                "the likelihood has no maximum: the failures crowd into so short a time that the "
                "best curve is a step",
                "Check the times, or use a model of two parameters such as delayed_s_shaped.",
                setting="data",
            )
        self.rivals = [self.curve_at(self._point(each)) for each in rivals]
        logs = dict(zip(family.shapes, theta[1:], strict=True))
        self.on_bound = [
            name
            for name, u in logs.items()
            if u < _NEGLIGIBLE and name not in family.signed and not self.is_endless
        ]

    def _slices(self, outer: Floats) -> Slices:
        def height(inner: Floats) -> Floats:
            return self._family.height(self._searched, self._logs(inner, outer[:, None]))

        if self._has_inner:
            return Slices.searched(height, len(outer), _FINE_GRID)
        return Slices(height, 0 * outer, height(0 * outer[:, None])[:, 0])

    def _logs(self, inner: Any, outer: Any) -> list[Floats]:
        return list(np.sinh(np.broadcast_arrays(inner, outer)))[not self._has_inner :]

    def _point(self, peak: LikelihoodPeak) -> Floats:
        return np.array([0, *self._logs(peak.inner, peak.outer)])

    def _totals(self, curve: PeakedCurve) -> Any:
        """Return total faults divided by observed failures, or 0 if the model has no total."""
        return curve.parameters.get(TOTAL, 0.0) / self.observed.failures

    def curve_at(self, theta: Floats) -> PeakedCurve:
        return self._family.curve(self.observed, theta[0], list(theta[1:]))

    def refit(self, observed: Observed) -> PeakedCurve:
        return ScalableFit(observed, self._family).curve

    def _curves(self, z: float, within: float) -> tuple[PeakedCurve, Flags]:
        """Return the curves on a confidence region's boundary, and flags for those at a limit.

        The shapes are sampled from the region for `z`, and the boundary is that for `within`, which
        is at most `z`.
        """
        sample = self._region.sample(z)
        sizes = sample.log_sizes(within, self.observed.failures)
        kept = ~np.isnan(sizes)
        shapes = self._logs(sample.inner, sample.outer[:, None])
        logs = [np.broadcast_to(each, sizes.shape)[kept] for each in shapes]
        curves = self._family.curve(self.observed, sizes[kept], logs)
        return curves, (np.abs(logs).max(axis=0) > _FAR) | (self._totals(curves) > _ENDLESS)

    def _extreme(self, target: Target, z: float, within: float) -> float:
        """Return the maximum (z > 0) or minimum of `target.of` over the confidence region.

        If it keeps growing or shrinking as a parameter goes to its limit, return infinity or 0.
        """
        if (key := (abs(z), within)) not in self._edges:
            self._edges[key] = self._curves(*key)
        curves, far = self._edges[key]
        values = np.broadcast_to(target.of(curves), far.shape)
        pick, own = (np.fmax if z > 0 else np.fmin).reduce, float(target.of(self.curve))
        extreme = float(pick(values, initial=own))
        if target.link == "linear":
            return extreme
        near = float(pick(values[~far], initial=math.nan))
        if z > 0 and extreme > 100 * near > 0:
            return math.inf
        return 0.0 if z < 0 and 0 < 100 * extreme < near else extreme

    def method_for(self, target: Target, requested: str) -> str:
        is_ordinary = not (self.is_endless or self.on_bound)
        return requested if requested != "auto" and is_ordinary else "likelihood"

    def caution_for(self, target: Target, requested: str) -> str | None:
        if requested in ("auto", self.method_for(target, requested)):
            return None
        return f"{requested} bounds do not hold for a fit at a limit: likelihood bounds are used"

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        if method != "likelihood":
            return super().limit(target, method, tail, upper)
        z = float(special.ndtri(1 - tail if upper != target.falling else tail))
        return float(target.shown(np.float64(self._extreme(target, z, abs(z)))))

    def prediction_limit(
        self, at_chance: Callable[[float], Target], tail: float, upper: bool
    ) -> float:
        """Return a prediction limit for a random outcome.

        `at_chance(p)` gives the outcome's `p` quantile as a `Target`.

        The likelihood ratio z² is shared between the curve and the outcome, in whichever way gives
        the widest limit.
        """
        z, limits = float(special.ndtri(1 - tail if upper else tail)), []
        for angle in np.linspace(0, np.pi / 2, 9).tolist():
            target, within = at_chance(float(special.ndtr(z * math.sin(angle)))), math.cos(angle)
            value = self._extreme(target, z, abs(z) * within) if within > 1e-9 else None
            limits.append(target.value(self.curve) if value is None else target.shown(value))
        if np.isnan(limits).any():
            raise Unavailable("these data give no interval")
        return max(limits) if z > 0 else min(limits)
