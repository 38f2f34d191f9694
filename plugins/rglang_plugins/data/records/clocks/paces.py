"""Projects the future usage of metered systems from their recent usage rates."""

import numpy as np

from rglang.api import Unavailable
from rglang.growth.dates import INSTANT
from rglang.growth.selections.population import Outlook
from rglang.stats import Floats
from rglang_plugins.data.records.meters.interpolation import Meters
from rglang_plugins.data.records.watch import Records

_RECENT = 365.0  # days; a whole year, so that no season is favoured


def paced_outlook(
    records: Records, meters: Meters, ages: Floats, leaves: Floats, now: float
) -> Outlook:
    """Return the systems' projected usage, each at its rate over the last year.

    A system with no readings yet takes the mean rate of those in service.
    """
    everyone, sizes = np.arange(len(ages)), records.roster.sizes
    firsts = np.full(len(ages), np.inf)
    # Skip each meter's first interpolation point, which is not a real reading.
    is_real = np.diff(meters.system_of, prepend=-1) == 0
    np.minimum.at(firsts, meters.system_of[is_real], meters.moments[is_real])
    since, stays = np.clip(firsts, now - _RECENT, now), leaves > now
    breaks = records.roster.breaks

    def days_in_service(first: Floats | float, last: Floats | float) -> Floats:
        idle = breaks.days_before(everyone, last) - breaks.days_before(everyone, first)
        return np.asarray(last - first - idle)

    served = days_in_service(since, now)
    is_known = stays & (served > INSTANT)
    if not sizes[is_known].sum():
        raise Unavailable("no system in service has readings on two days, to show its pace")
    paces = (meters.at(everyone, now) - meters.at(everyone, since)) / np.where(is_known, served, 1)
    paces = np.where(is_known, paces, np.average(paces[is_known], weights=sizes[is_known]))
    is_new = ~(firsts <= now)
    ages = np.where(is_new, days_in_service(records.starts, now) * paces, ages)
    remaining = days_in_service(now, np.where(np.isfinite(leaves), leaves, now))
    further = np.where(np.isfinite(leaves), remaining * paces, np.inf)
    limits = np.clip(ages + further, 0, records.warranty_usage)
    kept = stays & ~np.isnan(ages)
    coming = breaks.of_systems(everyone[kept]).after(now, paces[kept])
    return Outlook(
        ages[kept], limits[kept], sizes[kept], everyone[kept], now, paces[kept], breaks=coming
    )
