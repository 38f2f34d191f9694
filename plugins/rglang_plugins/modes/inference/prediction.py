"""Predicts failures from an earlier posterior, using the fixes actually made since."""

import numpy as np

from rglang.stats import Floats
from rglang_plugins.modes.inference.evidence import ModeLog
from rglang_plugins.modes.inference.posterior import ModePosterior

_STEPS = 16  # steps of the midpoint rule that integrates over the discovery times of new modes


def expected_until(log: ModeLog, posterior: ModePosterior, until: float) -> Floats:
    """Draws of the expected failures from the end of the posterior's evidence to a later time.

    An open mode loses its removable rate from the time of its fix. The modes that were yet to be
    found are taken together, as fixed for the share of their time since discovery that the real
    ones were. So the number that were really found, which is part of the outcome, is not used.
    """
    cut, seen = posterior.evidence.end, len(posterior.evidence.failures)
    time_fixed = np.maximum(until - np.maximum(log.fixed_at, cut), 0)
    removed = time_fixed[:seen][posterior.evidence.is_open] @ posterior.removable
    time_known = np.maximum(until - log.first[seen:], 0)
    if time_known.sum() > 0:
        share_fixed = np.minimum(time_fixed[seen:], time_known).sum() / time_known.sum()
        times = cut + (until - cut) * (np.arange(_STEPS) + 0.5) / _STEPS
        found = np.mean([posterior.unseen.removed_by(time / cut) for time in times], axis=0)
        removed = removed + share_fixed * (until - cut) * found
    return np.asarray((posterior.intensity * (until - cut) - removed) / cut)
