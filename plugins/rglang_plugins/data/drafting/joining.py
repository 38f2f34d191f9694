"""Links a failure log to the tables that give its systems' exposure."""

import math
from collections.abc import Sequence

import numpy as np

from rglang.growth.drafting import SurveyedColumn
from rglang.growth.reading import day_texts
from rglang.stats import Floats
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import (
    codes_of,
    dated,
    holds_names,
    measure_of,
    of_use,
    rise,
    series,
)
from rglang_plugins.data.drafting.guess import Guess, Line
from rglang_plugins.data.drafting.links import best_match, share_among, with_headers_among
from rglang_plugins.data.drafting.words import has_words, says
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.records.doubts import of_old_age
from rglang_plugins.data.records.meters.readings import Readings
from rglang_plugins.data.records.register import Register

_DAYS_IN_A_MONTH = 365 / 12
_USUAL_WARRANTIES = (3, 6, 12, 18, 24, 36, 48, 60, 120)  # months
_SURELY_SOME = 8  # if more records than this are expected, finding none is unlikely to be chance


def _day(moment: float) -> str:
    return str(day_texts(np.array([moment]))[0])


def _days(guess: Guess | None, name: str) -> Floats:
    column = guess and guess.columns.get(name)
    return np.floor(column.days) if column and column.days is not None else np.zeros(0)


def _fails_at_first_reading(log: Guess) -> bool:
    """Whether a failure is at its system's first reading, before any use that the records show."""
    readings, codes = (
        log.columns["reading"].numbers,
        codes_of(log.columns.get("system"), log.table.count),
    )
    assert readings is not None
    least = np.full(codes.max() + 1, np.inf)
    np.fmin.at(least, codes, readings)
    return bool((log.kept & (readings == least[codes])).any())


def _own_exposure(log: Guess, has_others: bool) -> Guess | None:
    """Return a block that reads exposure from the log's own table, or None if it can't."""
    systems = {"system": log.columns["system"]} if log.has("system") else {}
    steps = {name: line for name, line in log.lines.items() if name.startswith("lookup")}
    made = Guess(log.table, Readings, log.role, columns=systems, lines=steps)
    if start := log.columns.get("spell_start"):
        made.kind = Register
        made.columns |= {"start": start, "end": log.columns["date"]}
    elif use := log.columns.get("use"):
        made.columns |= {"date": log.columns["date"], "reading": use}
        made.lines["cumulative"] = Line("false", "each value is the length of one run.")
    elif log.has("date", "reading") and not has_others:
        dates, values = log.columns["date"], log.columns["reading"]
        meters = [m for m in series(dates, values, log.columns.get("system")) if len(m) > 1]
        if not rise(meters) or np.median([each[0] / max(each[-1], 1e-9) for each in meters]) < 0.25:
            return None
        if _fails_at_first_reading(log):
            del log.columns["reading"]
            return None
        # These meters had run before the records began, so a system counts from its first row.
        made.columns |= {name: log.columns[name] for name in ("date", "reading")}
    else:
        return None
    made.named = list(log.table.columns)
    return made


def _match_systems(log: Guess, other: Guess) -> bool:
    """Set the log's system column to the one that shares the other table's names.

    Return whether such a column was found.
    """
    options = [each for each in log.table.columns if holds_names(each)]
    if names := other.columns.get("system"):
        match = best_match(options, [names])
        shared = [each for each in options if share_among(names, each) > 0.5]
        found = [match[0]] if match else shared
    else:
        found = sorted(options, key=lambda each: -len(with_headers_among(other.across, each)))
        found = [c for c in found if with_headers_among(other.across, c) and other.kind is Readings]
    log.prefer("system", found, f"it holds the names that '{other.name}' has")
    return bool(found)


def _match_meter(log: Guess, meters: Guess) -> None:
    """Set the log's reading column to one whose values lie in the range of the meters."""
    known = [
        c.numbers
        for c in (*meters.across, meters.columns.get("reading"))
        if c and c.numbers is not None
    ]
    options = [*filter(None, [log.columns.pop("reading", None)]), *of_use(log.spare)]
    if meters.role != "readings" or not known:
        return
    own = None if meters.across else meters.columns.get("reading")
    highest = np.nanmax(np.concatenate(known))
    lowest = np.nanmin(np.concatenate(known))

    def fits(column: SurveyedColumn) -> bool:
        assert column.numbers is not None
        is_alike = (
            own is None or measure_of(column) == measure_of(own) or not says(column, words.USE)
        )
        return (
            is_alike
            and 0.8 * lowest <= np.nanmedian(column.numbers) <= highest
            and np.nanmax(column.numbers) >= 0.3 * highest
        )

    log.infer(
        "reading",
        filter(fits, options),
        log.reasons.get("reading", "") or "its values lie among the readings",
    )


def _starts_of_lots(log: Guess) -> None:
    both = [c for c in dated(log.table.columns) if not says(c, r"clos\w*|paid|resolved|complet\w*")]
    if not log.has("start") and len(both) > 1:
        log.prefer("start", both[:1], "it holds the earlier dates")
        log.infer("date", both[1:], "it holds the later dates")


def _own_dates(log: Guess, register: Guess, name: str) -> Floats:
    """For each row of the log, its system's start or end in the register."""
    if not (log.has("system") and register.has("system", name)):
        return _days(log, name) if log.has(name) else np.full(log.table.count, np.nan)
    day_of = dict(
        zip(register.columns["system"].keyed.mapped().tolist(), _days(register, name), strict=False)
    )
    return log.columns["system"].keyed.mapped(lambda each: day_of.get(each, np.nan), float)


def _with_a_warranty(log: Guess, register: Guess, as_of: float) -> None:
    """Sets the warranty from a column that states it, or from the age at which claims stop."""
    starts, ages = _days(register, "start"), _days(log, "date") - _own_dates(log, register, "start")
    header = register.columns["start"].header
    if not (
        register.has("quantity") or has_words(header, r"ship\w*|sold|sale|purchase\w*|deliver\w*")
    ):
        return
    ages = ages[~np.isnan(ages)]
    months = ages.max(initial=0) / _DAYS_IN_A_MONTH
    for column in register.spare:
        if (
            says(column, "warranty")
            and says(column, "months|mo|years")
            and len(column.counts) == 1
            and column.numbers is not None
        ):
            stated = np.nanmax(column.numbers) * (12 if says(column, "years") else 1)
            if months <= stated:
                log.lines["warranty"] = Line(f"{stated:g} months", f"'{column.header}' says so.")
                return
    lots = register.across or [c for name, c in register.columns.items() if name == "quantity"]
    counts = [each.numbers for each in lots if each.numbers is not None]
    sizes = np.nansum(counts or [np.ones(len(starts))], axis=0)
    spans = np.nan_to_num(as_of - starts).clip(0)
    usual = min((m for m in _USUAL_WARRANTIES if m >= months), default=math.ceil(months))
    if (
        of_old_age(ages, 0 * spans, spans, sizes, lambda *_: "")
        and usual * _DAYS_IN_A_MONTH < spans.max()
    ):
        why = f"no claim is older than {months:.1f} months, though many units are."
        log.lines["warranty"] = Line(f"{usual} months", why)
    else:
        log.lines["warranty"] = Line(
            "24 months", "If claims stop at some age, remove the # and give it.", False
        )


def _are_much_older(starts: Floats, days: Floats) -> bool:
    """Whether the systems seem to have entered service long before the records began.

    That is so if many records would have been expected before the first one.
    """
    first, last = np.nanmin(days), np.nanmax(days) + 1
    before, whole = (np.nansum(np.maximum(day - starts, 0)) for day in (first, last))
    return bool(len(days) * before > _SURELY_SOME * (whole - before))


def _with_a_period(log: Guess, register: Guess | None) -> None:
    days, starts = _days(log, "date"), _days(register, "start")
    if not len(days) or np.isnan(days).all():
        return
    first, last = np.nanmin(days), np.nanmax(days)
    # A start or an end soon after the last failure shows that the records went on.
    others = np.concatenate([starts, _days(register, "end")])
    last = others[others <= last + 0.1 * (last - first)].max(initial=last)
    starts = starts if len(starts) else _days(log, "start")
    is_of_lots = register is not None and (register.has("quantity") or log.role == "spells")
    if (
        not len(starts)
        or np.isnan(starts).any()
        or (not is_of_lots and _are_much_older(starts, days))
    ):
        why = (
            "the systems are much older than their records, which begin"
            if len(starts)
            else "observation begins"
        )
        log.lines["start"] = Line(
            _day(float(first)),
            f"{why} on the day of the first row. The true date matters: give it.",
        )
    log.lines["as_of"] = Line(
        _day(float(last)),
        "the records are complete up to the day of their last row. The true date matters: give it.",
    )
    if register and register.has("start") and log.role != "spells":
        _with_a_warranty(log, register, last)


def _doubt_the_end(log: Guess, register: Guess) -> None:
    """Drop the register's guessed end column if several failures are later than it."""
    if register.reasons.get("end", "").startswith("it holds dates") and log.has("date"):
        later = _days(log, "date") > _own_dates(log, register, "end")
        if later.sum() > 1:
            register.named.append(register.columns.pop("end"))


def joined(log: Guess, others: Sequence[Guess]) -> list[Guess]:
    """Link the log to its register, readings and fixes, and return any new block."""
    # Of several tables of one kind, the longest is the likeliest to list all the systems.
    by_kind = {each.kind: each for each in sorted(others, key=lambda each: each.table.count)}
    own = _own_exposure(log, Readings in by_kind or Register in by_kind)
    if own:
        own.name = f"{log.name}_{'spells' if own.kind is Register else 'use'}"
        by_kind[own.kind] = own
    register, meters, fixes = (by_kind.get(kind) for kind in (Register, Readings, Effectiveness))
    is_named = [
        _match_systems(log, each) for each in (meters, register) if each and each is not own
    ]
    if meters and not (meters.has("system") or meters.across):
        log.columns.pop("system", None)  # a single meter covers all the systems
    if register and register.has("quantity"):
        if is_named[-1] and not log.has("start"):
            register.lines["period"] = Line(
                "day", "the claims name their lots, which each began at once."
            )
        else:
            _starts_of_lots(log)
    elif register and register.has("start"):
        log.columns.pop("start", None)
        _doubt_the_end(log, register)
    if fixes and (names := fixes.columns.get("mode")):
        shared = [
            (len(names.names & c.names), c)
            for c in log.table.columns
            if c in log.spare or c is log.columns.get("mode")
        ]
        best = max(shared, key=lambda pair: pair[0], default=(0, None))
        log.prefer(
            "mode",
            [best[1]] if best[0] and best[1] else (),
            f"it holds the modes that '{fixes.name}' has",
        )
    if meters and meters is not own:
        _match_meter(log, meters)
    elif register and (log.role == "spells" or not register.has("usage")) and log.has("date"):
        log.columns.pop("reading", None)  # without each system's usage, the clock is the calendar
    if register and not log.has("reading"):
        register.columns.pop("usage", None)
    for name, other in (
        ("register", register),
        ("readings", meters),
        ("fixes", fixes if log.has("mode") else None),
    ):
        if other:
            log.lines[name] = Line(other.name)
    if not (meters or log.has("reading")):
        _with_a_period(log, register)
    return [own] if own else []
