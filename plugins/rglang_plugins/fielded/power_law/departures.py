"""Tests for what a plain forecast assumes: lots that are alike, no seasons and complete records.

Each is a likelihood ratio that allows for the other two departures, so that a warning names the
remedy that the data call for.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rglang.api import NotApplicable, Test, Unavailable
from rglang.growth import counted
from rglang.growth.dates import day_of, first_days, months_of
from rglang.growth.sentences import evidence
from rglang.stats import Floats, chi_square_test, solve_from, special
from rglang_plugins.fielded.power_law.dated_regression import DatedRegression
from rglang_plugins.fielded.power_law.dated_terms import (
    LEAST_LOTS,
    LEAST_MONTHS,
    Terms,
    lot_count,
    month_count,
)
from rglang_plugins.fielded.power_law.regression import LikelihoodPoint
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.shape import Shape

# The significance at which each of the four warnings is given, so that together they are given
# for under 3% of the data sets that need none.
FALSE_ALARMS = 0.006
_RECENT_DAYS = 30
_LEAST_MONTHS_FOR_LATENESS = 3
_MOST_CELLS = 1_000_000  # past this, seasons are looked for only if the plan asks


def too_few_lots(terms: Terms) -> str:
    """Why lots cannot be compared in these records; empty if they can."""
    if not (count := lot_count(terms.dates)):
        return "the date on which each system entered service, and some have none"
    if count < LEAST_LOTS:
        return (
            f"systems that entered service in {LEAST_LOTS} different months or more, and these "
            f"records have {counted(count, 'such lot')}"
        )
    return ""


def too_few_months(terms: Terms) -> str:
    """Why seasons cannot be fitted to these records; empty if they can."""
    if (count := month_count(terms.dates)) < LEAST_MONTHS:
        return f"{LEAST_MONTHS} months of records, and these cover {counted(count, 'month')}"
    return ""


def with_remedies(terms: Terms, has_variation: bool) -> Terms:
    """Return the terms with lots and seasons added, where the records allow them.

    Seasons are not added if they would make the fit too slow.
    """
    cells = terms.kind_count * month_count(terms.dates)
    seasons = terms.seasons or (not too_few_months(terms) and cells <= _MOST_CELLS)
    return replace(terms, lots=not (has_variation or too_few_lots(terms)), seasons=bool(seasons))


def _one_sided(ratio: float, is_on_that_side: bool, *verdicts: str) -> Test:
    """The test of one parameter in one direction, by the signed root of its likelihood ratio."""
    root = math.sqrt(ratio) if is_on_that_side else -math.sqrt(ratio)

    def critical(significance: float) -> float:
        return -float(special.ndtri(significance))

    return Test("likelihood ratio", root, float(special.ndtr(-root)), critical, None, *verdicts)


class _NestedFits:
    """A full regression fit, for comparison with fits that hold some parameters at 0."""

    def __init__(self, model: DatedRegression, varies: bool) -> None:
        self.model, self._varies = model, varies
        self.full = self._peak_without([], varies)

    def _peak_without(self, held: Sequence[int], varies: bool) -> LikelihoodPoint:
        free = [each for each in range(self.model.size - 1) if each not in held]
        return self.model.highest_point(self.model.start(), free, varies)

    def ratio(self, held: Sequence[int], keeps_variance: bool = True) -> float:
        """The likelihood-ratio statistic."""
        gain = self.full.height - self._peak_without(held, self._varies and keeps_variance).height
        if not math.isfinite(gain):
            raise Unavailable("the likelihood has no clear peak")
        return 2 * max(gain, 0)


class Departures:
    def __init__(self, shape: Shape, terms: Terms, units: Units | None) -> None:
        """Set up the tests, starting from the plan's own `terms`.

        If `units` is given, each unit has its own gamma factor.
        """
        self._shape, self._own, self._units = shape, terms, units
        self._terms = with_remedies(terms, units is not None)
        if month_count(terms.dates) >= _LEAST_MONTHS_FOR_LATENESS:
            end = terms.dates.observed.until
            # Records that end with a month may give no more than the month of each failure.
            last_month, following = first_days(months_of(np.array([end - 1, end])))
            recent = last_month if end == following else end - _RECENT_DAYS
            self._terms = replace(self._terms, probe=float(recent))

    def _fitted(self, terms: Terms) -> _NestedFits:
        model = DatedRegression(self._shape, terms, self._units)
        return _NestedFits(model, terms.lots or self._units is not None)

    @cached_property
    def _fits(self) -> _NestedFits:
        return self._fitted(self._terms)

    @cached_property
    def same_lots(self) -> Test:
        """The likelihood-ratio test that the lots' rates have no trend and no scatter.

        As a variance cannot be below 0, the statistic is compared with an equal mixture of χ² on
        one degree of freedom and on two.
        """
        if lack := too_few_lots(self._terms):
            raise NotApplicable(f"it needs {lack}")
        if self._units is not None:
            raise NotApplicable("it does not go with 'variation'")
        ratio = self._fits.ratio([self._terms.trend_at], keeps_variance=False)

        def tail(statistic: float) -> float:
            return float(special.chdtrc(1, statistic) + special.chdtrc(2, statistic)) / 2

        def critical(significance: float) -> float:
            root = solve_from(lambda log: significance - tail(math.exp(log)), 1.0, 0.5)
            return math.nan if root is None else math.exp(root)

        verdicts = "no difference between the lots is shown", "the lots differ"
        return Test("likelihood ratio", ratio, tail(ratio), critical, None, *verdicts)

    @cached_property
    def no_seasons(self) -> Test:
        if lack := too_few_months(self._terms):
            raise NotApplicable(f"it needs {lack}")
        is_fitted = self._terms.seasons
        fits = self._fits if is_fitted else self._fitted(replace(self._terms, seasons=True))
        verdicts = "no seasons are shown", "the rate goes with the season"
        return chi_square_test(
            "likelihood ratio", fits.ratio(fits.model.terms.seasons_at), 2, *verdicts
        )

    def _late_reports(self, significance: float) -> Iterator[str]:
        fits, place = self._fits, self._fits.model.size - 2
        if (log_share := fits.full.theta[place]) >= 0:
            return
        test = _one_sided(fits.ratio([place]), True)
        if test.rejects(significance):
            advice = (
                "lengthen 'reporting_lag'"
                if self._terms.dates.incomplete
                else "add 'reporting_lag' to the data, as in 'reporting_lag = 3 months'"
            )
            yield (
                f"the failures from {day_of(self._terms.probe + 1)} on are only "
                f"{math.exp(log_share):.0%} of those that the earlier records lead one to expect "
                f"{evidence(test)}. If some are yet to be reported, the forecast is too low: "
                f"{advice}"
            )

    def warnings(self, significance: float) -> list[str]:
        """A warning for each departure that the data show, and that the plan does not allow for."""
        own, terms, found = self._own, self._terms, list[str]()
        with suppress(Unavailable):
            if terms.lots and not own.lots and self.same_lots.rejects(significance):
                found.append(
                    f"the lots differ in their rates of failure {evidence(self.same_lots)}, so the "
                    "forecast may be well outside its limits: add 'lots = differ'"
                )
            if terms.seasons and not own.seasons and self.no_seasons.rejects(significance):
                found.append(
                    f"the rate of failure goes with the season {evidence(self.no_seasons)}, so the "
                    "forecast may be well outside its limits: add 'seasons = true'"
                )
            if terms.probe is not None:
                found += self._late_reports(significance)
        return found


def worst_before(shape: Shape, terms: Terms, units: Units | None, since: Floats) -> Test:
    """Test whether modified systems failed more often than the rest before modification."""
    is_modified = since < terms.dates.observed.until
    if is_modified[terms.dates.observed.systems].all():
        raise NotApplicable("every system has been modified")
    model = DatedRegression(
        shape, replace(terms, probe=np.where(is_modified, -np.inf, np.nan)), units
    )
    fits, place = _NestedFits(model, terms.lots or units is not None), model.size - 2
    return _one_sided(fits.ratio([place]), fits.full.theta[place] > 0)
