"""Compares the mean cumulative functions of groups of systems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rglang.api import Estimate, Interval, Level, Test, Unavailable
from rglang.growth.curves.fitted import Warn
from rglang.stats import Floats, chi_square_test, special
from rglang.stats.ages import tied
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang_plugins.fielded.mcf.mean_failures import MeanFailures
from rglang_plugins.fielded.mcf.variance import gains_of_units, weighted_deviations

_MOST_GROUPS = 100
_FEW_FAILURES = 5
# The smallest group needs this many times the number of groups; with fewer, a 10% test falsely
# rejects 12% of the time or more.
_SYSTEMS_NEEDED = 15


def _require_shared_intervals(groups: Sequence[MeanFailures]) -> None:
    """Refuses groups whose counts are not over the same stretches of age."""
    if not any(group.seen.grouped for group in groups):
        return
    edges = np.unique(np.concatenate([[*g.seen.bin_starts, *g.seen.bin_ends] for g in groups]))
    for seen in (group.seen for group in groups):
        inner = seen.bin_starts * JUST_AFTER, seen.bin_ends * JUST_BEFORE
        if (np.searchsorted(edges, inner[0], "right") < np.searchsorted(edges, inner[1])).any():
            raise Unavailable("the groups' failures are counted over different intervals")


def _on_shared_ages(groups: Sequence[MeanFailures]) -> list[MeanFailures]:
    """Return the groups with nearly equal ages made exactly equal.

    A failure in one group may coincide with the end of observation in another.
    """
    ages = tied(*(each for g in groups for each in (g.seen.times, g.seen.starts, g.seen.ends)))
    shared = []
    for group, times, starts, ends in zip(groups, ages[::3], ages[1::3], ages[2::3], strict=True):
        seen = replace(group.seen, times=times, starts=starts, ends=ends)
        is_unchanged = seen.grouped or times is group.seen.times
        shared.append(
            group if is_unchanged else MeanFailures(replace(group.systems, observed=seen))
        )
    return shared


def _terms(
    groups: Sequence[MeanFailures], own: int, is_robust: bool
) -> tuple[Floats, Floats, Floats]:
    """Return one group's contributions to the scores, covariance and expected failures."""
    group = groups[own]
    shares = np.array([other.seen.at_risk(group.ages) for other in groups], float)
    failures = group.steps * shares[own]
    shares /= shares.sum(axis=0)
    due, weights = shares @ failures, (np.arange(len(groups)) == own)[:, None] - shares
    if not is_robust:
        return weights @ failures, np.diag(due) - (shares * failures) @ shares.T, due
    deviations, sizes = weighted_deviations(group.systems, group.ages, group.steps, weights)
    return weights @ failures, (deviations * sizes) @ deviations.T, due


def _variation(groups: Sequence[MeanFailures]) -> Floats:
    """Return the covariance that variation between systems adds to the Poisson one.

    It is φ·Σ a·a' over the systems, where a is the system's Σ (δ_kg − Y_k/Y)·dM. Both dM and φ =
    Σ((n − μ)² − n)/Σμ² come from all the groups pooled.
    """
    ages, failures = np.unique(np.concatenate([g.seen.times for g in groups]), return_counts=True)
    at_risk = np.array([group.seen.at_risk(ages) for group in groups], float)
    totals = np.pad(np.cumsum(at_risk * failures / at_risk.sum(axis=0) ** 2, 1), ((0, 0), (1, 0)))
    products, excess, squares = np.zeros((len(groups),) * 2), 0.0, 0.0
    for own, group in enumerate(groups):
        counts, gains, sizes = gains_of_units(group.systems, ages, totals)
        due = gains.sum(axis=0)
        gains[own] -= due
        products += (gains * sizes) @ gains.T
        excess, squares = excess + sizes @ ((counts - due) ** 2 - counts), squares + sizes @ due**2
    return products * max(excess / squares, 0)


def same_mean_test(groups: Sequence[MeanFailures], is_pooled: bool, warn: Warn) -> Test:
    """Return the test that the groups share one mean cumulative function.

    It is from Cook, Lawless and Nadeau (1996). Group k has the score U = Σ (dN_k − Y_k·dN/Y) over
    the ages. A system of group g adds Σ (δ_kg − Y_k/Y)(dN − dM_g) to that, and the covariance V
    sums the products of these terms.
    """
    if len(groups) < 2 or not any(group.seen.failures for group in groups):
        raise Unavailable("it needs two groups or more, and a failure")
    if len(groups) > _MOST_GROUPS:
        raise Unavailable(f"it takes up to {_MOST_GROUPS} groups")
    _require_shared_intervals(groups)
    groups = _on_shared_ages(groups)
    knows_units = all(group.knows_units for group in groups)
    is_robust = knows_units and not is_pooled
    fewest = round(min(group.systems.size for group in groups))
    if is_robust and fewest < 2:
        raise Unavailable("a group has only one system, and so no spread: use (method = pooled)")
    parts = zip(*(_terms(groups, own, is_robust) for own in range(len(groups))), strict=True)
    scores, covariance, due = (np.sum(each, axis=0) for each in parts)
    if knows_units and is_pooled:
        covariance += _variation(groups)
    sizes, axes = np.linalg.eigh(covariance[1:, 1:])
    if not sizes[0] > 1e-10 * due.sum():
        raise Unavailable(
            "the groups share too few ages, or their systems show too little spread, to test it"
        )
    if is_robust and fewest < _SYSTEMS_NEEDED * len(groups):
        warn(
            f"with {len(groups)} groups and only {fewest} systems in one, 'same_rate' finds a "
            "difference more often than its p-value says: same_rate(method = pooled) "
            "allows for that"
        )
    elif due.min() < _FEW_FAILURES:
        warn("some groups expect under five failures, so the p-value of 'same_rate' is rough")
    return chi_square_test(
        "Cook-Lawless-Nadeau" if is_robust else "pooled score" if knows_units else "Poisson score",
        float((axes.T @ scores[1:]) ** 2 @ (1 / sizes)),
        len(groups) - 1,
        "no difference between the groups is shown",
        "the groups differ in rate",
    )


def difference_of(first: MeanFailures, second: MeanFailures, age: float, warn: Warn) -> Estimate:
    """The difference of two means, with normal bounds, or Welch's t for `small_sample`."""
    groups = first, second
    means, variances = np.array([group.moments(age) for group in groups]).T

    def interval(level: Level) -> Interval:
        method = "robust" if all(group.knows_units for group in groups) else "poisson"
        if not (means != 0).all():
            return Interval(None, None, method, reason="a group has had no failure by then")
        counts, parts, freedom = np.array([g.systems.size for g in groups]), variances, np.inf
        if method == "robust" and level.method == "small_sample" and counts.min() > 1:
            method, parts = "small_sample", variances * counts / (counts - 1)
            freedom = parts.sum() ** 2 / (parts**2 / (counts - 1)).sum()
        for group in groups:
            group.doubt_bounds(age, level, warn)
        reach = special.stdtrit(freedom, level.tail) * np.sqrt(parts.sum())
        reason = "the systems show no spread from which to work it out"
        return Interval(value + reach, value - reach, method, reason=reason)

    value = float(means[0] - means[1])
    return Estimate(value, interval)
