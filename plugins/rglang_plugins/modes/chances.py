"""Summaries of draws of the final MTBF, shared by the analysis and the simulation."""

from dataclasses import replace

import numpy as np

from rglang.api import Estimate, Interval, Level, NotApplicable, Reference, sampled
from rglang.stats import Floats
from rglang_plugins.planning.acceptance.base import AcceptanceTest

ACCEPTANCE_TEST = Reference(AcceptanceTest, "a demonstration, sequential or assurance plan")
_SLICES = 400


def chance(mtbfs: Floats, goal: float) -> float:
    return float(np.mean(mtbfs >= goal))


def chance_text(share: float) -> str:
    """Whole percents, and never certainty, which no number of draws can show.

    A chance just under a half keeps a decimal, so that it does not read as an even one.
    """
    if 0.495 <= share < 0.5:
        return f"{min(share, 0.499):.1%}"
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def goal_or(given: float | None, goal: float | None) -> float:
    if (wanted := given or goal) is None:
        raise NotApplicable("there is no goal: give one, as in probability(mtbf = ...)")
    return wanted


def chance_of_passing(mtbfs: Floats, test: AcceptanceTest) -> float:
    """The mean chance of passing. For speed, each slice of sorted MTBFs counts as its mean."""
    slices = np.array_split(np.sort(mtbfs), min(_SLICES, len(mtbfs)))
    chances = test.chance_of_passing(np.array([each.mean() for each in slices]))
    return float(np.average(chances, weights=[len(each) for each in slices]))


def credible(draws: Floats, method: str = "credible") -> Estimate:
    found = sampled(draws)

    def interval(level: Level) -> Interval:
        return replace(found.interval(level), method=method)

    return Estimate(found.value, interval)
