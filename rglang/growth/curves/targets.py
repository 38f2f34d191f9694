"""The quantities that growth models report, each as a function of a fitted curve."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rglang.stats import Target

_MANY_TRIALS = 1e7  # beyond this, differencing the mean loses precision, so use the intensity


def _inverse(rate: float) -> float:
    return float(1 / np.float64(rate))


def _complement(rate: float) -> float:
    return min(1 - rate, 1.0) if rate <= 1 or np.isnan(rate) else 0.0


def _rate(cumulative: bool, at: float) -> tuple[str, Any, float]:
    if cumulative:
        return "cumulative", lambda curve: curve.mean(at) / at, at
    return "intensity", lambda curve: curve.intensity(at), at


# Whether each of the four metrics is cumulative, and whether it is the inverse of a rate.
METRICS = {
    "mtbf": (False, True),
    "intensity": (False, False),
    "cumulative_mtbf": (True, True),
    "cumulative_intensity": (True, False),
}


def metric(name: str, at: float) -> Target:
    cumulative, inverse = METRICS[name]
    rate = _rate(cumulative, at)
    return Target(*rate, _inverse, falling=True) if inverse else Target(*rate)


def time_to(name: str, goal: float) -> Callable[[Any], float]:
    """Return a function that gives the time at which a curve's metric reaches `goal`."""
    cumulative, inverse = METRICS[name]
    return lambda curve: curve.time_to(1 / goal if inverse else goal, cumulative)


def failures(since: float, at: float) -> Target:
    return Target("failures", lambda curve: curve.between(since, at), at)


def mission(length: float, at: float) -> Target:
    return Target(
        "mission", lambda c: c.between(at, at + length), at, lambda n: np.exp(-n), True, "logit"
    )


def mission_at_constant_rate(mission: float, at: float) -> Target:
    return Target(*_rate(False, at), lambda rate: np.exp(-mission * rate), True, "logit")


def trial_success(at: float) -> Target:
    return Target(*_rate(False, at), _complement, True, "logit")


def success_between(since: float, at: float) -> Target:
    def failure_share(curve: Any) -> Any:
        return curve.between(since, at) / (at - since)

    return Target("intensity", failure_share, at, _complement, True, "logit")


def trial_failure(at: float) -> Target:
    """The chance that the trial which ends at `at` fails."""
    if at > _MANY_TRIALS:
        return metric("intensity", at)
    return replace(success_between(max(at - 1, 0), at), shown=float, falling=False)


def trial_failing(chance: float) -> Callable[[Any], float]:
    """Return a function that finds the trial at which the failure probability is `chance`."""
    return lambda curve: curve.time_when(lambda at: trial_failure(at).of(curve), chance)
