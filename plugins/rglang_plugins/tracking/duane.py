"""Duane's postulate: cumulative MTBF is a straight line on log-log paper."""

from dataclasses import replace

from rglang.api import Estimate, GrowthAnalysis, InputError, Test, Unavailable, result
from rglang.growth import Offer
from rglang.stats import Observed, Target
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import CURVE_FIGURES, LEVELS
from rglang_plugins.power.binomial import fit_power_law
from rglang_plugins.power.curve import GROWTH_RATE, LAMBDA
from rglang_plugins.tracking.duane_fit import DuaneFit


class Duane(GrowthAnalysis):
    """Duane's line through the cumulative MTBF, by least squares.

    The cumulative MTBF is b·t^α and the MTBF is that over 1 − α. The points are the failures, the
    ends of intervals, or every trial from the first failure on. The default bounds are a parametric
    bootstrap; `least_squares` gives the textbook ones, which are far too narrow.

    It assumes the same process as `crow_amsaa`, whose goodness-of-fit test it uses, but early
    failures weigh more on the line and its estimates scatter more.
    """

    name = "duane"
    bounds_methods = ("auto", "bootstrap", "least_squares")
    depends_on_unit = ("b",)
    fitted: DuaneFit
    _rg_headline = "mtbf reliability alpha"
    _rg_offer = Offer(
        settings=f"data timeline intervals interval exclude {LEVELS}",
        results=(
            "goodness_of_fit alpha b r_squared mtbf intensity cumulative_mtbf "
            "cumulative_intensity expected_failures time_to reliability average_reliability "
            "stages failures end trend date_of timeline"
        ),
        figures=CURVE_FIGURES,
    )

    def fit_curve(self, observed: Observed) -> DuaneFit:
        return DuaneFit(observed, self.seed("bootstrap"))

    @property
    def trials_are_discrete(self) -> bool:
        return False

    def goodness_of_fit(self) -> Test:
        try:
            return tests.goodness_of_fit(fit_power_law(self.observed))
        except InputError as error:
            raise Unavailable(error.message) from None

    @result.estimate()
    def alpha(self) -> Estimate:
        """Growth rate: the slope of the line."""
        return self.estimate(GROWTH_RATE)

    @result.estimate()
    def b(self) -> Estimate:
        """The cumulative MTBF at time 1."""
        inverse: Target = replace(LAMBDA, shown=lambda scale: 1 / scale, falling=True)
        return self.estimate(inverse)

    @result.value()
    def r_squared(self) -> float:
        """Share of the variance that the line explains; cumulative points flatter it."""
        return self.fitted.r_squared
