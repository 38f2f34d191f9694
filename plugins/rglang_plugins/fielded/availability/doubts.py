"""The errors and warnings that the availability analysis gives about its data."""

from contextlib import suppress

import numpy as np

from rglang.api import CLOCK_TIME, Block, InputError, Outages, Unavailable
from rglang.growth import counted, listing, plural, sentences
from rglang.growth.dates import day_of
from rglang.growth.names import key
from rglang.stats import Ints
from rglang.stats.arrays import Flags
from rglang_plugins.fielded.availability.ledger import Ledger, Times, column_of_lengths
from rglang_plugins.fielded.availability.lognormal import Lognormal
from rglang_plugins.fielded.availability.measures import Measures
from rglang_plugins.fielded.availability.ratios import FEW

_NAMED = 4  # the most systems that a message names
_ROUNDING = 1 / 60  # hours, by which two records of one time may differ


def _warn_at(block: Block, outages: Outages, rows: Flags, column: str, message: str) -> None:
    """Warn at the first of some rows, if there are any."""
    if rows.any():
        block.warn(message, setting="data", place=outages.place(int(np.argmax(rows)), column))


def require_times(outages: Outages, setting: str) -> None:
    """Raise `InputError` if the outages' durations are missing altogether or negative."""
    if not len(outages.system_of):
        return
    if outages.downtime is None and outages.repair is None:
        raise InputError(
            f"the rows of '{setting}' do not say how long each outage lasted",
            'Name such a column in their block, as in columns { downtime = "HEADER" }. It may '
            "instead be 'repair', for the hands-on time; or in incidents 'restored', for the date "
            "and time of the return to service.",
            setting=setting,
        )
    for name in ("downtime", "repair"):
        for row in np.flatnonzero(Times(outages, name).hours < 0)[:1].tolist():
            message = f"this {name} is below 0, so it would end before it began"
            raise InputError(message, "Correct it.", place=outages.place(row, name))
    lengths = Times(outages, column_of_lengths(outages))
    if np.isnan(lengths.mean) and np.isnan(lengths.hours).any():
        raise InputError(
            f"no row of '{setting}' gives a finished outage's {lengths.column}",
            "Fill in those that are known, or check which column is read for it.",
            setting=setting,
        )


def systems_of_planned(failures: Outages, planned: Outages) -> Ints:
    """Return each planned outage's index into the failures' systems, or -1 if absent."""
    if failures.spells is not None and planned.dates is None:
        raise InputError(
            "the failures are dated, but the planned outages are not, so overlaps cannot be found",
            "Give the planned outages a 'date' column.",
            setting="planned",
        )
    numbers = {key(name): number for number, name in enumerate(failures.names)}
    return np.array([numbers.get(key(name), -1) for name in planned.names])[planned.system_of]


def refuse_strangers(planned: Outages, systems: Ints) -> None:
    strangers = np.unique(planned.system_of[systems < 0]).tolist()
    if strangers:
        names = listing([f"'{planned.names[n]}'" for n in strangers[:_NAMED]], total=len(strangers))
        raise InputError(
            f"there are planned outages of {counted(len(strangers), 'system')} that the failure "
            f"data do not observe: {names}",
            "Give both blocks the same 'register' or 'readings', so that a system with no failure "
            "counts too; or filter those outages out.",
            setting="planned",
        )


def warn_of_periods(block: Block, failures: Outages, planned: Outages) -> None:
    """Warn if the two records begin or end more than a day apart."""
    if failures.spells is None or planned.spells is None:
        return
    own, theirs = (np.array([x[1].min(), x[2].max()]) for x in (failures.spells, planned.spells))
    if (np.abs(own - theirs) > 1).any():
        periods = [
            f"from {day_of(first + 1e-3)} to {day_of(last)}" for first, last in (theirs, own)
        ]
        block.warn(
            f"the planned outages are recorded {periods[0]}, but the failures {periods[1]}, and "
            "only the failures' period counts: give both blocks the same 'start' and 'as_of'",
            setting="planned",
        )


def _warn_of_ongoing(block: Block, outages: Outages) -> None:
    ongoing, count = outages.is_ongoing, int(outages.is_ongoing.sum())
    if not count or outages.downtime is None or outages.dates is None:
        return
    so_far = block.show(float(outages.downtime[ongoing].sum()), CLOCK_TIME)
    message = (
        f"{counted(count, 'outage has', 'outages have')} no 'restored' date, and so "
        f"{plural(count, 'is', 'are')} taken to be still going on, after {so_far}: that counts as "
        "downtime but is left out of the means, which may therefore be too low"
    )
    latest = np.full(len(outages.names), -np.inf)
    np.maximum.at(latest, outages.system_of, outages.dates)
    is_single = outages.sizes[outages.system_of] == 1
    if (overtaken := ongoing & is_single & (outages.dates < latest[outages.system_of])).any():
        message += ". This one's system has a later outage, so its date may only be missing"
    _warn_at(block, outages, overtaken if overtaken.any() else ongoing, "restored", message)


def warn_of_rows(block: Block, outages: Outages) -> None:
    """Warn of the times that are blank, unfinished or at odds with each other."""
    _warn_of_ongoing(block, outages)
    downtime, repair = Times(outages, "downtime"), Times(outages, "repair")
    for times in (downtime, repair):
        if not np.isnan(times.mean) and (count := times.is_blank.sum()):
            message = (
                f"the {times.column} is blank in {counted(count, 'row')}, and is taken as the mean "
                f"of the other {times.is_known.sum():,}, {block.show(times.mean, CLOCK_TIME)}"
            )
            _warn_at(block, outages, times.is_blank, times.column, message)
    if (longer := downtime.is_known & (repair.hours > downtime.hours + _ROUNDING)).any():
        message = (
            f"the repair is longer than the whole downtime in {counted(longer.sum(), 'row')}: "
            "'repair' should be time by the clock, and not hours of labour"
        )
        _warn_at(block, outages, longer, "repair", message)


def _warn_of_unobserved(block: Block, ledger: Ledger) -> None:
    if lost := int(((ledger.observed == 0) & (ledger.recorded > _ROUNDING)).sum()):
        block.warn(
            f"{counted(lost, 'outage lies', 'outages lie')} wholly outside the time in which the "
            f"system was observed, and so {plural(lost, 'adds', 'add')} no downtime",
            setting="data",
        )


def warn_of_totals(block: Block, measures: Measures) -> None:
    """Warn of unobserved outages, impossible running times and too few known repair times."""
    ledger = measures.ledger
    _warn_of_unobserved(block, ledger)
    with suppress(Unavailable):
        running, calendar = float(measures.running.sum()), float(measures.calendar.sum())
        if running > calendar * 1.01:
            block.warn(
                f"the systems would have run for {block.show(running, CLOCK_TIME)} in only "
                f"{block.show(calendar, CLOCK_TIME)} of calendar time, which flatters the inherent "
                "availability: check the readings, and any 'speed'",
                setting="data",
            )
    if 0 < (count := int(measures.repairs.is_known.sum())) < FEW:
        block.warn(
            f"only {counted(count, 'failure has', 'failures have')} a known time: under ten, the "
            "bounds on means and availabilities assume exponential times, and are too narrow if "
            "a few outages last far longer than the rest",
            setting="data",
        )


def warn_of_unfitted(block: Block, repairs: Times) -> bool:
    """Warn of the known repair times that the lognormal leaves out, and say if there are any."""
    outages, column = repairs.outages, repairs.column
    shared = repairs.is_known & (outages.counts != 1)
    zeros = repairs.is_known & ~shared & (repairs.hours == 0)
    message = (
        f"the {column} is 0 in {counted(zeros.sum(), 'row')}, which no lognormal allows: "
        "'repair_time' and its test are of the other repairs alone"
    )
    _warn_at(block, outages, zeros, column, message)
    message = (
        f"the {column} is a total for several failures in {counted(shared.sum(), 'row')}: "
        "'repair_time' and its test are of the other repairs alone"
    )
    _warn_at(block, outages, shared, column, message)
    return bool((zeros | shared).any())


def warn_of_misfit(block: Block, lognormal: Lognormal, share: float) -> bool:
    """Warn if the test rejects the lognormal, and say whether it does."""
    with suppress(Unavailable):
        if (test := lognormal.goodness_of_fit).rejects(block.significance):
            seen = lognormal.recorded_percentile(share)
            block.warn(
                f"the repair times are not lognormal {sentences.evidence(test)}, so 'repair_time' "
                f"may mislead: in the records, {block.show_share(share)} of repairs ended within "
                f"{block.show(seen, CLOCK_TIME)}. The means and availabilities do not rest on it"
            )
            return True
    return False
