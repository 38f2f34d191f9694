"""Crow Extended: what the fixes still to come will do to the MTBF."""

from functools import cached_property

import numpy as np
from scipy import special

from rglang.api import (
    FRACTION,
    RATE,
    TIME,
    Axis,
    Bars,
    Estimate,
    Figure,
    NotApplicable,
    Table,
    Test,
    Unavailable,
    result,
)
from rglang.growth import Offer, only_by
from rglang.stats import Floats, Target
from rglang.stats.arrays import JUST_BEFORE, Flags
from rglang_plugins import examples
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import METHODS
from rglang_plugins.power.constant import Tally
from rglang_plugins.power.curve import BETA, LAMBDA, Stretches
from rglang_plugins.projection.base import SETTINGS, Projecting, first_of, or_nan
from rglang_plugins.projection.modes import Modes, check_factors, factors_of
from rglang_plugins.projection.projection import (
    Discovery,
    Projection,
    constant_rate,
    projection_methods,
)
from rglang_plugins.projection.twins import twin_names, twins


class CrowExtended(Projecting):
    """Projects the MTBF after delayed fixes (Crow Extended; IEC 61164, 9.6).

    The demonstrated intensity D is N/T, or the Crow-AMSAA intensity if there are BC modes. The
    growth potential is P = D − Σ d_i n_i/T over the BD modes, and the projection is P + d̄h, where
    h = mβ/T is the rate at which new BD modes still appear.

    It assumes that each fix removes the stated share of its mode and adds no new mode. Bounds on
    projections are approximate and take the factors as known; the report says how often they held
    the truth in simulations. With no BC modes, `auto` gives D the exact χ² bounds.
    """

    name = "crow_extended"
    example = (
        examples.CLASSED
        + """\
# Each fix is expected to remove 70% of its mode's failures.
analysis growth: crow_extended { data = log; effectiveness = 70% }

report growth
"""
    )

    _rg_headline = "demonstrated_mtbf projected_mtbf demonstrated_reliability projected_reliability"
    _rg_offer = Offer(
        settings=SETTINGS,
        results=twin_names("demonstrated", "projected", "potential", "initial")
        + (
            " mean_effectiveness bc_effectiveness discovery_beta discovery_lambda "
            "discovery_rate discovery_fit strategy modes candidates beta lambda "
            "goodness_of_fit failures end trend date_of timeline"
        ),
        figures="mtbf modes strategy discovery",
    )

    @cached_property
    def _modes(self) -> Modes:
        return Modes.of(self.history)

    @property
    def _delayed(self) -> Flags:
        return np.asarray(self._modes.classes == "BD")

    @property
    def _has_bc(self) -> bool:
        return bool((self._modes.classes == "BC").any())

    @property
    def measured_coverage(self) -> str:
        return "64 to 68%" if self._has_bc else "75 to 85%"

    @cached_property
    def _factors(self) -> Floats:
        return factors_of(self.effectiveness, self._modes.names, self._delayed)

    def check(self) -> None:
        super().check()
        check_factors(self.effectiveness, self._modes, self._delayed)

    def review(self) -> None:
        super().review()
        fixed = {
            event.mode
            for event in self.history.events
            if event.code == "I" and event.time < self.end() * JUST_BEFORE
        }
        if early := [name for name in self._modes.names[self._delayed].tolist() if name in fixed]:
            self.warn(
                f"BD mode {first_of(early)} had a fix "
                "during the test, but this model takes every BD fix as still to come, and so "
                "credits it again: use continuous_evaluation"
            )
        lower, upper = self.limits(self.beta())
        if not self._has_bc and (lower > 1 or upper < 1):
            self.warn(
                f"with no BC modes the failure rate is taken as constant, but β is "
                f"{self.show_estimate(self.beta())}: if fixes went in during the test, class them "
                "BC"
            )

    def _projection_with(self, factors: Floats) -> Projection:
        delayed = ~np.isnan(factors)
        discovery = Discovery(self._modes, delayed, self.discovery_estimator == "unbiased")
        failures = self._modes.failures[delayed]
        return Projection(
            self._demonstrated().value, self.end(), factors[delayed], failures, discovery
        )

    @cached_property
    def _projection(self) -> Projection:
        return self._projection_with(self._factors)

    def _demonstrated(self) -> Estimate:
        if self._has_bc:
            return self.fitted_intensity(self.fitted)
        return constant_rate(
            Tally(self.failures(), self.end(), self.history.stopped, self.one_shot)
        )

    def _projected(self) -> Estimate:
        return self.doubtful(self._projection.projected)

    def _potential(self) -> Estimate:
        return self.doubtful(self._projection.potential)

    def _initial(self) -> Estimate:
        """One over the mean time to the first failure, Γ(1 + 1/β)/λ^(1/β)."""
        target = Target(
            "initial", lambda c: np.exp(-special.gammaln(1 + 1 / c.beta)) / c.time_of(1.0)
        )
        return self.by_crow(self.estimate(target))

    demonstrated_mtbf, demonstrated_intensity, demonstrated_reliability = twins(
        _demonstrated,
        "{} at the end of the test, before the delayed fixes.",
        methods=lambda self: METHODS if self._has_bc else projection_methods(),
    )
    projected_mtbf, projected_intensity, projected_reliability = twins(
        _projected, "{} once the delayed fixes are in.", methods=projection_methods
    )
    potential_mtbf, potential_intensity, potential_reliability = twins(
        _potential,
        "{} if every BD mode, seen or not, were found and fixed as well.",
        methods=projection_methods,
    )
    initial_mtbf, initial_intensity, initial_reliability = twins(
        _initial, "{} at the start of the test."
    )

    @result.estimate()
    def beta(self) -> Estimate:
        """Shape: below 1 failures become rarer, above 1 more frequent."""
        return self.estimate(BETA)

    @result.estimate()
    def lambda_(self) -> Estimate:
        """Scale: the expected failures by time 1."""
        return self.estimate(LAMBDA)

    @result.value()
    def mean_effectiveness(self) -> float:
        """Mean factor of the BD modes."""
        if not self._delayed.any():
            raise NotApplicable("there are no BD modes")
        return self._projection.mean_factor

    @result.value()
    def bc_effectiveness(self) -> float:
        """The share of the BC modes' failures that their fixes prevented."""
        if not self._has_bc:
            raise NotApplicable("there are no BC modes")
        chosen = self._modes.classes == "BC"
        shape, failures = (
            Discovery(self._modes, chosen, False).fit.curve.beta,
            self._modes.failures[chosen].sum(),
        )
        if shape >= 1:
            return 0.0
        # (Q − N)/(Q − m), by 1/Q, since Q = N^(1/b)/Γ(1 + 1/b) can overflow.
        inverse = np.exp(special.gammaln(1 + 1 / shape) - np.log(failures) / shape)
        if failures * inverse >= 1:
            raise Unavailable("too few BC failures for the formula to hold")
        return float((1 - failures * inverse) / (1 - chosen.sum() * inverse))

    @result.estimate()
    def discovery_beta(self) -> Estimate:
        """Shape of the discovery of BD modes: below 1, new ones are becoming rarer."""
        return self.estimate(BETA, self._projection.discovery.fit)

    @result.estimate()
    def discovery_lambda(self) -> Estimate:
        """Scale of the discovery of BD modes."""
        return self.estimate(LAMBDA, self._projection.discovery.fit)

    @result.estimate(RATE)
    def discovery_rate(self) -> Estimate:
        """Rate at which new BD modes still appear."""
        return self.fitted_intensity(self._projection.discovery.fit)

    @result.test()
    def discovery_fit(self) -> Test:
        """Whether a power law describes the discovery of BD modes."""
        return tests.goodness_of_fit(self._projection.discovery.fit)

    @result.table()
    def strategy(self) -> Table:
        """How the initial failure intensity divides by what is done about it.
        Columns: part, share.
        """
        history, beta = self.history, self.fitted.curve.beta
        if history.edges is None:
            weights = np.log(history.end / history.times)
        else:
            bins = Stretches.of(history.observed.bin_starts, history.edges, history.end)
            weights = (1 / beta - bins.slope(beta))[history.interval_of]
        firsts = np.bincount(self._modes.first, minlength=len(weights))

        def weight(name: str, counts: Floats) -> float:
            return float(
                (weights * counts)[history.classes == name].sum() / (weights @ history.counts)
            )

        repeats, factor = history.counts - firsts, self._projection.mean_factor
        parts = {
            "A": weight("A", history.counts),
            "BC unseen": weight("BC", firsts * 1.0),
            "BC seen": weight("BC", repeats),
            "BD unseen": weight("BD", firsts * 1.0),
            "BD removed": weight("BD", repeats) * factor,
            "BD remaining": weight("BD", repeats) * (1 - factor),
        }
        return Table({"part": list(parts), "share": list(parts.values())})

    @result.table()
    def modes(self) -> Table:
        """Each mode, with its own MTBF before and after its delayed fix.
        Columns: mode, class, first, failures, factor, mtbf_before, mtbf_after.
        """
        return self._modes.table(self._factors)

    @result.table(effectiveness=FRACTION)
    def candidates(self, effectiveness: float = 0.7) -> Table:
        """Which A mode to fix next: the projection if that one were made BD, best first.
        Columns: mode, projected_mtbf.
        """
        modes = self._modes
        named = np.flatnonzero((modes.classes == "A") & (modes.names != ""))
        if not len(named):
            raise NotApplicable("no A mode has a name")

        def projected_mtbf(index: int) -> float:
            factors = np.where(np.arange(len(modes.names)) == index, effectiveness, self._factors)
            return or_nan(lambda: 1 / self._projection_with(factors).projected.value)

        mtbfs = np.array([projected_mtbf(index) for index in named.tolist()])
        best = np.argsort(-mtbfs, kind="stable")
        return Table(
            {"mode": modes.names[named][best], "projected_mtbf": mtbfs[best]},
            {"projected_mtbf": TIME},
        )

    def summary(self) -> list[str]:
        return [
            *self.headline(self._demonstrated, self._projected),
            f"The growth potential is {self.rate_text(self._potential)}.",
            self.trend_sentence(),
            self.fit_sentence(),
            self.caveat,
        ]

    @only_by(projection_methods)
    @result.figure()
    def plot_mtbf(self) -> Figure:
        """Demonstrated, projected and potential MTBF, with bounds."""
        return self.comparison_figure(
            {
                "Demonstrated": self._demonstrated,
                "Projected": self._projected,
                "Potential": self._potential,
            }
        )

    @result.figure()
    def plot_modes(self) -> Figure:
        """The modes with most failures, before and after their fixes."""
        return self._modes.figure(self._factors)

    @result.figure()
    def plot_strategy(self) -> Figure:
        """The management strategy."""
        columns = self.strategy().columns
        bars = Bars(columns["part"], 100 * np.array(columns["share"]))
        return Figure(
            "Management strategy",
            Axis("Share of the initial failure intensity (%)"),
            Axis(""),
            [bars],
        )

    @result.figure()
    def plot_discovery(self) -> Figure:
        """Distinct BD modes against time."""
        return self.discovery_figure(self._projection.discovery)
