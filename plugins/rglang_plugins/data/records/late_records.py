"""Whether the records seem to begin long after the systems did, with no `start` to say so."""

import numpy as np

from rglang.growth import counted
from rglang.growth.dates import day_of
from rglang_plugins.data.records.account import IncidentOutcomes

# The highest false-alarm probability for complete records, for any wear-out up to β = 3.
_FALSE_ALARMS = 0.002
_SHAPES = (0.5, 1.0, 2.0, 3.0)
_SHORTEST_SILENCE = 30  # days; a shorter gap before the first incident never causes a warning


def chance_of_silence(outcomes: IncidentOutcomes) -> float:
    """The chance that no incident would come before the day of the first, if the records were
    complete.

    Under a power law, each of N incidents falls before a date with the chance F = Σ (aᵝ − sᵝ) /
    Σ (eᵝ − sᵝ), for the systems' ages a on that date and their windows (s, e]. So none does with
    the chance (1 − F)ᴺ, which is taken at the β that makes it greatest.
    """
    records, watch = outcomes.records, outcomes.watch
    systems, days = records.roster.system_of, np.floor(records.log.numbers("date"))
    seen = (systems >= 0) & ~(watch.later | watch.early | watch.late | np.isnan(days))
    if watch.dating is None or not seen.any():
        return 1.0
    first = days[seen].min()
    if first - watch.dating.first_days[watch.watched].min() < _SHORTEST_SILENCE:
        return 1.0
    then = np.clip(np.nan_to_num(watch.dating.ages.on(first)), watch.lower, watch.upper)
    lower, then, upper = np.array([watch.lower, then, watch.upper]) / watch.upper.max()
    sizes = records.roster.sizes
    share = min(((then**b - lower**b) @ sizes) / ((upper**b - lower**b) @ sizes) for b in _SHAPES)
    if (1 - share) ** seen.sum() >= _FALSE_ALARMS:
        return 1.0
    # Several rows for one system on one day are often one event, and so are no more evidence.
    count = len(np.unique(systems[seen] * (np.ptp(days[seen]) + 1) + days[seen]))
    return float((1 - share) ** count)


def of_late_records(outcomes: IncidentOutcomes) -> str:
    records, watch = outcomes.records, outcomes.watch
    if not np.isnan(records.start) or chance_of_silence(outcomes) >= _FALSE_ALARMS:
        return ""
    assert watch.dating is not None
    first = day_of(np.floor(np.nanmin(records.log.numbers("date"))) + 1)
    entered = day_of(np.floor(watch.dating.first_days[watch.watched].min()) + 1)
    return (
        f"the first incident is on {first}, {counted((first - entered).days, 'day')} "
        "after observation begins, and all that time counts as free of failures. If "
        f"the records begin later than the systems, give that day as 'start', as in start = {first}"
        f"; if they are complete, confirm it with start = {entered}"
    )
