"""The quantities that growth models report, each as a function of a fitted curve."""

from typing import Any

import numpy as np

from rglang.stats import Target


def _inverse(rate: float) -> float:
    return float(1 / np.float64(rate))


def _complement(rate: float) -> float:
    return min(1 - rate, 1.0) if rate <= 1 or np.isnan(rate) else 0.0


def _rate(cumulative: bool, at: float) -> tuple[str, Any, float]:
    if cumulative:
        return "cumulative", lambda curve: curve.mean(at) / at, at
    return "intensity", lambda curve: curve.intensity(at), at


def metric(name: str, at: float) -> Target:
    """'mtbf', 'intensity', 'cumulative_mtbf' or 'cumulative_intensity'."""
    rate = _rate(name.startswith("cumulative"), at)
    return Target(*rate, _inverse, falling=True) if name.endswith("mtbf") else Target(*rate)


def failures(since: float, at: float, systems: float = 1) -> Target:
    return Target("failures", lambda curve: curve.between(since, at), at, lambda n: n * systems)


def mission_at_constant_rate(mission: float, at: float) -> Target:
    return Target(*_rate(False, at), lambda rate: np.exp(-mission * rate), True, "logit")


def trial_success(at: float) -> Target:
    return Target(*_rate(False, at), _complement, True, "logit")


def success_between(since: float, at: float) -> Target:
    def failure_share(curve: Any) -> Any:
        return curve.between(since, at) / (at - since)

    return Target("intensity", failure_share, at, _complement, True, "logit")
