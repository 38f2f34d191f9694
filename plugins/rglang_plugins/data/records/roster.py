"""Lists the observed systems, and matches each incident to one of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rglang.api import InputError, Labels, Rows
from rglang.growth.dates import BEGINNING, NOON, first_days, months_of
from rglang.growth.names import filtered_out, key, merged, positions
from rglang.growth.reading import day_texts, moments, reading_of, refusal, refuse, whole_of
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags, sums
from rglang_plugins.data.records.meters.readings import Read
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.spells import Breaks

# Values of `system_of` for an incident whose system is unknown or filtered out.
UNKNOWN, LEFT_OUT = -1, -2


@dataclass(frozen=True)
class Roster:
    """Systems or lots. A date or a usage that is not known is NaN."""

    names: Sequence[str]
    starts: Floats
    ends: Floats
    usage: Floats
    sizes: Floats
    system_of: Ints  # for each incident
    source: str  # register, readings or incidents
    by_start: bool = False  # whether incidents are matched to lots by their start
    is_monthly: bool = False
    cover: float = np.inf  # for lots, the days of warranty
    breaks: Breaks = field(default_factory=Breaks.none)

    @classmethod
    def named(cls, names: Sequence[str], system_of: Ints, source: str) -> Roster:
        nothing = np.full(len(names), np.nan)
        return cls(names, nothing, nothing, nothing, np.ones(len(names)), system_of, source)


def by_name(systems: Labels, names: Sequence[str], left_out: frozenset[str]) -> Ints:
    found = positions(systems, names)
    gone = systems.mapped(lambda name: key(name) in left_out, bool) if left_out else False
    return np.where((found < 0) & gone, LEFT_OUT, found)


def _matched(log: Rows, names: Sequence[str], left_out: frozenset[str], source: str) -> Ints:
    systems = log.labels("system")
    if "system" in log and any(names):
        return by_name(systems, names, left_out)
    if len(names) + len(left_out) == 1 and len(merged(systems).names) <= 1:
        return np.zeros(log.count, np.intp)
    lacking, other = ("incidents", source) if any(names) else (source, "incidents")
    raise InputError(
        f"there are several systems in the {other}, but no 'system' column in the {lacking}",
        'Name the right header there with: columns { system = "HEADER" }'
        + (" Or give each incident its unit's 'start'." if source == "register" else ""),
        setting=source,
    )


def from_incidents(log: Rows, used: Flags) -> Roster:
    """The systems that the incidents name, for records with no list of systems."""
    systems = merged(log.labels("system"))
    names = [name for name in systems.names if name] if "system" in log else ["1"]
    system_of = positions(systems, names) if "system" in log else np.zeros(log.count, np.intp)
    if not names:
        names, system_of = ["1"], np.zeros(log.count, np.intp)
    return with_own_starts(Roster.named(names, system_of, "incidents"), log, used)


def with_own_starts(roster: Roster, log: Rows, used: Flags) -> Roster:
    """The roster with the starts that the incidents give, which must agree for each system."""
    given, starts = moments(log, "start", BEGINNING), np.full(len(roster.names), np.nan)
    known = ~np.isnan(given) & (roster.system_of >= 0)
    np.fmin.at(starts, roster.system_of[known], given[known])
    refuse(
        *refusal(
            log,
            known & used & (given != starts[roster.system_of.clip(0)]),
            "start",
            "the start differs from that in the system's other incidents",
            None,
            "Correct it. If these are different units, give a 'register' of their lots.",
        )
    )
    return replace(roster, starts=starts)


def from_readings(log: Rows, used: Flags, read: Read) -> Roster:
    system_of = _matched(log, read.names, read.left_out, "readings")
    roster = Roster.named([name or "1" for name in read.names], system_of, "readings")
    return with_own_starts(roster, log, used)


def from_register(
    log: Rows, register: Register, period: str | None, is_meter: bool, cover: float
) -> Roster:
    rows, whole = register.systems, whole_of(register.rows)[0]
    is_lots = "quantity" in rows or "system" not in rows
    firsts = whole.numbers("start")[~np.isnan(whole.numbers("start"))]
    on_firsts = bool(len(firsts) and (firsts == first_days(months_of(firsts))).all())
    is_monthly = period == "month" or (period is None and "quantity" in rows and on_firsts)
    can_match = "start" in log and "start" in rows and not register.spells
    if can_match and (is_lots or is_monthly or "system" not in log) and not is_meter:
        return of_lots(log, register, is_monthly, cover)
    if (is_monthly or (is_lots and "system" not in rows and rows.count > 1)) and not is_meter:
        raise InputError(
            "the register holds lots, so each incident must give its own unit's 'start'",
            'Name that column with: columns { start = "HEADER" }'
            + (" If a lot enters service all at once, add 'period = day'." if is_monthly else ""),
            setting="register",
        )
    names = np.array(register.names.names, object)[register.names.codes].tolist()
    if any(names) and np.bincount(register.names.codes).max() > 1:
        message = "several lots have one name, so incidents cannot be matched to them"
        raise InputError(
            message, "Give each its own, or each incident its 'start'.", setting="register"
        )
    system_of = _matched(log, names, filtered_out(rows), "register")
    names = [name or "1" for name in names]
    usage = rows.numbers("usage")
    if rows.filtered and "system" in rows and not is_lots:
        system_of = np.where(register.in_spells_left_out(log, system_of), LEFT_OUT, system_of)
    dates, breaks = (register.starts, register.ends), register.breaks
    return Roster(names, *dates, usage, register.sizes, system_of, "register", breaks=breaks)


def _likeliest_days(log: Rows, cover: float) -> Floats:
    """Return an estimated start day for each incident whose start gives only a month.

    It is the middle of those days of the month that are not after the incident, and that leave the
    incident within the warranty.
    """
    firsts, when = log.numbers("start"), moments(log, "date", NOON)
    lasts = first_days(months_of(np.nan_to_num(firsts)) + 1) - 1
    ends = np.clip([np.ceil(when - cover), np.floor(when)], firsts, lasts)
    return np.where(np.isnan(when), firsts, np.floor(ends.mean(axis=0)))


def of_lots(log: Rows, register: Register, is_monthly: bool, cover: float) -> Roster:
    """The roster of lots: the units that enter service on one day, and leave on one day."""
    rows, (whole, kept) = register.rows, whole_of(register.rows)
    remedy = "Give each lot its start."
    refuse(*refusal(rows, np.isnan(register.starts), "start", "the start is blank", None, remedy))
    sent = register.sizes > 0
    starts, sizes = np.floor(register.starts[sent]), register.sizes[sent]
    ends = np.nan_to_num(register.ends[sent], nan=np.finfo(float).max)
    if is_monthly:
        starts = first_days(months_of(starts))
    pairs, pair_of = np.unique(starts + 1j * ends, return_inverse=True)
    sizes = sums(pair_of, sizes, len(pairs))
    starts, ends = pairs.real, np.where(pairs.imag < np.finfo(float).max, pairs.imag, np.nan)
    if is_monthly:
        days = (first_days(months_of(starts) + 1) - starts).astype(np.intp)
        lot = np.repeat(np.arange(len(days)), days)
        day = np.arange(len(lot)) - np.searchsorted(lot, lot)
        order = np.argsort(starts[lot] + day, kind="stable")
        starts, ends, sizes = (
            each[order] for each in (starts[lot] + day, ends[lot], (sizes / days)[lot])
        )
    is_vague = is_monthly and "start" in reading_of(log).in_months
    own = _likeliest_days(log, cover) if is_vague else np.floor(log.numbers("start"))
    # If several lots share the unit's start day, the incident goes to the one in service longest.
    last = np.searchsorted(starts, own, "right") - 1
    system_of = np.where((last >= 0) & (np.append(starts, np.nan)[last] == own), last, UNKNOWN)
    gone, known = np.floor(whole.numbers("start")[~kept]), ~np.isnan(own)
    if is_monthly:
        gone, own = (first_days(months_of(np.nan_to_num(each))) for each in (gone, own))
    of_gone = known & np.isin(own, gone)
    if (of_gone & (system_of >= 0)).any():
        _require_same_filters(log, rows)
    names = day_texts(starts).astype(object)
    twins = np.append(np.diff(starts) == 0, False)
    names[twins] += " to " + day_texts(ends[twins] - 1).astype(object)
    system_of = np.where(of_gone & (system_of < 0), LEFT_OUT, system_of)
    usage = np.full(len(starts), np.nan)
    return Roster(
        names.tolist(), starts, ends, usage, sizes, system_of, "register", True, is_monthly, cover
    )


def _require_same_filters(log: Rows, register: Rows) -> None:
    own = {key(header) for header, _ in reading_of(log).filters}
    for header, column in reading_of(register).filters:
        if key(header) not in own and not (
            column and column in dict(reading_of(log).filters).values()
        ):
            raise InputError(
                f"the register is filtered by '{header}', and a lot that it leaves out has the "
                "same start as one that it keeps, so their incidents cannot be told apart",
                f"Filter the incidents by '{header}' too.",
                setting="register",
            )
