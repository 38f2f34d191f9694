"""The AMSAA maturity projection model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    TIME,
    Axis,
    Choice,
    Estimate,
    Figure,
    InputError,
    Interval,
    Level,
    NotApplicable,
    Points,
    TimelineAnalysis,
    Unavailable,
    hook,
    result,
    setting,
)
from rglang.stats import Floats, Observed, percentile, solve_from
from rglang.stats.bootstrap import resamples
from rglang_plugins import examples
from rglang_plugins.projection.intensity_results import as_mtbf, intensity_results
from rglang_plugins.projection.modes import (
    FACTORS,
    Factors,
    Modes,
    check_factors,
    factors_of,
    require_classes,
    warn_of_spare_factors,
)

_NOT_SLOWING = 1e-9  # the value of bT that stands for new modes appearing at a constant rate


@dataclass(frozen=True)
class Maturity:
    """The fitted AMPM model, with time in units of the test's length.

    New B modes appear at the rate `initial`/(1 + `slowing`·t).
    """

    initial: Any
    slowing: Any
    potential: Any
    mean_factor: Any

    def projected(self, at: Any) -> Any:
        return self.potential + self.mean_factor * self.initial / (1 + self.slowing * at)

    def expected_modes(self, at: Any) -> Any:
        return self.initial * np.log1p(self.slowing * at) / self.slowing

    def fraction_surfaced(self, at: Any) -> Any:
        return self.slowing * at / (1 + self.slowing * at)


def by_first_occurrence(a_failures: float, firsts: Floats, mean_factor: float) -> Maturity:
    """The maximum likelihood fit to the times at which the B modes first failed."""

    def score(log_slowing: float) -> float:
        y = np.exp(log_slowing)
        return float(1 / ((1 + y) * np.log1p(y)) - np.mean(1 / (y * (1 + y * firsts))))

    root = solve_from(score, 0.0, 1.0, reach=60) if firsts.mean() < 0.5 - 1e-6 else None
    slowing = _NOT_SLOWING if root is None else np.exp(root)
    initial = len(firsts) * slowing / np.log1p(slowing)
    return Maturity(initial, slowing, a_failures + (1 - mean_factor) * initial, mean_factor)


def by_stein(a_failures: float, failures: Floats, factors: Floats) -> Maturity:
    """The fit by Stein's shrinkage estimator, from the number of failures of each B mode."""
    total, count = failures.sum(), len(failures)
    root = solve_from(lambda u: count / total - np.log1p(np.exp(u)) / np.exp(u), 0.0, 1.0, reach=30)
    slowing = _NOT_SLOWING if root is None or total == count else np.exp(root)
    shrinkage, mean_factor = slowing / (1 + slowing), factors.mean()
    left = shrinkage * (1 - factors) @ failures + (1 - shrinkage) * (1 - mean_factor) * total
    return Maturity(total, slowing, a_failures + left, mean_factor)


@dataclass(frozen=True)
class FoundModes:
    """The B modes that a test found, and its count of A failures.

    `firsts` holds the time of each mode's first failure, as a share of the test's length.
    """

    a_failures: float
    failures: Floats
    firsts: Floats
    factors: Floats
    by_stein: bool

    @cached_property
    def maturity(self) -> Maturity:
        if self.by_stein:
            return by_stein(self.a_failures, self.failures, self.factors)
        return by_first_occurrence(self.a_failures, self.firsts, float(np.nanmean(self.factors)))

    def drawn(self, random: np.random.Generator) -> Maturity:
        """The fit to a simulated repeat of the test, for the bootstrap."""
        slowing, a_failures = self.maturity.slowing, random.poisson(self.a_failures)
        count = max(random.poisson(len(self.firsts)), 1)
        if self.by_stein:
            failures = random.logseries(slowing / (1 + slowing), count).astype(float)
            return by_stein(a_failures, failures, random.choice(self.factors, count))
        firsts = np.expm1(random.random(count) * np.log1p(slowing)) / slowing
        return by_first_occurrence(a_failures, firsts, self.maturity.mean_factor)


@result.label("AMSAA maturity projection")
class Ampm(TimelineAnalysis):
    """The AMSAA maturity projection, in the limit of many modes (MIL-HDBK-189C).

    BC and BD modes are all B modes, which appear at the rate h(t) = λ_B/(1 + bt). By
    `first_occurrence`, b maximises the likelihood of the first failures and λ_B = mb/ln(1 + bT);
    the potential is N_A/T + (1 − d̄)λ_B, and the projection adds d̄h. By `stein`, for delayed fixes
    only, y = bT solves N_B ln(1 + y) = my, θ = y/(1 + y), and the projection is (N_A + θΣ(1 −
    d_i)n_i + (1 − θ)N_B)/T. Bounds are a parametric bootstrap with the factors known.

    The formulas follow the SurPyval package's restatement of the handbook, and were not checked
    against the handbook's own pages.
    """

    name = "ampm"
    example = (
        examples.CLASSED + "analysis fit: ampm { data = log; effectiveness = 70% }\n\nreport fit\n"
    )
    bounds_methods = ("auto", "bootstrap")
    effectiveness: Factors = setting(FACTORS, "The factors of the fixes.")
    method: str = setting(
        Choice("first_occurrence", "stein"), "How to estimate.", "first_occurrence"
    )

    def check(self) -> None:
        super().check()
        history = self.history
        require_classes(history)
        modes = Modes.of(history)
        chosen = modes.classes != "A"
        if chosen.sum() < 2:
            raise InputError("too few B modes: ampm needs two", "Test for longer.", setting="data")
        if self.method == "stein" and (corrected := np.flatnonzero(history.classes == "BC")).size:
            remedy = "Use 'method = first_occurrence'."
            place = history.place(int(corrected[0]), "class")
            raise InputError(
                "Stein's method needs every fix delayed, but this is BC", remedy, place=place
            )
        if self.method != "stein" and history.edges is not None:
            remedy = "Give exact times, or use 'method = stein'."
            raise InputError("first occurrences need exact times", remedy, setting="data")
        needed = modes.classes == "BD" if (modes.classes == "BD").any() else chosen
        check_factors(self.effectiveness, modes, needed)
        warn_of_spare_factors(self, self.effectiveness, modes.names.tolist())

    @cached_property
    def _found(self) -> FoundModes:
        history, modes = self.history, Modes.of(self.history)
        chosen = modes.classes != "A"
        return FoundModes(
            modes.failures[~chosen].sum(),
            modes.failures[chosen],
            history.times[modes.first[chosen]] / history.end,
            factors_of(self.effectiveness, modes.names, chosen)[chosen],
            self.method == "stein",
        )

    @property
    def _obstacle(self) -> str | None:
        """The reason why the model cannot project from these data, or None if it can."""
        if self._found.maturity.slowing > _NOT_SLOWING:
            return None
        why = (
            "no B mode repeats"
            if self.method == "stein"
            else "on average they appear after mid-test"
        )
        return f"the discovery of modes is not slowing ({why}), so ampm cannot project"

    @hook
    def maximum_likelihood(self) -> tuple[float, int]:
        """The log-likelihood of the B modes' first failures, and its number of parameters."""
        if self.method == "stein":
            raise NotApplicable("Stein's method maximises no likelihood")
        found = self._found
        rates = found.maturity.initial / (1 + found.maturity.slowing * found.firsts) / self.end()
        return float(np.log(rates).sum()) - len(rates), 2

    @hook
    def likelihood_data(self) -> Sequence[Observed]:
        """Raise `NotApplicable`, so that no comparison ranks this model.

        Its likelihood does not cover all the failures.
        """
        raise NotApplicable(f"{self.name} is not fitted to its failures by maximum likelihood")

    def review(self) -> None:
        if self._obstacle:
            self.warn(self._obstacle)

    @cached_property
    def _resamples(self) -> Maturity:
        draws = resamples(self._found.drawn, self.seed("bootstrap"))
        return Maturity(*np.array([list(vars(draw).values()) for draw in draws]).T)

    def _estimate(self, of: Callable[[Maturity], Any]) -> Estimate:
        """The estimate of a function of the fitted model, with bootstrap bounds."""
        if self._obstacle:
            raise Unavailable(self._obstacle)

        def interval(level: Level) -> Interval:
            values = of(self._resamples)
            return Interval(
                percentile(values, level.tail), percentile(values, 1 - level.tail), "bootstrap"
            )

        return Estimate(float(of(self._found.maturity)), interval)

    def _share_of_test(self, at: float | None) -> float:
        return 1.0 if at is None else at / self.end()

    def _projected(self, at: float | None = None) -> Estimate:
        return self._estimate(lambda each: each.projected(self._share_of_test(at)) / self.end())

    def _potential(self) -> Estimate:
        return self._estimate(lambda each: each.potential / self.end())

    projected_mtbf, projected_intensity, projected_reliability = intensity_results(
        _projected,
        "{} once the modes found by then are fixed.",
        True,
        label="Projected {} after the fixes",
    )
    potential_mtbf, potential_intensity, potential_reliability = intensity_results(
        _potential, "{} if every B mode were found and fixed.", label="Growth potential {}"
    )

    @result.label("B modes expected")
    @result.estimate(at=AGE)
    def expected_modes(self, at: float | None = None) -> Estimate:
        """Distinct B modes expected by a time."""
        return self._estimate(lambda each: each.expected_modes(self._share_of_test(at)))

    @result.label("Share of the B-mode intensity seen", share=True)
    @result.estimate(at=AGE)
    def fraction_surfaced(self, at: float | None = None) -> Estimate:
        """Share of the initial B-mode intensity that has been seen by a time."""
        return self._estimate(lambda each: each.fraction_surfaced(self._share_of_test(at)))

    def summary(self) -> list[str]:
        projected, potential = (
            self.show_estimate(as_mtbf(r), TIME) for r in (self._projected(), self._potential())
        )
        return [
            f"With the {len(self._found.firsts)} B modes found so far fixed, the MTBF is "
            "projected at "
            f"{projected}.",
            f"The growth potential is {potential}.",
            f"About {self.show_share(self.fraction_surfaced().value)} of the B-mode intensity has "
            "surfaced.",
        ]

    def _curve(
        self, title: str, y: Axis, query: Callable[[float], Estimate], *more: Points
    ) -> Figure:
        grid = np.linspace(0, self.end() * (1 if self._rg_until else 2), 81)
        marks = [*self.line_with_band(grid, query, "Fitted", "bounds (approximate)"), *more]
        return Figure(title, Axis("Test time", TIME), y, marks)

    @result.figure()
    def plot_mtbf(self) -> Figure:
        """Projected MTBF against test time, to twice the test's length."""
        return self._curve(
            "Projected MTBF", Axis("MTBF", TIME), lambda at: as_mtbf(self._projected(at))
        )

    @result.figure()
    def plot_discovery(self) -> Figure:
        """Distinct B modes against time."""
        seen = Points(
            self._found.firsts * self.end(), np.arange(1, len(self._found.firsts) + 1), "Observed"
        )
        return self._curve(
            "Discovery of B modes", Axis("Distinct B modes", whole=True), self.expected_modes, seen
        )
