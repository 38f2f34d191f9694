"""Removes floating-point error from ages, so that ages typed as equal compare equal."""

import numpy as np

from rglang.stats.arrays import JUST_BEFORE, Floats, Ints

_TYPED_DIGITS = 12
_ROUNDING_ERROR = 1e-13  # the greatest relative error that a sum is taken to have gathered
_EXACT_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])


def as_typed(totals: Floats) -> Floats:
    """Round sums to 12 significant digits where that removes only floating-point error.

    For example, 0.1 + 0.2 becomes exactly 0.3. Other values are unchanged.
    """
    with np.errstate(all="ignore"):
        decimals = np.nan_to_num(_TYPED_DIGITS - 1 - np.floor(np.log10(np.abs(totals))))
        scales = _EXACT_POWERS_OF_TEN.take(
            decimals.clip(0, len(_EXACT_POWERS_OF_TEN) - 1).astype(np.intp)
        )
        short = np.rint(totals * scales) / scales
        return np.where(np.abs(short - totals) <= _ROUNDING_ERROR * np.abs(totals), short, totals)


def running_totals(lengths: Floats, system_of: Ints | None = None) -> Floats:
    """Return the cumulative sum of `lengths` within each system. NaN counts as 0."""
    system_of = np.zeros(len(lengths), np.intp) if system_of is None else system_of
    order = np.argsort(system_of, kind="stable")
    steps, systems = np.nan_to_num(lengths[order]), system_of[order]
    firsts = np.searchsorted(systems, systems)
    totals = np.append(0, np.cumsum(steps))
    # Knuth's two-sum gives what each addition lost. With that put back, a late system's ages do
    # not depend on the size of those before it.
    added = np.diff(totals)
    lost = np.append(0, np.cumsum((totals[:-1] - (totals[1:] - added)) + (steps - added)))
    ages = np.empty(len(order))
    ages[order] = (totals[1:] - totals[firsts]) + (lost[1:] - lost[firsts])
    return as_typed(ages)


def tied(*ages: Floats) -> list[Floats]:
    """Return the arrays with each group of nearly equal ages set to its largest value.

    This serves where no decimal is exact, as with minutes in a plan of hours.
    """
    ordered = np.concatenate(ages)
    ordered.sort()
    is_close = ordered[:-1] >= ordered[1:] * JUST_BEFORE
    lower = np.flatnonzero(is_close & (ordered[:-1] < ordered[1:]))
    if not len(lower):
        return list(ages)
    lasts = np.flatnonzero(np.append(~is_close, True))
    old, greatest = ordered[lower], ordered[lasts[np.searchsorted(lasts, lower)]]
    # Move only ages within tolerance of the largest, so that a long chain of close ages does not
    # collapse to one.
    new = np.where(old >= greatest * JUST_BEFORE, greatest, old)

    def moved(own: Floats) -> Floats:
        place = np.searchsorted(old[:-1], own)
        return np.where(old[place] == own, new[place], own)

    return [moved(each) for each in ages]
