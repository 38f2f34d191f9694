"""Uses earlier testing to give the probabilities of a later test's outcomes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np

from rglang.api import TIME, Block, Estimate, InputError, Level, NotApplicable
from rglang.growth import counted
from rglang.stats import Floats, special
from rglang_plugins.planning.acceptance import poisson
from rglang_plugins.tracking.constant_rate import ConstantRate

_QUANTILES = 4_000


@runtime_checkable
class Forecast(Protocol):
    """The results of a `mode_by_mode` analysis that an assurance test uses.

    This is a protocol because importing that model here would be circular.
    """

    def final_mtbf(self) -> Estimate: ...

    def projected_mtbf(self) -> Estimate: ...

    def projected_reliability(self) -> Estimate: ...


class Evidence(ABC):
    """A distribution of the developmental MTBF."""

    # Probabilities below this are too imprecise to use as denominators.
    smallest_chance: ClassVar[float]

    @abstractmethod
    def chances_of_passing(self, time: float, allowed: int, mtbf: float) -> Floats:
        """Return Pr[pass and MTBF < `mtbf`] and Pr[pass and MTBF ≥ `mtbf`]."""

    @abstractmethod
    def describe(self, block: Block) -> str:
        """The evidence in a few words, for a sentence."""


@dataclass(frozen=True)
class FailuresSoFar(Evidence):
    """N failures in a time T, after which the failure rate is Gamma(N, T)."""

    failures: int
    exposure: float

    smallest_chance = 1e-9

    def chances_of_passing(self, time: float, allowed: int, mtbf: float) -> Floats:
        # The failures in the test are negative binomial. After k, the rate is Gamma(N + k, T + t).
        counts, total = np.arange(allowed + 1), self.exposure + time
        shapes = self.failures + counts
        log_ways = -np.log(shapes) - special.betaln(self.failures, counts + 1)
        log_powers = special.xlogy(counts, time / total) - self.failures * np.log1p(
            time / self.exposure
        )
        sides = special.gammaincc(shapes, total / mtbf), special.gammainc(shapes, total / mtbf)
        return np.asarray(np.array(sides) @ np.exp(log_ways + log_powers))

    def describe(self, block: Block) -> str:
        return f"{counted(self.failures, 'failure')} in {block.show(self.exposure, TIME, 6)}"


@dataclass(frozen=True)
class ForecastMtbf(Evidence):
    """A forecast's MTBF, as quantiles that are equally likely."""

    mtbfs: Floats
    median: float
    moment: str

    smallest_chance = 1e-3

    @classmethod
    def of(cls, forecast: Forecast) -> "ForecastMtbf":
        """Return the distribution of a forecast's final MTBF.

        If the programme has no end, the projected MTBF is used, as in the forecast's own
        probabilities.
        """
        try:
            estimate, moment = forecast.final_mtbf(), "at the end of the programme"
        except NotApplicable:
            estimate, moment = forecast.projected_mtbf(), "after the open fixes"
        # The limits of a credible interval are two quantiles of the posterior distribution.
        tails = (np.arange(_QUANTILES // 2) + 0.5) / _QUANTILES
        limits = [estimate.interval(Level(1 - 2 * tail)).limits for tail in tails.tolist()]
        return cls(np.ravel(limits), estimate.value, moment)

    def chances_of_passing(self, time: float, allowed: int, mtbf: float) -> Floats:
        chances = poisson.chance_of_passing(allowed, time / self.mtbfs) / len(self.mtbfs)
        is_below = self.mtbfs < mtbf
        return np.array([chances[is_below].sum(), chances[~is_below].sum()])

    def describe(self, block: Block) -> str:
        return f"a forecast MTBF of about {block.show(self.median, TIME, 3)} {self.moment}"


def _counts_trials(analysis: ConstantRate | Forecast) -> bool:
    """Return whether the analysis is of trials rather than of time.

    Only an analysis of trials can give a reliability without a mission length.
    """
    try:
        if isinstance(analysis, ConstantRate):
            analysis.reliability()
        else:
            analysis.projected_reliability()
    except NotApplicable:
        return False
    return True


def evidence_from(analysis: ConstantRate | Forecast) -> Evidence:
    """The distribution of the MTBF that a fitted analysis gives. One that gives none is refused."""
    if _counts_trials(analysis):
        raise InputError(
            "this evidence counts trials, and an assurance test is planned in time",
            "Use a demonstration with 'reliability' and 'trials'.",
            setting="evidence",
        )
    if not isinstance(analysis, ConstantRate):
        return ForecastMtbf.of(analysis)
    if not analysis.failures():
        raise InputError(
            "the evidence has no failures, so it gives no distribution of the MTBF to take credit "
            "for",
            "Use the analysis's own time_to_show(mtbf = ...), which takes credit for testing "
            "without failures; or use plan demonstration.",
            setting="evidence",
        )
    return FailuresSoFar(analysis.failures(), analysis.exposure())
