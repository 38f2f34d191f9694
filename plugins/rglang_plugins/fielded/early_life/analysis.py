"""Early-life testing: initial quality, and performance with a changing intensity."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    COUNT,
    DURATION,
    POSITIVE,
    PROBABILITY,
    TIME,
    Analysis,
    Axis,
    Bars,
    Estimate,
    Figure,
    InputError,
    Interval,
    Level,
    Line,
    Missing,
    Number,
    Reference,
    Table,
    Unavailable,
    hook,
    result,
    setting,
)
from rglang.growth.selections.system_lines import timeline_figure
from rglang.stats import Floats, special
from rglang_plugins.data.fleets.systems_data import SystemLog, SystemsData
from rglang_plugins.fielded.early_life.early_test import EarlyTest, early_test, unbiased_shape
from rglang_plugins.fielded.early_life.failures_per_unit import comparison_level, fpu_limit
from rglang_plugins.pareto import pareto_figure
from rglang_plugins.projection.modes import (
    FACTORS,
    Factors,
    warn_of_spare_factors,
)

_EXAMPLE = """\
# Made-up data. Q is a quality failure found at inspection, and P one in use.
data log: systems {
  end = 500 h
  system = [1, 1, 2, 3, 3, 4, 5, 5, 6, 7]
  event = [Q, P, P, Q, P, P, Q, P, P, P]
  time = [0, 35, 8, 0, 120, 260, 0, 410, 64, 330]
  mode = [BD1, BD4, BD5, BD2, BD4, A, BD1, BD6, BD7, BD5]
  inspection = [1, none, none, 3, none, none, 5, none, none, none]
}

analysis fit: early_life {
  data = log
  units = 10  # including those that never failed
  early_life = 500 h
  effectiveness = 80%
  quality_effectiveness = 90%
}

report fit
"""


@result.label("Early-life failures")
class EarlyLife(Analysis):
    """Failures per unit (FPU) over a product's early life (Haselgruber, Capser and Vignati, 2021).

    m units each run to T. Quality failures are found at age 0, and their FPU is n_Q/m; that of
    performance failures is (n_P/m)(t/T)^shape. For each kind, the projected count is the A failures
    plus Σ(1 − d_i)n_i plus d̄·K·b, where b is the unbiased shape of the first occurrences of its K
    BD modes. Bounds treat the count behind an FPU as Poisson. Past T they count extrapolated
    failures as observed, and are too narrow; `bounds = observed` takes their width from the test's
    own, and adds the error of an estimated shape.

    A mode's `fpu` is its part of the demonstrated FPU. `improved_on` is the paper's test between
    phases: with I of them, each bound is one-sided at C^(1/(2(I − 1))).
    """

    name = "early_life"
    example = _EXAMPLE
    bounds_methods = ("auto", "observed")
    data: SystemsData = setting(
        Reference(SystemsData, "systems data"), "The units, all run to one end."
    )
    units: int | None = setting(COUNT, "Units on test; by default those in the data.", None)
    early_life: float | None = setting(
        DURATION, "The default for 'at'; else the end of the test.", None
    )
    effectiveness: Factors = setting(FACTORS, "Factors for performance modes.", None)
    quality_effectiveness: Factors = setting(
        FACTORS, "Factors for quality modes; by default the same.", None
    )
    given_shape: float | None = setting(
        POSITIVE, "Of performance failures; by default estimated.", None, name="shape"
    )

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("demonstrated_fpu", "projected_fpu")

    @cached_property
    def _test(self) -> EarlyTest:
        log = self.data.selection
        if not isinstance(log, SystemLog):
            raise InputError("early_life needs exact ages", "Use 'systems' data.", setting="data")
        return early_test(log, self.units, *self._sources)

    @property
    def _sources(self) -> tuple[Factors, Factors]:
        own = self.quality_effectiveness
        return self.effectiveness if own is None else own, self.effectiveness

    def check(self) -> None:
        for each in dict.fromkeys(self._sources[::-1]):
            warn_of_spare_factors(self, each, self._test.modes)

    def _age(self, at: float | None) -> float:
        return (self.early_life or self._test.end) if at is None else at

    def _growth(self, age: float) -> float:
        """The performance failures by an age, as a multiple of those within the test."""
        return (age / self._test.end) ** self.shape() if age != self._test.end else 1.0

    def _fpu(self, quality: float, performance: float, at: float | None) -> Estimate:
        """An estimate of failures per unit, with its bounds, from counts within the test."""
        age = self._age(at)
        growth = self._growth(age) if performance else 1.0
        count = quality + performance * growth

        def interval(level: Level) -> Interval:
            observed = level.method == "observed"
            if growth > 1 + 1e-9 and not observed:
                self.warn(
                    "past the end of the test these bounds count extrapolated failures as "
                    "observed, "
                    "so they are too narrow: consider 'bounds = observed'"
                )
            share = (quality + performance) / count if observed and count else 1.0
            units = self._test.units
            lower, upper = (
                fpu_limit(count / units, units, level.tail, up, share) for up in (False, True)
            )
            if observed and growth != 1 and age and not self.given_shape:
                # Combine the errors of the shape and of the count on the log scale (Zou and
                # Donner's MOVER).
                growths = np.sort((age / self._test.end) ** self._shape_limits(level))
                counts = np.log(units * np.array([lower, upper]) / count)
                reach = np.hypot(counts, np.log((quality + performance * growths) / count))
                lower, upper = count / units * np.exp(reach * [-1, 1])
            return Interval(lower, upper, "observed" if observed else "poisson")

        return Estimate(count / self._test.units, interval)

    def _shape_limits(self, level: Level) -> Floats:
        """Return the lower and upper confidence limits on the shape.

        They use the fact that the true shape times Σ ln(T/t) has a Gamma(n) distribution.
        """
        count = self._counts[1]
        quantiles = special.gammaincinv(count, [level.tail, 1 - level.tail])
        return np.asarray(self.shape() * quantiles / (count - 1))

    @property
    def _counts(self) -> tuple[int, int]:
        return len(self._test.quality.history.times), len(self._test.performance.history.times)

    @result.label("Shape of the performance failures")
    @result.value()
    def shape(self) -> float:
        """Shape of the performance failures: below 1 they become rarer with age."""
        return self.given_shape or unbiased_shape(
            self._test.performance.history.times, self._test.end, "performance failures"
        )

    @result.label("Quality failures per unit")
    @result.estimate()
    def quality_fpu(self) -> Estimate:
        """Quality failures for each unit."""
        return self._fpu(self._counts[0], 0, None)

    @result.label("Performance failures per unit")
    @result.estimate(at=AGE)
    def performance_fpu(self, at: float | None = None) -> Estimate:
        """Performance failures for each unit by an age."""
        return self._fpu(0, self._counts[1], at)

    @result.label("Demonstrated failures per unit")
    @result.estimate(at=AGE)
    def demonstrated_fpu(self, at: float | None = None) -> Estimate:
        """All failures for each unit by an age."""
        return self._fpu(*self._counts, at)

    @result.label("Projected quality failures per unit")
    @result.estimate()
    def projected_quality_fpu(self) -> Estimate:
        """Quality failures for each unit, after the fixes."""
        return self._fpu(self._test.quality.projected, 0, None)

    @result.label("Projected performance failures per unit")
    @result.estimate(at=AGE)
    def projected_performance_fpu(self, at: float | None = None) -> Estimate:
        """Performance failures for each unit by an age, after the fixes."""
        return self._fpu(0, self._test.performance.projected, at)

    @result.label("Projected failures per unit")
    @result.estimate(at=AGE)
    def projected_fpu(self, at: float | None = None) -> Estimate:
        """All failures for each unit by an age, after the fixes."""
        return self._fpu(self._test.quality.projected, self._test.performance.projected, at)

    @result.label("Shape β of quality mode discovery")
    @result.value()
    def quality_discovery_beta(self) -> float:
        """Shape of the discovery of BD quality modes, by order of inspection."""
        return self._test.quality.discovery_beta

    @result.label("Shape β of performance mode discovery")
    @result.value()
    def discovery_beta(self) -> float:
        """Shape of the discovery of BD performance modes, by age."""
        return self._test.performance.discovery_beta

    @result.label("Improvement on the earlier phase is shown")
    @result.value(
        report=False,
        analysis=Reference(Analysis, "an early_life analysis"),
        at=AGE,
        confidence=PROBABILITY,
        phases=Number(at_least=2, whole=True),
    )
    def improved_on(
        self,
        analysis: Analysis,
        at: float | None = None,
        confidence: float | None = None,
        phases: int = 2,
    ) -> bool:
        """Whether the upper bound on the demonstrated FPU lies below an earlier phase's lower bound
        at the same age. False means only that no improvement is shown.
        """
        if not isinstance(analysis, EarlyLife):
            raise InputError(
                f"'improved_on' compares with an early_life analysis, not with {analysis.name}",
                "Analyse the earlier phase with early_life too.",
            )
        each = comparison_level(confidence or self.level.confidence, phases)
        now, before = (
            phase.demonstrated_fpu(self._age(at)).interval(Level(each, 1, phase.level.method))
            for phase in (self, analysis)
        )
        return bool(now.limits[1] < before.limits[0])

    @result.label(
        "Failure modes",
        columns={"factor": "Fix effectiveness", "fpu": "Failures per unit"},
        shares=["factor"],
    )
    @result.table(at=AGE)
    def modes(self, at: float | None = None) -> Table:
        """Each mode of each kind, with its failures, its factor and its FPU by an age.
        Columns: mode, kind, class, failures, factor, fpu.
        """
        quality, performance = self._test.quality, self._test.performance
        fpus: list[Any] = list(quality.modes.failures / self._test.units)
        try:
            fpus += [self._fpu(0, count, at).value for count in performance.modes.failures]
        except Unavailable as reason:
            fpus += [Missing(str(reason))] * len(performance.modes.failures)
        parts = [
            (
                kind.modes.shown_names,
                [kind.name] * len(kind.factors),
                kind.modes.classes,
                kind.modes.failures,
                kind.factors,
            )
            for kind in (quality, performance)
        ]
        names = ("mode", "kind", "class", "failures", "factor")
        columns = {name: [*a, *b] for name, a, b in zip(names, *parts, strict=True)}
        return Table({**columns, "fpu": fpus})

    def summary(self) -> list[str]:
        age = self.show(self._age(None), TIME)
        sentences = [
            f"Over {age}, {self._test.units} units demonstrate an FPU of "
            f"{self.show_estimate(self.demonstrated_fpu())}."
        ]
        try:
            return [
                *sentences,
                f"After the fixes it is projected at {self.show_estimate(self.projected_fpu())}.",
            ]
        except Unavailable as reason:
            return [*sentences, f"There is no projection: {reason}."]

    @result.figure()
    def plot_failures(self) -> Figure:
        """Failures for each unit against age, with the step of quality failures at age 0."""
        grid = max(self.early_life or 0, self._test.end) * np.linspace(0, 1, 60) ** 2
        quality, total = self._counts[0], sum(self._counts)
        ages = [0, 0, *self._test.performance.history.times, self._test.end]
        seen = np.array([0, *range(quality, total + 1), total]) / self._test.units
        marks = [
            *self.line_with_band(grid, self.demonstrated_fpu, "Fitted", "bounds (approximate)"),
            Line(ages, seen, "Observed", -1, steps=True),
        ]
        return Figure(
            "Early-life failures",
            Axis("Age", TIME, from_zero=False),
            Axis("Failures per unit"),
            marks,
        )

    @result.figure(report=False)
    def plot_timeline(self) -> Figure:
        """One line for each unit against its age, with its failures."""
        return timeline_figure(self.data.selection.population())

    @result.figure()
    def plot_modes(self) -> Figure:
        """The modes with most failures, before and after their fixes."""
        columns = self.modes().columns
        names = [
            f"{mode} ({kind})" for mode, kind in zip(columns["mode"], columns["kind"], strict=True)
        ]
        return pareto_figure(names, np.array(columns["failures"]), np.array(columns["factor"]))

    @result.figure(at=AGE)
    def plot_fpu(self, at: float | None = None) -> Figure:
        """Demonstrated and projected failures per unit by an age, by kind."""

        def bars(
            label: str,
            colour: int,
            quality: Callable[[], Estimate],
            *by_age: Callable[..., Estimate],
        ) -> Bars:
            queries = [quality, *(partial(each, at) for each in by_age)]
            values, lower, upper = self.tabulate(lambda query: query(), queries)
            return Bars(["Quality", "Performance", "Total"], values, label, colour, lower, upper)

        marks = [
            bars("Demonstrated", 0, self.quality_fpu, self.performance_fpu, self.demonstrated_fpu),
            bars(
                "Projected",
                2,
                self.projected_quality_fpu,
                self.projected_performance_fpu,
                self.projected_fpu,
            ),
        ]
        title = f"Failures per unit over {self.show(self._age(at), TIME)}"
        subtitle = f"Whiskers are approximate {self.level} bounds"
        return Figure(title, Axis("Failures per unit"), Axis(""), marks, subtitle=subtitle)
