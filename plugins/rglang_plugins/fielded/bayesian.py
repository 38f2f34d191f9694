"""The Bayesian power law."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    RATE,
    TIME,
    Axis,
    Estimate,
    Figure,
    Histogram,
    InputError,
    Interval,
    Level,
    Line,
    Prior,
    Rule,
    Table,
    TimelineAnalysis,
    Unavailable,
    hook,
    result,
    setting,
)
from rglang.stats import Distribution, Floats, Gamma, GammaMixture, Observed
from rglang_plugins import examples
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.power.shape import Shape

_NODES = 1501
_BETAS = 1e-8, 1e3
_MOST_ROWS = 5000


def _credible(
    mean: float, quantile: Callable[[float], float], method: str = "credible"
) -> Estimate:
    def interval(level: Level) -> Interval:
        return Interval(quantile(level.tail), quantile(1 - level.tail), method, False)

    return Estimate(float(mean), interval)


def _range_of(prior: Distribution) -> tuple[float, float]:
    low, high = prior.quantile(np.array([0.0, 1.0]))
    return max(low, _BETAS[0]), min(high, _BETAS[1])


@dataclass(frozen=True)
class Posterior:
    """The posterior on a grid of β. At each β, its curve is scaled by a Gamma(`shape`) variable."""

    curves: PowerLaw
    shape: float
    weights: Floats
    below: Floats  # the posterior cumulative probability at each β of the grid
    density: Floats

    @classmethod
    def of(cls, seen: Observed, beta_prior: Distribution, prior: Gamma, at: float) -> "Posterior":
        """Works out the posterior. `prior` is that of the failures expected by the time `at`."""
        data, limits = Shape(seen), _range_of(beta_prior)
        shape, (low, high) = prior.shape + data.failures, np.log(limits)
        for _ in range(3):  # each pass closes in on where the posterior lies
            logs = np.linspace(low, high, _NODES)
            betas = np.clip(np.exp(logs), *limits)
            log_u = betas * math.log(seen.end / at)
            log_rate = np.logaddexp(math.log(prior.rate), log_u)
            density = beta_prior.log_density(betas) + data.log_likelihood(betas) + logs
            density += data.failures * log_u - shape * log_rate
            inside = np.flatnonzero(density >= density.max() - 25)
            low, high = logs[max(inside[0] - 1, 0)], logs[min(inside[-1] + 1, _NODES - 1)]
        heights = np.exp(density - density.max())
        below = np.append(0, np.cumsum(heights[1:] + heights[:-1])) / 2
        density = heights / below[-1] / (logs[1] - logs[0]) / betas
        heights[[0, -1]] /= 2
        curves = PowerLaw(-log_rate, betas, at)
        return cls(curves, shape, heights / heights.sum(), below / below[-1], density)

    def mixture(self, scales: Floats) -> GammaMixture:
        return GammaMixture(self.shape, np.log(scales), self.weights)

    def estimate(self, scales: Floats) -> Estimate:
        return _credible(float(self.shape * self.weights @ scales), self.mixture(scales).quantile)


@result.label("Bayesian power law")
class Bayesian(TimelineAnalysis):
    """The power law with priors, for when failures are few (IEC 61710, annex C).

    η, the failures expected by T₀, has a gamma(a, b) prior, and β any prior. With u = (T/T₀)^β, η
    given β is Gamma(a + N, b + u), and β has a density proportional to prior(β)·β^N·Π(t/T₀)^β/(b +
    u)^(a+N), integrated numerically. Results are posterior means with credible intervals. It
    assumes that the two priors are independent and were set without the data.

    Given β, the failures in a stretch to come are negative binomial. `future_failures` and
    `prediction` are from the mixture of those over the posterior of β.
    """

    name = "bayesian"
    example = (
        examples.TIMES
        + """\
analysis fit: bayesian {
  data = log
  beta_prior = uniform(0.3, 0.9)  # or gamma(...), or elicited(edges = [...], tokens = [...])
  failures_prior = gamma(mean = 20, sd = 10)  # by the end of the data
}

report fit
print fit.future_failures(within = 500 h)
"""
    )
    depends_on_unit = ("lambda",)
    beta_prior: Distribution = setting(Prior(), "What was believed of β.")
    failures_prior: Gamma = setting(Prior(), "A gamma for the failures expected by 'prior_time'.")
    prior_time: float | None = setting(DURATION, "T₀; by default the end of the data.", None)

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("mtbf", "beta")

    def check(self) -> None:
        if not isinstance(self.failures_prior, Gamma):
            remedy = "Use gamma(...) or elicited(...)."
            raise InputError(
                "'failures_prior' must be a gamma distribution", remedy, setting="failures_prior"
            )
        if self.history.one_shot or not self.history.end:
            raise InputError(
                "bayesian needs a test of some length in time",
                "Give failure times and an 'end'.",
                setting="data",
            )
        low, high = _range_of(self.beta_prior)
        if self.beta_prior.quantile(0.5) <= 0 or low >= high:
            raise InputError(
                "β must be above 0, and below 1000", "Move its prior there.", setting="beta_prior"
            )

    @cached_property
    def _belief(self) -> Posterior:
        reference = self.prior_time or self.end()
        return Posterior.of(self.history.observed, self.beta_prior, self.failures_prior, reference)

    def review(self) -> None:
        low, high = self.beta_prior.quantile(np.array([0.005, 0.995]))
        if not low <= self.beta().value <= high:
            self.warn(
                "the data pull β to the edge of its prior: the two disagree", setting="beta_prior"
            )

    @result.label("Shape β")
    @result.estimate()
    def beta(self) -> Estimate:
        """Shape: below 1 failures become rarer, above 1 more frequent."""
        return _credible(
            self._belief.weights @ self._belief.curves.beta,
            lambda p: float(np.interp(p, self._belief.below, self._belief.curves.beta)),
        )

    @result.label("Scale λ")
    @result.value()
    def lambda_(self) -> float:
        """Scale, from the means of η and β."""
        return self.expected_failures(self._belief.curves.scale).value * math.pow(
            self._belief.curves.scale, -self.beta().value
        )

    @result.estimate(at=DURATION)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """Expected number of failures."""
        return self._belief.estimate(self._belief.curves.mean(at or self.end()))

    @result.estimate(RATE, at=DURATION)
    def intensity(self, at: float | None = None) -> Estimate:
        """Instantaneous failure intensity."""
        return self._belief.estimate(self._belief.curves.intensity(at or self.end()))

    @result.estimate(TIME, at=DURATION)
    def mtbf(self, at: float | None = None) -> Estimate:
        """The inverse of the mean intensity."""
        return self.intensity(at).mapped(np.reciprocal, falling=True)

    def _coming(self, within: float) -> Any:
        return self._belief.curves.between(self.end(), self.end() + within)

    @result.label("Failures to come")
    @result.estimate(within=DURATION)
    def future_failures(self, within: float) -> Estimate:
        """Failures in the next stretch of time, with whole-number prediction limits."""
        scales = self._coming(within)
        return _credible(
            self._belief.estimate(scales).value,
            self._belief.mixture(scales).count_quantile,
            "prediction",
        )

    @result.label(
        "Chance of each number of failures",
        columns={"probability": "Chance", "cumulative": "Chance of no more"},
        shares=["cumulative"],
    )
    @result.table(report=False, within=DURATION)
    def prediction(self, within: float | None = None) -> Table:
        """The chance of each number of failures to come, and of no more, until that is 99.99%; by
        default over as long again. Columns: failures, probability, cumulative.
        """
        mixture = self._belief.mixture(self._coming(within or self.end()))
        first, last = 0.0, mixture.count_quantile(0.9999)
        if last >= _MOST_ROWS:
            first = mixture.count_quantile(0.0001)
        if not last - first < _MOST_ROWS:
            raise Unavailable(
                f"it would have over {_MOST_ROWS:,} rows: shorten 'within', or use future_failures"
            )
        counts = np.arange(first - 1, last + 1)
        below = np.array([mixture.count_at_most(count) for count in counts.tolist()])
        return Table(
            {"failures": counts[1:], "probability": np.diff(below), "cumulative": below[1:]}
        )

    def summary(self) -> list[str]:
        falling = float(np.interp(1.0, self._belief.curves.beta, self._belief.below))
        chance = (
            "over 99.9%"
            if falling > 0.999
            else "under 0.1%"
            if falling < 0.001
            else self.show_share(falling)
        )
        return [
            f"After {self.show(self.end(), TIME, 6)} and {self.failures():,} failures, the MTBF is "
            f"{self.show_estimate(self.mtbf(), TIME)}.",
            f"The probability that reliability is growing (β below 1) is {chance}.",
        ]

    @result.figure()
    def plot_posterior(self) -> Figure:
        """The posteriors of β and of the expected failures, with their priors."""

        def panel(title: str, label: str, prior: Distribution, x: Floats, density: Any) -> Figure:
            grid = np.unique(np.maximum(prior.quantile(np.linspace(0.002, 0.998, 300)), 1e-9))
            shown = density > density.max() / 1000
            marks = [
                Line(x[shown], density[shown], "Posterior"),
                Line(grid, np.exp(prior.log_density(grid)), "Prior", 1, "dashed"),
            ]
            return Figure(title, Axis(label, from_zero=False), Axis("Density"), marks)

        mixture = self._belief.mixture(self._belief.curves.mean(self._belief.curves.scale))
        counts = np.linspace(mixture.quantile(1e-4), mixture.quantile(1 - 1e-4), 200)
        scales = np.exp(mixture.log_scales)
        densities = (
            np.exp(Gamma(mixture.shape).log_density(counts[:, None] / scales))
            / scales
            @ self._belief.weights
        )
        label = f"Expected failures by {self.show(self._belief.curves.scale, TIME)}"
        second = panel("", label, self.failures_prior, counts, densities)
        return replace(
            panel(
                "Prior and posterior",
                "β",
                self.beta_prior,
                self._belief.curves.beta,
                self._belief.density,
            ),
            beside=second,
        )

    @result.figure(within=DURATION)
    def plot_prediction(self, within: float | None = None) -> Figure:
        """The chance of each number of failures to come; by default over as long again."""
        length = within or self.end()
        mixture, estimate = self._belief.mixture(self._coming(length)), self.future_failures(length)
        first, last = mixture.count_quantile(0.0005), mixture.count_quantile(0.999)
        counts = np.arange(first - 1, last + 1, (last - first) // 80 + 1)
        lower, upper = self.limits(estimate)
        marks = [
            Histogram(counts + 0.5, np.diff([mixture.count_at_most(count) for count in counts])),
            Rule(f"Mean, {self.show(estimate.value, digits=3)}", x=estimate.value),
            Rule(f"{self.level} limits, {lower:.0f} to {upper:.0f}", x=lower, colour=1),
            Rule("", x=upper, colour=1),
        ]
        x = Axis("Failures", linear=True, from_zero=False, whole=True)
        return Figure(
            f"Failures in the next {self.show(length, TIME)}", x, Axis("Probability"), marks
        )
