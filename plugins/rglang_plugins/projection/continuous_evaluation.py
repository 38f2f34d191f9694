"""Continuous evaluation, which compares a programme of several phases with its plan."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from rglang.api import (
    COUNT,
    DURATION,
    RATE,
    TIME,
    Choice,
    Estimate,
    Figure,
    Missing,
    Table,
    Test,
    Unavailable,
    hook,
    result,
)
from rglang.growth import Offer, only_by
from rglang.growth.selections.intervals import as_trials
from rglang.stats import Floats, trend_test
from rglang_plugins import examples
from rglang_plugins.power import tests
from rglang_plugins.power.curve import BETA, LAMBDA
from rglang_plugins.projection.against_plan import is_stepped, points_table
from rglang_plugins.projection.base import or_nan
from rglang_plugins.projection.intensity_results import intensity_results
from rglang_plugins.projection.phased import DUE, OUTSTANDING, Phased
from rglang_plugins.projection.programme_figure import PHASE_ALONE, programme_figure
from rglang_plugins.projection.projection import projection_methods
from rglang_plugins.projection.standing import phase_ends

_PROJECTIONS = ("projected", "potential", "nominal_projected", "nominal_potential")


def _value_at(query: Callable[..., Estimate], at: float) -> float:
    return query(at=at).value


@result.label("Continuous evaluation of the programme")
class ContinuousEvaluation(Phased):
    """Tracks and projects a programme of several phases, and holds it against a plan.

    Each result uses the data up to `at`, as a time-terminated test. D is the Crow-AMSAA intensity.
    A BD mode is open until its I event, or the end of the phase in which it is implemented; with a
    single effectiveness factor, that is the phase of its I event, or else the one in which it is
    found. With p the share of BD modes still open, the projection is D − Σ d_i n_i/T + d̄ph over
    open modes, and the potential is that less d̄h. Actual factors are 0 for fixes not due at the
    end of the current phase; nominal ones are as stated. A point is behind when the planned MTBF
    lies above its interval. Against a plan of level steps, that is the interval of the current
    phase's own failures.

    Bounds on projections are approximate and take the factors as known.
    """

    name = "continuous_evaluation"
    example = examples.PHASES

    demonstrated_mtbf, demonstrated_intensity, demonstrated_reliability = intensity_results(
        Phased._demonstrated, "{} shown by the test so far.", True
    )
    projected_mtbf, projected_intensity, projected_reliability = intensity_results(
        Phased._projected,
        "{} once the fixes due at the end of this phase are in.",
        True,
        projection_methods,
        label=f"Projected {{}} with {DUE}",
    )
    potential_mtbf, potential_intensity, potential_reliability = intensity_results(
        Phased._potential,
        "{} that this way of fixing modes can approach.",
        True,
        projection_methods,
        label=f"Growth potential {{}} with {DUE}",
    )
    nominal_projected_mtbf, nominal_projected_intensity, nominal_projected_reliability = (
        intensity_results(
            partial(Phased._projected, nominal=True),
            "{} if every BD mode that is still open were fixed now.",
            True,
            projection_methods,
            label=f"Projected {{}} with {OUTSTANDING}",
        )
    )
    nominal_potential_mtbf, nominal_potential_intensity, nominal_potential_reliability = (
        intensity_results(
            partial(Phased._potential, nominal=True),
            "{} that fixing every BD mode can approach.",
            True,
            projection_methods,
            label=f"Growth potential {{}} with {OUTSTANDING}",
        )
    )

    @hook
    def headline_results(self) -> Sequence[str]:
        return (
            "demonstrated_mtbf",
            "projected_mtbf",
            "demonstrated_reliability",
            "projected_reliability",
        )

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(
                cls.plan,
                cls.effectiveness,
                cls.discovery_estimator,
                cls.estimator,
                cls.data,
            ),
            results=(
                cls.against_plan,
                cls.on_track,
                cls.shortfall,
                cls.demonstrated_mtbf,
                cls.demonstrated_intensity,
                cls.demonstrated_reliability,
                cls.projected_mtbf,
                cls.projected_intensity,
                cls.projected_reliability,
                cls.potential_mtbf,
                cls.potential_intensity,
                cls.potential_reliability,
                cls.nominal_projected_mtbf,
                cls.nominal_projected_intensity,
                cls.nominal_projected_reliability,
                cls.nominal_potential_mtbf,
                cls.nominal_potential_intensity,
                cls.nominal_potential_reliability,
                cls.failures,
                cls.trend,
                cls.goodness_of_fit,
                cls.beta,
                cls.lambda_,
                cls.discovery_beta,
                cls.discovery_lambda,
                cls.discovery_rate,
                cls.discovery_fit,
                cls.unfixed_fraction,
                cls.mean_effectiveness,
                cls.nominal_effectiveness,
                cls.improved_on_average,
                cls.improved_on_demonstrated,
                cls.points,
                cls.modes,
                cls.end,
                cls.date_of,
                cls.timeline,
            ),
            figures=(cls.plot_programme,),
            without=(cls.gaps,),
        )

    @result.value(at=DURATION)
    def failures(self, at: float | None = None) -> int:
        """Number of failures used."""
        return self._programme.at(at).history.observed.failures

    @result.label("Trend in the failure rate")
    @result.test(method=Choice("laplace", "mil_hdbk"), at=DURATION)
    def trend(self, method: str = "laplace", at: float | None = None) -> Test:
        """Whether the failure rate changes at all; on grouped data a χ², which has no direction."""
        return trend_test(as_trials(self._programme.at(at).history.observed, self.one_shot), method)

    @result.test(at=DURATION)
    def goodness_of_fit(self, at: float | None = None) -> Test:
        """Whether the model describes the data."""
        return tests.goodness_of_fit(self._programme.at(at).fit)

    @result.label("Shape β")
    @result.estimate(at=DURATION)
    def beta(self, at: float | None = None) -> Estimate:
        """Shape: below 1 failures become rarer, above 1 more frequent."""
        return self.estimate(BETA, self._programme.at(at).fit)

    @result.label("Scale λ")
    @result.estimate(at=DURATION)
    def lambda_(self, at: float | None = None) -> Estimate:
        """Scale: the expected failures by time 1."""
        return self.estimate(LAMBDA, self._programme.at(at).fit)

    @result.label("Shape β of mode discovery")
    @result.estimate(at=DURATION)
    def discovery_beta(self, at: float | None = None) -> Estimate:
        """Shape of the discovery of BD modes: below 1, new ones are becoming rarer."""
        return self.estimate(BETA, self._programme.at(at).discovery.fit)

    @result.label("Scale λ of mode discovery")
    @result.estimate(report=False, at=DURATION)
    def discovery_lambda(self, at: float | None = None) -> Estimate:
        """Scale of the discovery of BD modes."""
        return self.estimate(LAMBDA, self._programme.at(at).discovery.fit)

    @result.label("Rate at which new modes appear")
    @result.estimate(RATE, at=DURATION)
    def discovery_rate(self, at: float | None = None) -> Estimate:
        """Rate at which new BD modes still appear."""
        return self._rates.fitted_intensity(self._programme.at(at).discovery.fit)

    @result.label("Fit of the mode discovery curve")
    @result.test(at=DURATION)
    def discovery_fit(self, at: float | None = None) -> Test:
        """Whether a power law describes the discovery of BD modes."""
        return tests.goodness_of_fit(self._programme.at(at).discovery.fit)

    @result.label("Share of the delayed fixes still outstanding", share=True)
    @result.value(at=DURATION)
    def unfixed_fraction(self, at: float | None = None) -> float:
        """Share of the BD modes that are still open."""
        return self._programme.at(at).unfixed_fraction

    @result.label("Failure intensity of the open modes")
    @result.value(RATE, report=False, at=DURATION)
    def unfixed_intensity(self, at: float | None = None) -> float:
        """The failure intensity of the open modes, Σ n_i/T."""
        return self._programme.at(at).open_intensity()

    @result.label("Open modes' intensity after the fixes due")
    @result.value(RATE, report=False, at=DURATION)
    def potential_factor(self, at: float | None = None) -> float:
        """What the fixes now due leave of the open modes' intensity: Σ (1 − d_i) n_i/T, with the
        actual factors.
        """
        standing = self._programme.at(at)
        return standing.open_intensity(standing.factors(nominal=False))

    @result.label("Open modes' intensity if all were fixed")
    @result.value(RATE, report=False, at=DURATION)
    def nominal_potential_factor(self, at: float | None = None) -> float:
        """What fixing every open mode would leave of their intensity: Σ (1 − d_i) n_i/T, with the
        stated factors.
        """
        standing = self._programme.at(at)
        return standing.open_intensity(standing.factors(nominal=True))

    def _mean_factor(self, at: float | None, nominal: bool) -> float:
        standing = self._programme.at(at)
        if not standing.is_open.any():
            raise Unavailable("no mode is open")
        return float(np.nanmean(standing.factors(nominal)))

    @result.label("Mean effectiveness credited in this phase (0 for a fix not due)", share=True)
    @result.value(at=DURATION)
    def mean_effectiveness(self, at: float | None = None) -> float:
        """Mean actual factor of the open modes."""
        return self._mean_factor(at, False)

    @result.label("Mean stated effectiveness of the outstanding fixes", share=True)
    @result.value(at=DURATION)
    def nominal_effectiveness(self, at: float | None = None) -> float:
        """Mean stated factor of the open modes."""
        return self._mean_factor(at, True)

    @result.label("Improvement on the previous phase's mean")
    @result.test(phase=COUNT)
    def improved_on_average(self, phase: int) -> Test:
        """Whether a phase's failure rate is below the mean of the phase before."""
        return self._programme.improved_on_average(phase)

    @result.label("Improvement on the previous phase's end")
    @result.test(phase=COUNT)
    def improved_on_demonstrated(self, phase: int) -> Test:
        """Whether a phase's failure rate is below that demonstrated by the one before."""
        return self._programme.improved_on_demonstrated(phase)

    @result.label(
        "MTBF at each analysis point",
        columns={
            "time": "Test time",
            "projected_mtbf": "Projected, with the phase's fixes",
            "potential_mtbf": "Potential, with the phase's fixes",
            "nominal_projected_mtbf": f"Projected, with {OUTSTANDING}",
            "nominal_potential_mtbf": f"Potential, with {OUTSTANDING}",
        },
    )
    @result.table()
    def points(self) -> Table:
        """The five MTBFs at each analysis point and phase end, and at the end of the data.
        Columns: time, demonstrated_mtbf, projected_mtbf, potential_mtbf, nominal_projected_mtbf,
        nominal_potential_mtbf; in trials, their reliabilities too.
        """
        names = ("demonstrated", *_PROJECTIONS)
        columns: dict[str, Any] = {"time": self._programme.points}
        for measure in ("mtbf", "reliability") if self.one_shot else ("mtbf",):
            for name in names:
                query = getattr(self, f"{name}_{measure}")
                values = [or_nan(partial(_value_at, query, at)) for at in self._programme.points]
                columns[f"{name}_{measure}"] = values
        return Table(columns, dict.fromkeys(["time", *(f"{name}_mtbf" for name in names)], TIME))

    @result.label(
        "Failure modes",
        columns={
            "first": "First seen",
            "factor": "Effectiveness of any outstanding fix",
            "mtbf_before": "Average MTBF over the test",
            "mtbf_after": "MTBF after any outstanding fix",
            "open": "Fix outstanding",
            "nominal_factor": "Stated effectiveness",
            "actual_factor": "Credited in this phase",
            "phase_fixed": "Fixed in phase",
        },
        shares=["factor", "nominal_factor", "actual_factor"],
    )
    @result.table(at=DURATION)
    def modes(self, at: float | None = None) -> Table:
        """Each mode, with its own MTBF over the whole test (not only before a fix that is already
        in), that after a fix still to come, and whether it is an open BD mode. 'factor'
        is the stated one while a mode is open, and 'nominal_factor' always. 'phase_fixed' is the
        phase in which, or at whose end, a BD mode's fix went or is to go in. Columns: mode, class,
        first, failures, factor, mtbf_before, mtbf_after, open, nominal_factor, phase_fixed,
        actual_factor.
        """
        return self._programme.at(at).table()

    @result.figure(at=DURATION)
    def plot_modes(self, at: float | None = None) -> Figure:
        """The modes with most failures, before and after the fixes of those still open."""
        standing = self._programme.at(at)
        return standing.modes.figure(standing.factors(nominal=True))

    @result.figure(at=DURATION)
    def plot_discovery(self, at: float | None = None) -> Figure:
        """Distinct BD modes against time."""
        return self._rates.discovery_figure(self._programme.at(at).discovery)

    @result.label("Demonstrated and planned MTBF", columns={"time": "Test time"})
    @result.table()
    def against_plan(self) -> Table:
        """The planned MTBF against the demonstrated one's interval, at each point.
        Columns: time, planned_mtbf, demonstrated_mtbf, lower, upper, status (ahead, on track or
        behind). Against level steps, the MTBF is that of the current phase alone.
        """
        return points_table(self._against_plan())

    @result.label("Not shown to be behind the plan")
    @result.value()
    def on_track(self) -> bool:
        """Whether the test is not now shown to be behind. That does not show it to be on plan."""
        if isinstance(status := self._against_plan()[-1].status, Missing):
            raise Unavailable(status.reason)
        return status != "behind"

    @result.label("Shortfall against the plan", share=True)
    @result.value()
    def shortfall(self) -> float:
        """At the end of the data, 1 − demonstrated/planned; below 0 if the plan is exceeded."""
        return self._against_plan()[-1].shortfall

    @only_by(projection_methods)
    @result.figure()
    def plot_programme(self) -> Figure:
        """Demonstrated, projected and potential MTBF at each point, over any plan."""
        rates: dict[str, Callable[[float], Estimate]] = {
            "Demonstrated": self._demonstrated,
            "Projected": partial(self._projected, nominal=self._lists_no_phases),
            "Potential": partial(self._potential, nominal=self._lists_no_phases),
        }

        def at_points(rate: Callable[[float], Estimate]) -> Floats:
            return self.tabulate(lambda at: self._rates.measured(rate(at)), self._programme.points)

        measures = {name: at_points(rate) for name, rate in rates.items()}
        if self.plan and is_stepped(self.plan):
            own = [(each.demonstrated, each.lower, each.upper) for each in self._against_plan()]
            measures[PHASE_ALONE] = self.plan.shown(np.transpose(own))
        ends, verdict = phase_ends(self.history), self._verdict()
        return programme_figure(
            self.plan,
            self._programme.points,
            measures,
            ends,
            self.one_shot,
            str(self.level),
            verdict and verdict + "\n",
            OUTSTANDING if self._lists_no_phases else "each phase's fixes",
        )
