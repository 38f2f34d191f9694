"""Fits any failure process by maximum likelihood, from its mean and intensity."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang.stats import special
from rglang.stats.arrays import Floats
from rglang.stats.fit import LikelihoodFit, Target, require_failures
from rglang.stats.likelihood import Likelihood, curvature, gradient
from rglang.stats.observed import Curve, Observed

_STARTS = 4
_SEARCH_TIMES = 2000  # with more failures than this, the initial search groups them into intervals
# A parameter with less Fisher information than this is treated as unidentified: the standard error
# of its log is over 30.
_FLAT = 1e-3


@dataclass(frozen=True)
class FormulaCurve(Curve):
    mean_function: Callable[..., Any]
    intensity_function: Callable[..., Any]
    parameters: Mapping[str, float]
    scale: float

    def mean(self, t: Any) -> Any:
        return self.mean_function(t, **self.parameters)

    def intensity(self, t: Any) -> Any:
        return self.intensity_function(t, **self.parameters)


@dataclass(frozen=True)
class _Space:
    """Maps the optimiser's coordinates, which are of order one, to a curve's parameters.

    A coordinate is a parameter divided by its typical size, or the log of that ratio if the
    parameter must be positive.
    """

    template: FormulaCurve  # its parameters hold the values of those that are not free
    sizes: Mapping[str, float]
    signed: frozenset[str]

    def curve(self, theta: Floats) -> FormulaCurve:
        values = dict(self.template.parameters)
        for (name, size), u in zip(self.sizes.items(), theta, strict=True):
            values[name] = size * (u if name in self.signed else np.exp(u))
        return replace(self.template, parameters=values)

    def holding(self, name: str, value: float) -> _Space:
        template = replace(self.template, parameters={**self.template.parameters, name: value})
        return _Space(template, {k: v for k, v in self.sizes.items() if k != name}, self.signed)

    def around(self, theta: Floats) -> tuple[_Space, Floats]:
        """Return a rescaled space, and `theta` in it, with no signed coordinate beyond ±1."""
        factors = np.where([name in self.signed for name in self.sizes], np.fmax(abs(theta), 1), 1)
        sizes = {
            name: size * f for (name, size), f in zip(self.sizes.items(), factors, strict=True)
        }
        return replace(self, sizes=sizes), theta / factors

    def objective(self, observed: Observed) -> Callable[[Floats], float]:
        return lambda theta: observed.log_likelihood(self.curve(theta))

    def starts(self, observed: Observed) -> list[Floats]:
        """Return starting points for the optimiser: the best few points of a coarse grid.

        No two have the same last coordinate.
        """
        many = math.log(observed.failures / len(observed.ends))
        positive = sorted({-1.5, 0.0, 1.5, 3.0, 4.5, 6.5, many - 2, many - 0.7, many + 1})
        axes = [[-5, -1, 0.1, 1, 5] if name in self.signed else positive for name in self.sizes]
        grid = np.array(list(product(*axes)), float)
        grid = grid[:: len(grid) // 5000 + 1]
        depths = [-self.objective(observed)(theta) for theta in grid]
        ranked = grid[np.argsort(depths, kind="stable")]
        firsts = np.sort(np.unique(ranked[:, -1], return_index=True)[1])
        return list(ranked[firsts[:_STARTS]])

    def climb(self, observed: Observed, starts: Sequence[Floats]) -> Floats:
        from scipy import optimize

        objective = self.objective(observed)

        def loss(theta: Floats) -> float:
            return min(-objective(theta) / observed.failures, 1e100)

        found = [optimize.minimize(loss, start, method="BFGS", tol=1e-6) for start in starts]
        return polish(objective, min(found, key=lambda each: each.fun).x)


def _newton_step(f: Callable[[Floats], float], theta: Floats) -> tuple[Floats, float]:
    """Return the Newton step towards the maximum, and the predicted gain in `f`.

    If the information matrix is nearly singular or not positive definite, return a zero step and an
    infinite gain.
    """
    information = curvature(f, theta)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < _FLAT:
        return np.zeros(len(theta)), math.inf
    slope = gradient(f, theta, np.full(len(theta), 1e-5))
    step = np.asarray(np.linalg.solve(information, slope), float)
    return step, float(slope @ step) / 2


def polish(f: Callable[[Floats], float], theta: Floats) -> Floats:
    for _ in range(6):
        step, gain = _newton_step(f, theta)
        if math.isinf(gain) or f(theta + step) < f(theta) - 1e-9:
            break
        theta = theta + step
        if gain < 1e-9:
            break
    return theta


def coarse(observed: Observed) -> Observed:
    """The data, with very many failure times replaced by counts in narrow intervals."""
    if len(observed.times) <= _SEARCH_TIMES or observed.grouped:
        return observed
    ranks = np.unique(np.geomspace(1, len(observed.times), _SEARCH_TIMES // 4).astype(int))
    ends = np.unique([*np.sort(observed.times)[ranks - 1], observed.end])
    binned = Observed.from_counts(ends, np.diff(observed.counted_by(ends), prepend=0))
    windows = ("starts", "ends", "stopped", "weights")
    return replace(binned, **{name: getattr(observed, name) for name in windows})


class IntensityFit(LikelihoodFit):
    curve: FormulaCurve

    def __init__(self, observed: Observed, space: _Space) -> None:
        self.observed = observed
        self.parameter_count = len(space.sizes)
        self.on_bound: list[str] = []
        self.unidentified: list[str] = []
        rough = coarse(observed)
        self._sizes = space.sizes
        space, theta = space.around(space.climb(rough, space.starts(rough)))
        theta = polish(space.objective(rough), theta)
        if not math.isfinite(space.objective(rough)(theta)):
            raise InputError(
                "the fit did not converge: no values of its parameters can give these data",
                "Check the data, or try another model.",
            )
        if math.isinf(_newton_step(space.objective(rough), theta)[1]):
            space, theta = self._drop_drifting(rough, space, theta)
        objective = space.objective(observed)
        if rough is not observed:
            theta = polish(objective, theta)
        self._space = space
        self.curve = space.curve(theta)
        self.likelihood = Likelihood(objective, theta)
        self.cautions = tuple(f"the fit sits on a bound: {name} is 0" for name in self.on_bound)
        if _newton_step(objective, theta)[1] > 1e-3:
            self.cautions += ("the fit did not converge: these data do not pin the model down",)

    def _drop_drifting(self, data: Observed, space: _Space, theta: Floats) -> tuple[_Space, Floats]:
        """Fix one parameter at 0 if that fits as well, and return the new space and point.

        Any parameter that then has no effect on the likelihood is fixed too.
        """
        height = space.objective(data)(theta)
        trials = []
        for index, name in enumerate(space.sizes):
            if name not in space.signed and len(theta) > 1:
                held = space.holding(name, 0.0)
                peak = held.climb(data, [np.delete(theta, index), *held.starts(data)])
                trials.append((held.objective(data)(peak), name, held, peak))
        best = max((trial[0] for trial in trials), default=-math.inf)
        if best < height - 1e-5:
            return space, theta
        _, name, space, theta = next(trial for trial in trials if trial[0] >= best - 1e-10)
        self.on_bound.append(name)
        idle = np.abs(np.diag(curvature(space.objective(data), theta))) < 1e-9
        values = space.curve(theta).parameters
        for name in [name for name, flat in zip(space.sizes, idle, strict=True) if flat]:
            self.unidentified.append(name)
            space = space.holding(name, values[name])
        return space, polish(space.objective(data), theta[~idle])

    def curve_at(self, theta: Floats) -> Curve:
        return self._space.curve(theta)

    def refit(self, observed: Observed) -> Curve:
        require_failures(observed, self.parameter_count)
        return self.curve_at(self._space.climb(coarse(observed), [self.likelihood.peak]))

    def _freed_curve(self, theta: Floats) -> Curve:
        """Return the curve for `theta`, with the parameter that was fixed at 0 set free.

        That parameter is proportional to the square of an extra, last coordinate, so the likelihood
        peaks where that coordinate is 0.
        """
        name = self.on_bound[0]
        return self._space.holding(name, self._sizes[name] * theta[-1] ** 2).curve(theta[:-1])

    @cached_property
    def _freed(self) -> Likelihood | None:
        if not self.on_bound:
            return None
        freed = Likelihood(
            lambda theta: self.observed.log_likelihood(self._freed_curve(theta)),
            np.append(self.likelihood.peak, 0.0),
        )
        try:
            return freed if freed.covariance.size else None
        except Unavailable:
            return None

    def method_for(self, target: Target, requested: str) -> str:
        is_free = requested == "auto" and self._freed is not None
        return "likelihood" if is_free else super().method_for(target, requested)

    def caution_for(self, target: Target, requested: str) -> str | None:
        if not self.on_bound or (requested in ("auto", "likelihood") and self._freed):
            return None
        return f"these bounds take it as known that {self.on_bound[0]} is 0, so they are too narrow"

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        if method == "likelihood" and self._freed:
            z = float(special.ndtri(1 - tail if upper else tail))
            return self._freed.profile_limit(
                lambda theta: target.value(self._freed_curve(theta)), z
            )
        if target.kind in self.on_bound:
            raise Unavailable("the estimate sits on its bound")
        return super().limit(target, method, tail, upper)


def require_enough(observed: Observed, parameters: int) -> None:
    require_failures(observed, max(3, parameters))
    if observed.grouped and not len(observed.times) and len(observed.counts) < parameters:
        raise InputError(
            f"{len(observed.counts)} intervals cannot identify {parameters} parameters",
            "Use shorter intervals, or the exact times.",
            setting="data",
        )


def fit_intensity(
    observed: Observed,
    mean: Callable[..., Any],
    intensity: Callable[..., Any],
    powers: Mapping[str, int],
    signed: Sequence[str] = (),
) -> IntensityFit:
    """Fit `mean(t, **parameters)` and its derivative `intensity` by maximum likelihood.

    `powers` gives each parameter's power of time (-1 for a rate), from which the search takes its
    scale. Parameters are at least 0 unless `signed`. The estimates are `fit.curve.parameters`.
    """
    require_enough(observed, len(powers))
    sizes = {name: observed.end**power for name, power in powers.items()}
    template = FormulaCurve(mean, intensity, dict.fromkeys(powers, 0.0), observed.end)
    with np.errstate(all="ignore"):
        return IntensityFit(observed, _Space(template, sizes, frozenset(signed)))
