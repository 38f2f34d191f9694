"""Works out each incident's downtime, and merges the alarms of a single outage."""

from collections.abc import Callable

import numpy as np

from rglang.api import InputError, Rows
from rglang.growth import counted
from rglang.growth.dates import INSTANT, NOON
from rglang.growth.names import merged
from rglang.growth.reading import moments, only, reading_of, refusal, refuse, with_numbers
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags, sums
from rglang_plugins.data.logs.record_columns import NEVER

BURST_MINUTES = 10  # alarms within this many minutes usually come from one stoppage
_HOURS_A_DAY = 24
_DIGITS = 6  # decimal places of an hour; subtracting dates leaves rounding error past these


def _hours(days: Floats) -> Floats:
    return np.round(days * _HOURS_A_DAY, _DIGITS)


def with_downtime(rows: Rows) -> Rows:
    """The rows with their downtime. With no such column, it runs from `date` to `restored`."""
    if "restored" not in rows or "date" not in rows:
        return rows
    timed, restored = reading_of(rows).timed, rows.numbers("restored")
    rows = with_numbers(rows, restored=np.where(restored > NEVER, np.nan, restored))
    days = moments(rows, "restored", NOON) - moments(rows, "date", NOON)
    whole_days = np.floor(rows.numbers("restored")) - np.floor(rows.numbers("date"))
    is_backwards = np.where(timed["restored"] & timed["date"], days < -INSTANT, whole_days < 0)
    fault, remedy = "the system is restored before it failed", "Correct one of the two dates."
    refuse(*refusal(rows, is_backwards, "restored", fault, None, remedy))
    return rows if "downtime" in rows else with_numbers(rows, downtime=_hours(np.maximum(days, 0)))


def _units(rows: Rows, has_many: bool) -> tuple[Ints, Flags]:
    """Return a system code for each incident, and whether its system is known."""
    if has_many and "system" not in rows:
        raise InputError(
            "'merge_within' joins the incidents of one system, but these name none, and the "
            "register has several",
            'Name the column of systems or serial numbers with: columns { system = "HEADER" }',
            setting="merge_within",
        )
    names = merged(rows.labels("system"))
    return names.codes, names.mapped(bool, bool) | (names.names == [""] and not has_many)


def _total(values: Floats, outage_of: Ints) -> Floats:
    """The sum of a column over each outage, which is blank only if all its values are."""
    count = int(outage_of.max(initial=-1)) + 1
    has_any = np.bincount(outage_of, ~np.isnan(values), count) > 0
    return np.where(has_any, sums(outage_of, np.nan_to_num(values), count), np.nan)


def merged_alarms(
    rows: Rows, hours: float, as_of: float, has_many: bool, warn: Callable[[str], None]
) -> Rows:
    """Return the rows with each burst of incidents on a system merged into its first row.

    An incident joins the earlier ones if it begins within `hours` of their latest end. Incidents
    after `as_of` are never merged with those before it.
    """
    if "date" not in rows:
        message = "'merge_within' needs a 'date' column"
        raise InputError(message, "Add one, or remove it.", setting="merge_within")
    begins = moments(rows, "date", NOON)
    ends = begins + rows.numbers("downtime") / _HOURS_A_DAY
    ends = np.where(np.isnan(ends), moments(rows, "restored", NOON), ends)
    is_unrestored, ends = np.isnan(ends) & ("restored" in rows), np.fmax(ends, begins)
    units, can_join = _units(rows, has_many)
    can_join &= rows.numbers("count") != 0
    chains = np.where(can_join, 2 * units + (begins > as_of + INSTANT), -1 - np.arange(rows.count))
    order = np.lexsort((begins, chains))
    # Complex numbers are compared by their real parts first, so each chain has its own maximum.
    reach = np.maximum.accumulate(chains[order] + 1j * ends[order]).imag
    opens = np.ones(rows.count, bool)
    opens[1:] = (np.diff(chains[order]) != 0) | (
        begins[order][1:] > reach[:-1] + hours / _HOURS_A_DAY + INSTANT
    )
    outage_of, is_first = np.empty(rows.count, np.intp), np.empty(rows.count, bool)
    outage_of[order], is_first[order] = np.cumsum(opens) - 1, opens
    changed = {
        name: _total(rows.numbers(name), outage_of)[outage_of]
        for name in ("cost", "repair")
        if name in rows
    }
    is_joined, closes = np.bincount(outage_of)[outage_of] > 1, np.roll(opens, -1)
    # An outage whose last alarm has not been restored is still going on, and so has no end.
    last_ends = np.where(is_unrestored[order], np.nan, reach)[closes][outage_of]
    for name, values in (("downtime", _hours(last_ends - begins)), ("restored", last_ends)):
        if name in rows:
            changed[name] = np.where(is_joined, values, rows.numbers(name))
    untimed = int((~is_first & ~reading_of(rows).timed["date"]).sum())
    if untimed and 0 < hours < _HOURS_A_DAY:
        warn(
            f"'merge_within' joins {counted(untimed, 'incident')} with no time of day, each taken "
            "to be at noon: give the times, or write 'merge_within = 0 h' to join those of one day"
        )
    note = f"joined to an earlier incident by 'merge_within': {counted((~is_first).sum(), 'row')}"
    reading_of(rows).notes.append(note)
    return only(with_numbers(rows, **changed), is_first)
