"""The power law for trials and configurations, by the binomial likelihood (IEC 61164, 7.2)."""

import math
from functools import cached_property

import numpy as np

from rglang.api import InputError
from rglang.stats import Floats, Likelihood, Observed, Target, require_failures, solve, special
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.power.fit import PowerFit, Seed
from rglang_plugins.power.shape import Shape

_LOG_BETAS = np.linspace(-5, 4, 37)


class BinomialFit(PowerFit):
    """The power law fitted to trials.

    Configuration i has n_i trials and ends at trial T_i. Each of its trials fails with probability
    λ(T_i^β − T_(i−1)^β)/n_i, which the fit keeps from exceeding 1.
    """

    def __init__(self, observed: Observed, unbiased: bool = False, seed: Seed = (0,)) -> None:
        from scipy import optimize

        require_failures(observed, 2)
        self.observed, self.unbiased, self.seed = observed, False, seed
        self.shape = Shape(observed)
        self.trials = observed.bin_ends - observed.bin_starts
        best = int(np.argmax([self._profile(each) for each in _LOG_BETAS]))
        if best in (0, len(_LOG_BETAS) - 1):
            raise InputError(
                "the fit did not converge: the failures crowd one end of the trials",
                "Check that the rows are in test order, or fit a reliability curve.",
                setting="data",
            )
        found = optimize.minimize_scalar(
            lambda log_beta: -self._profile(log_beta),
            bounds=(_LOG_BETAS[best - 1], _LOG_BETAS[best + 1]),
            options={"xatol": 1e-10},
        )
        self._peak = np.array([self._best_log_mean(found.x), found.x])
        self.curve = self.curve_at(self._peak)
        if unbiased:
            self.cautions = ("trials have no unbiased estimator: maximum likelihood is used",)
        if self._chances(self._peak).max() > 1 - 1e-9:
            self.cautions += ("the fit sits on a bound: it makes one stage certain to fail",)

    def curve_at(self, theta: Floats) -> PowerLaw:
        return PowerLaw(theta[0], np.exp(theta[1]), self.observed.end)

    def _chances(self, theta: Floats) -> Floats:
        """Return the probability that a trial fails in each configuration."""
        return np.asarray(
            np.exp(theta[0] + self.shape.bins.log_measure(np.exp(theta[1]))) / self.trials
        )

    def _log_likelihood(self, theta: Floats) -> float:
        chances, failures = self._chances(theta), self.observed.counts
        terms = special.xlogy(failures, chances) + special.xlog1py(self.trials - failures, -chances)
        total = float(terms.sum())
        return -math.inf if math.isnan(total) else total

    def _best_log_mean(self, log_beta: float) -> float:
        """Return the log of the expected failures that maximises the likelihood at this ln β."""
        unit = self._chances(np.array([0, log_beta]))
        successes, count = self.trials - self.observed.counts, self.observed.failures
        highest = -math.log(unit.max()) - 1e-12

        def score(log_mean: float) -> float:
            chances = unit * math.exp(log_mean)
            return float(count - successes @ (chances / (1 - chances)))

        return highest if score(highest) >= 0 else solve(score, highest - 60, highest)

    def _profile(self, log_beta: float) -> float:
        """Return the greatest log-likelihood that this ln β allows."""
        return self._log_likelihood(np.array([self._best_log_mean(log_beta), log_beta]))

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        def confine(theta: Floats) -> Floats:
            excess = np.log(self._chances(theta).max()) + 1e-12
            return np.array([theta[0] - max(excess, 0), theta[1]])

        return Likelihood(self._log_likelihood, self._peak, confine)

    def method_for(self, target: Target, requested: str) -> str:
        return "likelihood" if requested == "auto" else super().method_for(target, requested)


def fit_power_law(observed: Observed, unbiased: bool = False, seed: Seed = (0,)) -> PowerFit:
    """Fit the power law with the likelihood that suits the data. Its bootstrap uses `seed`."""
    return (BinomialFit if observed.binomial else PowerFit)(observed, unbiased, seed)
