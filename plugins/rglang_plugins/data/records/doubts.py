"""Warnings about incident data that look suspicious but may be correct."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from rglang.api import TIME, Rows
from rglang.growth import counted, nearest
from rglang.growth.dates import BEGINNING, day_of, first_days, months_of
from rglang.growth.names import key
from rglang.growth.reading import moments, reading_of, unread_columns
from rglang.stats import Floats
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.fleets.systems_data import NO_ENDS
from rglang_plugins.data.logs.entries import Entries
from rglang_plugins.data.records.account import IncidentOutcomes
from rglang_plugins.data.records.late_records import of_late_records

Doubt = tuple[str, str | None]  # a message, and the setting that it is about
_SURELY_SOME = 12  # if more incidents than this are expected, finding none is unlikely to be chance


def doubts(outcomes: IncidentOutcomes, rows: Rows, has_as_of: bool) -> Iterator[Doubt]:
    """The warnings about a set of incidents. `rows` are those that the filters keep."""
    yield from _of_the_systems(outcomes, rows)
    yield from _of_the_start(outcomes)
    yield from _of_old_age(outcomes)
    yield from _of_readings(outcomes, has_as_of)
    yield from _of_filters(outcomes, rows)
    yield from _of_dates(outcomes, rows)


def of_fixes(rows: Rows, entries: Entries, fixes: Effectiveness | None) -> Iterator[Doubt]:
    """Warns of a mode that nearly matches a fix: a misspelt mode would count as class A."""
    if fixes is None:
        return
    modes = [mode for mode in dict.fromkeys(entries.modes.tolist()) if mode]
    if rows.count and not modes:
        yield "the incidents name no modes, so none of the fixes applies to them", "fixes"
    unlisted = [mode for mode in modes if fixes.row_for(mode) is None]
    # Modes that differ in a number, such as 'Pump 1' and 'Pump 2', are different modes.
    for mode in unlisted[:200] if "class" not in rows else ():
        digits = re.sub("[^0-9]", "", mode)
        listed = [m for m in fixes.modes[:500].tolist() if re.sub("[^0-9]", "", m) == digits]
        if near := nearest(mode, listed, 0.88):
            yield f"mode '{mode}' has no fix, so it is class A; did you mean '{near}'?", "fixes"


def _of_the_systems(outcomes: IncidentOutcomes, rows: Rows) -> Iterator[Doubt]:
    roster = outcomes.records.roster
    if roster.source == "incidents" and "reading" in rows:
        yield f"{NO_ENDS} Add 'readings' or a 'register'", None
    elif roster.source == "incidents" and len(roster.names) > 1:
        header = rows.header("system")
        yield (
            f"the systems are the {len(roster.names):,} that '{header}' names; any without "
            "incidents are missing, which biases every result. Add a 'register'; or, if they are "
            f'parts of one system, ignore = ["{header}"]',
            None,
        )


def _of_the_start(outcomes: IncidentOutcomes) -> Iterator[Doubt]:
    records = outcomes.records
    if doubt := of_late_records(outcomes):
        yield doubt, "register" if records.register else "readings"
    elif np.isnan(records.begins) and not np.isnan(records.start):
        yield (
            "some incidents are earlier than 'start', so it is taken only as the start of the "
            f"{counted(np.isnan(records.roster.starts).sum(), 'system')} with none, and the others "
            "are observed from their own. To make it the day on which the records begin, give "
            "every system a start; to keep this reading, write that day in their blanks instead",
            "start",
        )
    elif np.isnan(outcomes.watch.begins) and not np.isnan(records.begins):
        yield (
            "some systems are older than 'start', but these records do not say how far they had "
            "run by then, so all their use counts: give dated 'readings', or 'as_of'",
            "start",
        )


def of_old_age(
    ages: Floats, lower: Floats, upper: Floats, sizes: Floats, show: Callable[..., str]
) -> str:
    """Return a warning if claims stop at some age while units run on, or else ''.

    That suggests that records are kept only during a warranty.
    """
    if len(ages) < 2 * _SURELY_SOME:
        return ""
    middle, oldest = np.median(ages), ages.max()
    since, beyond = ((upper - np.clip(age, lower, upper)) @ sizes for age in (middle, oldest))
    if not len(ages) / 2 * beyond > _SURELY_SOME * (since - beyond) > 0:
        return ""
    return (
        f"nothing is recorded past the age of {show(oldest, TIME)}, though systems are observed "
        f"up to {show(upper.max(), TIME)}: if records are kept only under a warranty, give its "
        "length as 'warranty'"
    )


def _of_old_age(outcomes: IncidentOutcomes) -> Iterator[Doubt]:
    records, watch = outcomes.records, outcomes.watch
    known = (records.roster.system_of >= 0) & ~(watch.later | watch.early | watch.late)
    known &= ~(watch.ages < watch.lower[records.roster.system_of.clip(0)])
    ages = watch.ages[known & ~np.isnan(watch.ages)]
    sizes = records.roster.sizes
    if records.register and (
        doubt := of_old_age(ages, watch.lower, watch.upper, sizes, records.show)
    ):
        yield doubt, "register"


def _of_readings(outcomes: IncidentOutcomes, has_as_of: bool) -> Iterator[Doubt]:
    records, read = outcomes.records, outcomes.records.read
    if read is None:
        return
    last = read.points.moments.max()
    if outcomes.later.any() and not has_as_of:
        yield (
            f"the last reading is on {day_of(last)}, which leaves out "
            f"{counted(outcomes.later.sum(), 'later incident')}: add later readings, or confirm it "
            f"with 'as_of = {day_of(last)}'",
            "readings",
        )
    elif records.as_of > last:
        yield (
            f"the last reading is on {day_of(last)}: after that, usage counts only as far as an "
            "incident shows it, so the exposure may be too small",
            "as_of",
        )
    if records.register is None:
        return
    known, roster = {*map(key, read.names), *read.left_out}, records.roster
    idle = ~outcomes.watch.watched & ~(roster.starts >= records.as_of)
    unread = [
        name
        for name, is_idle in zip(roster.names, idle.tolist(), strict=True)
        if is_idle and key(name) not in known
    ]
    if unread:
        names = ", ".join(unread[:5]) + (", ..." if len(unread) > 5 else "")
        message = f"the readings lack {counted(len(unread), 'system')} of the register"
        yield f"{message}, whose use is not counted: {names}", "readings"


def _of_filters(outcomes: IncidentOutcomes, rows: Rows) -> Iterator[Doubt]:
    """Warns of a filter on systems or dates, which leaves their failures out but not their time."""
    records = outcomes.records
    register = records.register and records.register.rows
    described = {key(header) for header in unread_columns(register)} if register else set()
    described -= set(map(key, reading_of(register).ignored)) if register else set()
    is_narrowed = bool((register and register.filtered) or (records.read and records.read.left_out))
    gone = ~records.wanted
    is_dated = ~np.isnan(records.log.numbers("date")[gone])
    is_listed = records.roster.system_of[gone] >= 0
    for header, column in reading_of(rows).filters:
        if column == "date" and is_dated.any():
            advice = "To look at a period, use 'as_of', or an analysis's 'gaps'"
        elif column in ("system", "start") or key(header) in described:
            if is_narrowed or not is_listed.any():
                continue
            advice = "To leave systems out, filter the register or the readings"
        else:
            continue
        yield f"filtering by '{header}' leaves out failures, and keeps all exposure. {advice}", None


def _of_dates(outcomes: IncidentOutcomes, rows: Rows) -> Iterator[Doubt]:
    roster, starts = (
        outcomes.records.roster,
        moments(outcomes.records.log, "start", BEGINNING)[outcomes.used],
    )
    known = starts[~np.isnan(starts)]
    if "date" in reading_of(rows).in_months:
        yield (
            f"'{rows.header('date')}' gives only months, so each incident is put on the first day "
            "of its month. Counts by month are better given as 'returns' or 'grouped' data",
            "file",
        )
    if roster.is_monthly and "start" in reading_of(rows).in_months:
        yield (
            f"'{rows.header('start')}' gives only months, so each incident's unit is taken to have "
            "started in the middle of the days that it could have: for exact ages, give the day",
            "file",
        )
    elif roster.is_monthly and len(known) > 2 and (known == first_days(months_of(known))).all():
        yield (
            "every incident's unit starts on the first of a month, while the lots are spread "
            "through their months, so its age is half a month too great on average: if a lot "
            "enters service all at once, add 'period = day'; if only the month is known, write it "
            "as 2026-01",
            "register",
        )
    listed = roster.starts[roster.system_of[outcomes.used]]
    if not roster.by_start and (differing := int((np.abs(starts - listed) >= 1).sum())):
        yield (
            f"'{rows.header('start')}' differs from the register's start in "
            f"{counted(differing, 'row')}; the register's is used",
            "register",
        )
    if "fix_date" in rows and "mode" not in rows:
        yield f"'{rows.header('fix_date')}' is not used, since the incidents have no modes", "file"
