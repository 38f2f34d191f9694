"""The figures of a forecast."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rglang.api import TIME, Axis, Band, Figure, Level, Line, Mark, Points, Table, Unavailable
from rglang.growth import RankedBars
from rglang.stats import Floats
from rglang.stats.arrays import JUST_BEFORE
from rglang_plugins.modes.advice import FAILED, UNNAMED
from rglang_plugins.modes.inference.evidence import LEAST_MODES
from rglang_plugins.modes.inference.forecast import Forecast
from rglang_plugins.modes.inference.shortfall import NONE_TESTED
from rglang_plugins.modes.outlook import Fan, future_times

_MOST_BARS = 12
# Each point of the past fan needs a fit, so the points times the modes are kept within a limit.
_PAST_POINTS, _MOST_POINTS_TIMES_MODES = 28, 4_000
_DRAWS_IN_FITTED_CURVE = 4_000


def past_fan(forecast: Forecast, earlier: Callable[[float], Floats], level: Level) -> Fan:
    """The MTBF as the data showed it at each of some earlier times. `earlier` makes each fit."""
    log = forecast.log
    count = int(np.clip(_MOST_POINTS_TIMES_MODES // len(log.names), 3, _PAST_POINTS))
    if log.edges is None:
        times: Floats = np.linspace(0, log.end, count + 1)[1:]
        # Add points at and just after simultaneous fixes, so that the fan shows a step there.
        fixes, sizes = np.unique(log.fixed_at[log.fixed_at < log.end], return_counts=True)
        largest = np.argsort(-sizes, kind="stable")[: count // 4]
        steps = fixes[largest[sizes[largest] > 1]]
        times = np.unique([*times, *steps, *(steps * (1 + 1e-6))])
    else:
        times = log.edges[:: -(-len(log.edges) // count)]
    times = times[(times >= log.first[LEAST_MODES - 1]) & (times < log.end * JUST_BEFORE)]
    return Fan.of([*times, log.end], [*map(earlier, times.tolist()), forecast.now()], level)


def future_fan(forecast: Forecast, level: Level) -> Fan:
    """The forecast of the MTBF from now to the end of the programme."""
    log, timetable = forecast.log, forecast.timetable
    times = [log.end]
    draws = [forecast.final()]
    if timetable.end * JUST_BEFORE > log.end:
        is_open = forecast.posterior.evidence.is_open
        steps = np.where(np.isnan(log.due), timetable.fix_times(log.first), log.due)[is_open]
        times = future_times(log.end, timetable, steps.tolist()).tolist()
        draws = list(map(forecast.at, times))
    return Fan.of([log.end, *times], [forecast.now(), *draws], level)


def _named(mode: str, status: str) -> str:
    return "A modes" if mode == UNNAMED else f"{mode} ({status})"


def modes_figure(table: Table, unseen: float) -> Figure:
    """Bars of each mode's share of the failures. `unseen` is the share of modes not yet seen."""
    names, status, shares = (table.columns[name] for name in ("mode", "status", "share"))
    rows = [(_named(n, s), x) for n, s, x in zip(names, status, shares, strict=True)]
    shown, rest = rows[:_MOST_BARS], rows[_MOST_BARS:]
    shown += rest if len(rest) < 2 else [(f"{len(rest):,} other modes", sum(x for _, x in rest))]
    shown.append(("B modes not yet seen", unseen))
    percents = [100 * share for _, share in shown]
    bars = RankedBars([name for name, _ in shown], percents, total=100, in_percent=True)
    x = Axis("Mean share of the failure intensity now (%)")
    return Figure("Where the failures now come from", x, Axis(""), [bars])


def fixes_figure(table: Table, level: Level, is_as_stated: bool) -> Figure:
    """The estimated and stated factors of the worst fixes. `is_as_stated` is whether the forecast
    takes the stated factors as right on average.
    """
    cells = table.columns
    rows = np.flatnonzero(np.isin(cells["status"], ("fixed", FAILED)))
    if not len(rows):
        raise Unavailable(NONE_TESTED)
    shortfall = (cells["stated_factor"] - cells["factor"])[rows]
    worst = rows[np.lexsort((-shortfall, cells["status"][rows] != FAILED))][:_MOST_BARS]
    places, has_failed = np.arange(len(worst)), cells["status"][worst] == FAILED
    stated, factor, lower, upper = (
        100 * cells[name][worst]
        for name in ("stated_factor", "factor", "factor_lower", "factor_upper")
    )
    marks: list[Mark] = []
    for chosen, label, colour in (~has_failed, "Estimated", 0), (has_failed, "Fell short", 1):
        if chosen.any():
            gaps, rank = np.full(chosen.sum(), np.nan), places[chosen]
            x = np.column_stack([lower[chosen], upper[chosen], gaps]).ravel()
            marks.append(Line(x, np.repeat(rank, 3), "", colour, "thin"))
            marks.append(Points(factor[chosen], rank, label, colour))
    marks.append(Points(stated, places, "Stated", 2))
    subtitle = f"Lines are {level} bounds. A fix fell short if its stated factor lies above them"
    if not is_as_stated:
        subtitle += " and its mode came back"
    if len(worst) < len(rows):
        subtitle += f". The worst {len(worst)} of {len(rows):,} fixes"
    x_axis = Axis("Share of the mode's failures that the fix removed (%)", linear=True)
    y_axis = Axis("", names=cells["mode"][worst].tolist())
    return Figure("How well the fixes worked", x_axis, y_axis, marks, subtitle=subtitle)


def discovery_figure(
    forecast: Forecast, new_modes: Callable[[float], Floats], level: Level, one_shot: bool
) -> Figure:
    """The count of distinct B modes so far, its fitted curve and its forecast."""
    log, unseen = forecast.log, forecast.posterior.unseen
    seen, every = len(log.first), slice(None, None, -(-len(unseen.total) // _DRAWS_IN_FITTED_CURVE))
    shares, process = np.linspace(0, 1, 60) ** 2, unseen.process[every]
    fitted = [seen * np.mean(process.found(0, at) / process.found(0, 1)) for at in shares]
    end = forecast.timetable.end
    times = np.linspace(log.end, end if end * JUST_BEFORE > log.end else 1.5 * log.end, 16)
    lower, *_, upper = seen + Fan.of(times, map(new_modes, times), level).quantiles
    expected = np.array([unseen.expected_modes(at / log.end).mean() for at in times])
    marks = [
        Points(log.first, np.arange(1, seen + 1), "Observed"),
        Line(log.end * shares, fitted, "Fitted"),
        Line(times, seen + expected, "Expected", style="dashed"),
        Band(times, lower, upper, f"{level} prediction limits"),
    ]
    x = Axis("Test time", TIME)
    x = replace(x, label="Trials", dimension=None, whole=True) if one_shot else x
    return Figure("Discovery of B modes", x, Axis("Distinct B modes", whole=True), marks)
