"""Crow-AMSAA: the power law on one timeline."""

import math
from collections.abc import Sequence

import numpy as np

from rglang.api import (
    TIME,
    Choice,
    Either,
    Estimate,
    InputError,
    NotApplicable,
    Table,
    Test,
    Unavailable,
    result,
    setting,
)
from rglang.growth.calendar import MOMENT
from rglang.stats import Curve, Fit, chi_square_fit, chi_square_test
from rglang_plugins import examples
from rglang_plugins.power.analysis import PowerLawGrowth
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.power.shape import Shape
from rglang_plugins.tracking import change_point


class CrowAmsaa(PowerLawGrowth):
    """Tracks growth in a test where fixes go in as failures are found (IEC 61164).

    Expected failures are λt^β, the intensity is λβt^(β−1), and the MTBF is its inverse. With N
    failures to time T and S = Σ ln(T/t), β = N/S, or (M − 1)/S if unbiased, where M is N, less one
    if the test ended at a failure; λ = N/T^β. Counts are fitted by the Poisson likelihood, and
    trials and configurations by the binomial. After `change_at`, earlier failures count only by
    their number. Goodness of fit is Cramér-von Mises on exact times, and otherwise χ².

    It assumes that failures are independent (a Poisson process) and that one growth rate holds
    throughout. It does not foresee the jump from a delayed fix.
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
    change: float | str | None = setting(
        Either(MOMENT, Choice("auto")),
        "When the slope changes; auto finds the likeliest time.",
        None,
        name="change_at",
    )
    early: PowerFit | None = None

    def check(self) -> None:
        super().check()
        if self.change is None:
            return
        seen = self.observed
        if (
            seen.unobserved()
            or self.gaps
            or seen.binomial
            or (self.change == "auto" and seen.grouped)
        ):
            raise InputError(
                "a change of slope needs times or counts without gaps, and 'auto' needs exact "
                "times",
                "Remove 'change_at', or fit the two parts as separate analyses.",
                setting="change_at",
            )
        if isinstance(self.change, str):
            self._change_time, self._search_ratio = change_point.likeliest_change(seen)
        elif seen.grouped and self.change < seen.end:
            edge = self.matching_edges(np.array([self.change]), seen.bin_ends, "change_at")
            self._change_time = float(edge[0])
        else:
            self._change_time = self.change
        before = int(seen.counted_by(np.array([self._change_time * (1 + 1e-12)]))[0])
        if math.isnan(self._change_time) or min(before, seen.failures - before + 1) < 3:
            raise InputError(
                "too few failures on one side of the change of slope",
                "It needs three before it and two after; 'auto' needs three on each side.",
                setting="change_at",
            )

    def fit(self) -> None:
        if self.change is None:
            super().fit()
            return
        first, second = change_point.split(self.observed, self._change_time)
        self.early, self.fitted = self.fit_curve(first), PowerFit(second)
        self.fitted.seed = self.seed("second segment")

    def fit_for(self, at: float | None) -> Fit:
        is_early = self.early and at is not None and at <= self._change_time
        return self.early if self.early and is_early else self.fitted

    def break_points(self) -> Sequence[float]:
        return [self._change_time] if self.early else []

    @property
    def whole_curve(self) -> Curve:
        if self.early is None:
            return self.fitted.curve
        return change_point.TwoSlopes(self.fitted.curve, self.early.shape.peak, self._change_time)

    def goodness_of_fit(self) -> Test:
        if self.early is None:
            return super().goodness_of_fit()
        return chi_square_fit(self.observed, self.whole_curve, 4 if self.change == "auto" else 3)

    def time_to(self, **metrics: float) -> Estimate:
        time = super().time_to(**metrics)
        if self.early and time.value <= self._change_time:
            raise Unavailable("the curve after the change of slope does not reach that value")
        return time

    def _first_segment(self) -> PowerFit:
        if self.early is None:
            raise NotApplicable("the analysis has no 'change_at'")
        return self.early

    @result.value(TIME)
    def change_at(self) -> float:
        """When the slope changes."""
        return self._first_segment().observed.end

    @result.test()
    def change_of_slope(self) -> Test:
        """Whether two slopes fit better than one."""
        shapes = self._first_segment().shape, self.fitted.shape, Shape(self.observed)
        if self.change == "auto":
            random = np.random.default_rng(self.seed("change of slope"))
            return change_point.searched_test(self.observed, self._search_ratio, random)
        # The first segment's times are on their own scale, so compare both ways on its own terms.
        common = shapes[2].peak
        gain = sum(
            each.log_likelihood(each.peak) - each.log_likelihood(common) for each in shapes[:2]
        )
        return chi_square_test("likelihood ratio", 2 * float(gain), 1, *change_point.VERDICTS)

    @result.table()
    def segments(self) -> Table:
        """The two power laws, before and after the change of slope.
        Columns: segment, start, end, failures, beta, lambda.
        """
        fits, change = (self._first_segment(), self.fitted), self._change_time
        columns = {
            "segment": [1, 2],
            "start": [0, change],
            "end": [change, self.end()],
            "failures": np.diff([0, *(fit.observed.failures for fit in fits)]),
            "beta": [fit.curve.beta for fit in fits],
            "lambda": [fit.curve.lambda_ for fit in fits],
        }
        return Table(columns, {"start": TIME, "end": TIME})

    def summary(self) -> list[str]:
        sentences = super().summary()
        if self.early:
            betas = (self.show(fit.curve.beta, digits=3) for fit in (self.early, self.fitted))
            when = self.show(self._change_time, TIME)
            sentences.append(f"At {when}, β changes from {next(betas)} to {next(betas)}.")
        return sentences
