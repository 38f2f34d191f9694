"""Crow-AMSAA: the power law on one timeline."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from rglang.api import (
    TIME,
    Data,
    Estimate,
    Figure,
    GrowthAnalysis,
    Table,
    Test,
    hook,
    result,
)
from rglang.growth import Offer
from rglang.growth.curves import overdispersion
from rglang.growth.selections.population import Population
from rglang.growth.sentences import NO_TREND
from rglang.stats import CountPrediction, Fit, Holdout, Observed, Target
from rglang_plugins import examples
from rglang_plugins.power import results as power_results
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import ESTIMATOR, METHODS, PowerCurve
from rglang_plugins.power.binomial import fit_power_law
from rglang_plugins.power.curve import BETA, LAMBDA
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.power.shape import Shape
from rglang_plugins.power.systems import (
    betas_figure,
    from_own_starts,
    systems_table,
    with_fit_tests,
)
from rglang_plugins.tracking.change_point import (
    CHANGE_AT,
    ChangeOfSlope,
    TwoSlopeCurve,
)


@result.label("Crow-AMSAA growth tracking")
class CrowAmsaa(GrowthAnalysis):
    """Tracks growth in a test where fixes go in as failures are found (IEC 61164).

    Expected failures are λt^β, the intensity is λβt^(β−1), and the MTBF is its inverse. With N
    failures to time T and S = Σ ln(T/t), β = N/S, or (M − 1)/S if unbiased, where M is N, less one
    if the test ended at a failure; λ = N/T^β. Counts are fitted by the Poisson likelihood, and
    trials and configurations by the binomial. After `change_at`, earlier failures count only by
    their number. Goodness of fit is Cramér-von Mises on exact times, and otherwise χ².

    `change_at = auto` takes the failure, or the end of an interval, with the greatest likelihood
    ratio, and holds that against the same search in simulated tests with one slope. With
    `bounds = reliasoft`, the time to a cumulative MTBF M lies between M·χ²(p; 2n)/2 and
    M·χ²(1 − p; 2n + 2)/2, where n is the expected failures by then (ReliaSoft's reference).

    With `variation`, variances are multiplied by the `dispersion` φ of the counts in K intervals,
    and limits use Student's t on K − p degrees of freedom, for p parameters (the quasi-Poisson
    method). They are never narrower than the plain limits. The tests of trend, of fit and of a
    change of slope become F tests.

    It assumes that failures are independent (a Poisson process), but for any `variation`, and that
    one growth rate holds throughout. It does not foresee the jump from a delayed fix.
    """

    name = "crow_amsaa"
    example = (
        examples.TIMES
        + """\
analysis fit: crow_amsaa { data = log }

report fit
print fit.time_to(mtbf = 150 h) as "Test time to an MTBF of 150 h"

# The build fails unless the MTBF is shown to be at least 60 h.
require fit.mtbf(confidence = 80%, sides = 1).lower >= 60 h
"""
    )
    change: float | str | None = CHANGE_AT
    estimator: str = ESTIMATOR
    variation: bool = overdispersion.VARIATION
    bounds_methods = METHODS
    depends_on_unit = ("lambda",)
    fitted: PowerFit
    beta = power_results.beta
    lambda_ = power_results.lambda_
    growth_rate = power_results.growth_rate
    next_failure = power_results.next_failure

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(cls.change, cls.estimator, cls.gaps, cls.data),
            results=(
                cls.goodness_of_fit,
                cls.time_to,
                cls.change_at,
                cls.change_of_slope,
                cls.segments,
                cls.growth_rate,
                cls.next_failure,
                cls.common_beta,
                cls.beta,
                cls.lambda_,
                cls.mtbf,
                cls.intensity,
                cls.cumulative_mtbf,
                cls.cumulative_intensity,
                cls.expected_failures,
                cls.reliability,
                cls.average_reliability,
                cls.stages,
                cls.failures,
                cls.end,
                cls.trend,
                cls.date_of,
                cls.timeline,
                cls.log_likelihood,
                cls.aic,
            ),
            figures=(
                cls.plot_mtbf,
                cls.plot_intensity,
                cls.plot_failures,
                cls.plot_reliability,
                cls.plot_fit,
                cls.plot_cumulative_mtbf,
                cls.plot_cumulative_intensity,
            ),
        )

    @hook
    def headline_results(self) -> Sequence[str]:
        return power_results.HEADLINES

    def fit_curve(self, observed: Observed) -> PowerFit:
        return fit_power_law(observed, self.estimator == "unbiased", self.seed("bootstrap"))

    @cached_property
    def _change(self) -> ChangeOfSlope:
        return ChangeOfSlope(self, self.change, self.estimator == "unbiased", self.variation)

    @cached_property
    def _rg_curve(self) -> PowerCurve:
        if self._change.is_used:
            return self._change.slopes
        curve = PowerCurve(self.observed, self.fit_curve(self.observed))
        return (
            overdispersion.with_required_scatter(self, curve, self.one_shot)
            if self.variation
            else curve
        )

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        return overdispersion.predicted_failures(self._rg_curve, holdout, self.fit_curve)

    def draw(self, random: np.random.Generator) -> Data:
        overdispersion.warn_of_plain_draws(self)
        return super().draw(random)

    def trend(self, method: str = "laplace") -> Test:
        return overdispersion.trend_test(self._rg_curve, partial(super().trend, method))

    @result.label(overdispersion.DISPERSION_LABEL)
    @result.value(report=False)
    def dispersion(self) -> float:
        """The variance of the counts in K intervals over their mean: φ = max(1, X²/(K − p)), where
        X² is Pearson's statistic and p the number of parameters.
        """
        return overdispersion.scatter_about(self._rg_curve, self.one_shot).dispersion

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        return self._change.labelled(super().estimate(target, fit))

    def crossing(self, *arguments: Any, **named: Any) -> Estimate:
        return self._change.labelled(super().crossing(*arguments, **named))

    def review(self) -> None:
        super().review()
        if not self.variation:
            overdispersion.warn_of_scatter_about_curve(self)
        if isinstance(self._rg_curve, TwoSlopeCurve) and self.estimator == "unbiased":
            self.warn(
                "the unbiased estimator applies only before the change of slope: after it, the "
                "estimates are by maximum likelihood",
                setting="estimator",
            )

    def check(self) -> None:
        super().check()
        self._change  # noqa: B018 - working it out refuses a 'change_at' that cannot be used

    def fit(self) -> None:
        self.fitted = self._rg_curve.fit

    @result.label("Time of the change of slope")
    @result.value(TIME)
    def change_at(self) -> float:
        """When the slope changes; with auto, the likeliest time, whether or not it does."""
        return self._change.slopes.change.time

    @result.test()
    def change_of_slope(self) -> Test:
        """Whether two slopes fit better than one."""
        return self._change.test

    @result.label("Before and after the change of slope")
    @result.table()
    def segments(self) -> Table:
        """The two power laws, before and after the change of slope.
        Columns: segment, start, end, failures, beta, lambda.
        """
        return self._change.slopes.table({"beta": BETA, "lambda": LAMBDA})

    @result.label("Common β of the systems")
    @result.test()
    def common_beta(self) -> Test:
        """Whether single systems share one β. It compares neither their rates nor groups."""
        return tests.common_beta(Shape(self._from_own_starts))

    @cached_property
    def _from_own_starts(self) -> Observed:
        return from_own_starts(self._rg_selection).observed

    def _rg_unsaid(self) -> Sequence[str]:
        has_groups = self._rg_grouping is not None
        return tests.unsaid_common_beta(
            self.common_beta, lambda: self._from_own_starts, self.significance, has_groups
        )

    def _each_system(self) -> Population:
        """Return the systems to be fitted one by one, with a warning that `gaps` do not apply."""
        systems = from_own_starts(self._rg_selection)
        if self.gaps:
            self.warn("each system is fitted to all its failures, those in the gaps too")
        return systems

    @result.label(
        "Each system fitted alone",
        columns={
            "laplace": "Laplace statistic",
            "cramer_von_mises": "Cramér-von Mises statistic",
            "fit_p_value": "p-value of the fit",
        },
    )
    @result.table(report=False)
    def systems(self) -> Table:
        """Each system fitted alone from its own start, with its Laplace and Cramér-von Mises
        statistics. Columns: system, failures, beta, lambda, laplace, cramer_von_mises, fit_p_value.
        """
        systems = self._each_system()
        return with_fit_tests(systems_table(systems, self.estimator == "unbiased"), systems)

    @result.figure(report=False)
    def plot_systems(self) -> Figure:
        """The β of each system fitted alone, with its bounds."""
        return betas_figure(self, self._each_system(), self.estimator == "unbiased")

    def trend_sentence(self) -> str:
        """Return the sentence on the trend. If the test finds none but the bounds on β exclude 1,
        add a sentence that explains the difference.
        """
        has_scatter = self._rg_curve.scatter is not None
        sentence = overdispersion.trend_sentence(self) if has_scatter else super().trend_sentence()
        if NO_TREND not in sentence or self.change is not None:
            return sentence
        lower, upper = self.limits(self.beta())
        if not (upper < 1 or lower > 1):
            return sentence
        way = "growth" if upper < 1 else "a decline"
        return f"{sentence} The bounds on β, which take the power law as known, do point to {way}."

    def summary(self) -> list[str]:
        return [
            *super().summary(),
            *self._change.sentences(self._rg_curve, "β", BETA),
            *overdispersion.curve_sentences(
                self, "the MTBF", partial(overdispersion.present_mtbf, self), TIME
            ),
        ]
