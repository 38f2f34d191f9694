"""The settings, checks and figures that Crow Extended and continuous evaluation share."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import (
    RATE,
    TIME,
    Axis,
    Bars,
    CurveAnalysis,
    Estimate,
    Figure,
    InputError,
    Level,
    Line,
    Points,
    Test,
    Unavailable,
    setting,
)
from rglang.growth import Doubtful, listing
from rglang.growth.curves import targets
from rglang.growth.sentences import evidence
from rglang.stats import Target
from rglang_plugins.power.analysis import ESTIMATORS
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.projection.intensity_results import as_mtbf, as_reliability
from rglang_plugins.projection.modes import (
    FACTORS,
    Factors,
    require_classes,
    warn_of_spare_factors,
    warn_of_unused_dates,
)
from rglang_plugins.projection.projection import Discovery

EFFECTIVENESS = setting(FACTORS, "The factors of the delayed fixes.", None)
DISCOVERY_ESTIMATOR = setting(ESTIMATORS, "Of the discovery β, on exact times.", "unbiased")


def first_and_count(names: Sequence[str]) -> str:
    """The first name in quotes, and a count of the others, as in "'seal' and 2 more"."""
    return listing([f"'{name}'" for name in names], 1)


def or_nan(compute: Callable[[], float]) -> float:
    """The computed value, or NaN if it is unavailable, as a table or a figure needs it."""
    try:
        return float(compute())
    except Unavailable:
        return np.nan


def check_modes(model: CurveAnalysis, source: Factors) -> None:
    """Refuse failures that have no class, and warn of factors and dates that nothing uses."""
    require_classes(model.history)
    warn_of_spare_factors(model, source, list(dict.fromkeys(model.history.modes.tolist())))
    warn_of_unused_dates(model, source)


@dataclass(frozen=True)
class ProjectedRates:
    """Builds the bounds, sentences and figures for a projection model's failure rates."""

    model: CurveAnalysis
    # How often the projected MTBF's interval held the truth, as benchmarks/model_coverage.py and
    # modes_coverage.py measure it.
    measured_coverage: str

    def fitted_intensity(self, fit: PowerFit) -> Estimate:
        """Return the Crow-AMSAA failure intensity at the end of the fitted data."""
        end = fit.observed.end
        return self.by_crow(
            self.model.estimate(Target("intensity", lambda curve: curve.intensity(end), end), fit)
        )

    @staticmethod
    def by_crow(rate: Estimate) -> Estimate:
        """The same estimate, but with `crow` bounds where `auto` is asked for."""

        def with_crow(level: Level) -> Level:
            return replace(level, method="crow") if level.method == "auto" else level

        return Estimate(rate.value, lambda level: rate.interval(with_crow(level)))

    @property
    def caveat(self) -> str:
        return (
            "Bounds on a projected MTBF take the fixes' effectiveness as known, and are too "
            "narrow: in simulations, this model's 90% intervals held the truth "
            f"{self.measured_coverage} of the time."
        )

    def doubtful(self, rate: Estimate) -> Estimate:
        """The same estimate, marked so that a `require` on its bounds draws a warning."""
        doubt = (
            "a 90% interval on this model's projected MTBF held the truth only "
            f"{self.measured_coverage} of the time in simulations: for a gate, use mode_by_mode"
        )
        return Estimate(
            rate.value, lambda level: Doubtful(**vars(rate.interval(level)), doubt=doubt)
        )

    @property
    def measure(self) -> str:
        return "reliability" if self.model.one_shot else "MTBF"

    def measured(self, rate: Estimate) -> Estimate:
        """Convert a failure rate to an MTBF or, on trial data, to a reliability."""
        return as_reliability(rate) if self.model.one_shot else as_mtbf(rate)

    def rate_text(self, rate: Callable[[], Estimate]) -> str:
        try:
            return self.model.show_estimate(
                self.measured(rate()), None if self.model.one_shot else TIME
            )
        except Unavailable as reason:
            return f"not known ({reason})"

    def headline(
        self,
        demonstrated: Callable[[], Estimate],
        projected: Callable[[], Estimate],
        fixes: str = "the delayed fixes",
    ) -> list[str]:
        model = self.model
        return [
            f"After {model.show(model.end(), TIME, 6)} and {model.failures():,} failures, the "
            f"demonstrated {self.measure} is {self.rate_text(demonstrated)}.",
            f"With {fixes}, the projected {self.measure} is {self.rate_text(projected)}.",
        ]

    def of_discovery(self, discovery_fit: Callable[[], Test]) -> list[str]:
        """Return a caution if the mode discovery curve fails its goodness-of-fit test.

        The projection's allowance for unseen failure modes depends on that curve.
        """
        with suppress(Unavailable, InputError):
            if (test := discovery_fit()).rejects(self.model.significance):
                return [
                    f"The curve of new modes does not fit {evidence(test)}, so the projection's "
                    "allowance for modes not yet seen is in doubt."
                ]
        return []

    def comparison_figure(
        self, rates: Mapping[str, Callable[[], Estimate]], as_rates: bool = False
    ) -> Figure:
        axis = Axis("Reliability") if self.model.one_shot else Axis("MTBF", TIME)
        if as_rates:
            axis = Axis("Failure intensity", RATE)
        values = self.model.tabulate(
            lambda r: r() if as_rates else self.measured(r()), rates.values()
        )
        bars = Bars(list(rates), values[0], "", 0, values[1], values[2])
        subtitle = f"Whiskers are {self.model.level} bounds; those on projections are approximate"
        return Figure(
            f"{axis.label} before and after the fixes", axis, Axis(""), [bars], subtitle=subtitle
        )

    def discovery_figure(self, discovery: Discovery) -> Figure:
        fit = discovery.fit
        times, steps = fit.observed.mean_cumulative_steps()
        grid = fit.observed.end * np.linspace(0, 1, 200) ** 2
        marks = [
            Line(grid, fit.curve.mean(grid), "Fitted"),
            Points(times, np.cumsum(steps), "Observed"),
        ]
        if (self.model._rg_until or 0) > grid[-1]:
            later = np.geomspace(grid[-1], self.model._rg_until or 0, 50)
            marks.append(Line(later, fit.curve.mean(later), "Forecast", style="dotted"))
        y = Axis("Distinct BD modes", whole=True)
        return Figure("Discovery of BD modes", self._time_axis, y, marks)

    @property
    def _time_axis(self) -> Axis:
        return Axis("Trials", whole=True) if self.model.one_shot else Axis("Test time", TIME)

    def discovery_rate_figure(self, discovery: Discovery) -> Figure:
        fit = discovery.fit
        end, (times, steps) = fit.observed.end, fit.observed.mean_cumulative_steps()
        first = min(times[steps > 0][0], end / 2)
        grid = np.union1d(np.geomspace(first, end, 20)[:-1], np.linspace(first, end, 20))
        marks = self.model.line_with_band(
            grid, lambda at: self.model.estimate(targets.metric("intensity", at), fit), "Fitted"
        )
        y = Axis("New BD modes", RATE)
        return Figure("Rate of discovery of BD modes", self._time_axis, y, marks, "log")
