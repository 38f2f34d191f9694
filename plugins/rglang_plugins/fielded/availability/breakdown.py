"""Where the downtime went: tables and figures by system, by mode and by month."""

from typing import Any

import numpy as np

from rglang.api import (
    CLOCK_TIME,
    Axis,
    Bars,
    Figure,
    Labels,
    Line,
    NotApplicable,
    Rule,
    Table,
    Unavailable,
)
from rglang.growth import RankedBars
from rglang.growth.calendar import DatedAxis
from rglang.growth.dates import INSTANT, first_days, months_of
from rglang.stats import Floats
from rglang.stats.arrays import sums
from rglang_plugins.fielded.availability.ledger import DIGITS, HOURS_A_DAY, Ledger

NO_MODE, PLANNED = "(none)", "(planned)"
_MOST_BARS = 15
_HOURS = dict.fromkeys(("downtime", "calendar_time"), CLOCK_TIME)


def _availability(downtime: Floats, calendar: Floats) -> Floats:
    """Return 1 − downtime/calendar time, or NaN where no time was observed."""
    return np.maximum(1 - downtime / np.where(calendar > 0, calendar, np.nan), 0)


def _most_first(columns: dict[str, Any]) -> Table:
    """Return a table sorted by falling downtime, with each row's share of the total."""
    hours = columns["downtime"]
    columns = {**columns, "share": hours / (hours.sum() or np.nan)}
    order = np.argsort(-hours, kind="stable")
    return Table({name: np.asarray(cells)[order] for name, cells in columns.items()}, _HOURS)


def by_system(ledger: Ledger, calendar: Floats | None) -> Table:
    failures, downtime = ledger.failures, ledger.by_system(ledger.hours)
    columns = {
        "system": np.array(failures.names, object),
        "failures": ledger.by_system(failures.counts),
        "downtime": downtime,
    }
    if calendar is not None:
        columns |= {"calendar_time": calendar, "availability": _availability(downtime, calendar)}
    return _most_first(columns)


def by_mode(ledger: Ledger) -> Table:
    """Return a table of the failures and downtime of each failure mode.

    Planned outages get one row, so that the table adds up to the total downtime.
    """
    modes = Labels.of(np.asarray(ledger.failures.modes).tolist())
    if not any(modes.names):
        raise NotApplicable("no failure has a 'mode'")
    names = [name or NO_MODE for name in modes.names]
    codes = np.append(modes.codes, np.full(len(ledger.hours) - ledger.count, len(names)))
    names += [PLANNED] if len(codes) > ledger.count else []
    return _most_first(
        {
            "mode": np.array(names, object),
            "failures": sums(modes.codes, ledger.failures.counts, len(names)),
            "downtime": sums(codes, ledger.hours, len(names)),
        }
    )


def _hours_between(edges: Floats, starts: Floats, ends: Floats, weights: Any) -> Floats:
    """Return the weighted hours of the periods that fall between each edge and the next."""
    count, weights = len(edges) - 1, np.broadcast_to(weights, starts.shape)
    first, last = (np.searchsorted(edges, x, "right").clip(1, count) - 1 for x in (starts, ends))
    # Count each month that a period touches in full, then subtract the time before its start and
    # after its end.
    open_in = np.cumsum(sums(first, weights, count + 1) - sums(last + 1, weights, count + 1))[:-1]
    before = sums(first, weights * (starts - edges[first]), count)
    after = sums(last, weights * (edges[last + 1] - ends), count)
    return np.round((open_in * np.diff(edges) - before - after) * HOURS_A_DAY, DIGITS - 1) + 0.0


def by_month(ledger: Ledger) -> Table:
    """Return a table of the failures, downtime and availability in each calendar month.

    An outage that runs over the end of a month is shared between the months.
    """
    failures = ledger.failures
    if failures.spells is None or failures.dates is None or ledger.begins is None:
        raise NotApplicable("these data do not say on which dates the systems were observed")
    owners, opens, closes = failures.spells
    first, last = months_of(np.array([opens.min() + INSTANT, closes.max() - INSTANT]))
    months = np.arange(first, max(first, last) + 1)
    edges = first_days(np.append(months, months[-1] + 1))
    calendar = _hours_between(edges, opens, closes, failures.sizes[owners])
    downtime = _hours_between(edges, ledger.begins, ledger.begins + ledger.hours / HOURS_A_DAY, 1.0)
    month_of = (months_of(failures.dates) - first).clip(0, len(months) - 1)
    columns = {
        "month": months.astype("datetime64[M]").astype(str).astype(object),
        "failures": sums(month_of, failures.counts, len(months)),
        "downtime": downtime,
        "calendar_time": calendar,
        "availability": _availability(downtime, calendar),
    }
    return Table(columns, _HOURS)


def ranked_figure(table: Table) -> Figure:
    """The bars of a table by system or by mode."""
    noun, hours = next(iter(table.columns)), table.columns["downtime"]
    if not hours.any():
        raise Unavailable("there was no downtime")
    names = table.columns[noun][:_MOST_BARS].tolist()
    bars: Bars = RankedBars(names, hours[:_MOST_BARS], total=float(hours.sum()))
    is_cut = len(names) < len(table)
    subtitle = f"The worst {len(names)} of {len(table):,} {noun}s" if is_cut else ""
    axes = Axis("Downtime", CLOCK_TIME), Axis(noun.capitalize())
    return Figure(f"Downtime by {noun}", *axes, [bars], subtitle=subtitle)


def months_figure(ledger: Ledger, overall: float, overall_text: str) -> Figure:
    """Return a step chart of the availability in each month.

    The first and last months are drawn only as far as they were observed.
    """
    table, spells = by_month(ledger), ledger.failures.spells
    assert spells is not None
    months = table.columns["month"].astype("datetime64[M]").astype(np.int64)
    edges, shares = first_days(np.append(months, months[-1] + 1)), table.columns["availability"]
    edges = edges.clip(spells[1].min(), spells[2].max())
    marks = [
        Line(edges, np.append(shares, shares[-1]), "Each month", steps=True),
        Rule(f"Overall, {overall_text}", y=overall, colour=1),
    ]
    axes = DatedAxis("Month", linear=True, from_zero=False), Axis("Availability", from_zero=False)
    return Figure("Availability by month", *axes, marks)
