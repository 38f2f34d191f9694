"""The table of modes, and the changes to a programme that would raise its chance of the goal."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.api import TIME, Level, Table
from rglang.stats import Floats
from rglang_plugins.modes.inference.forecast import Forecast

_CANDIDATES = 3
_MORE_TESTING = 0.25
FAILED, UNNAMED = "fell short", "(unnamed)"
FIX_A = "fix the A modes too"


def _removable(forecast: Forecast) -> Iterator[Floats]:
    """Draws of the rate that a fix now would remove from each mode.

    A mode that is already fixed gets a second fix, with the mean factor of an untested one.
    """
    drawn, of_open = forecast.posterior, iter(forecast.posterior.removable)
    for rate, stated, is_open in zip(
        drawn.rates, drawn.evidence.stated, drawn.evidence.is_open, strict=True
    ):
        yield next(of_open) if is_open else rate * drawn.mean_true_factor(stated)


def modes_table(forecast: Forecast, level: Level) -> Table:
    """A row for each mode seen, A modes included, in falling order of its share of the failures."""
    log, drawn = forecast.log, forecast.posterior
    seen, now, inverse = drawn.evidence, forecast.now(), 1 / drawn.intensity
    lower, factor, upper = drawn.factor_quantiles(np.array([level.tail, 0.5, 1 - level.tail])).T
    rates = np.array([np.median(each) for each in drawn.rates], float)
    gains = [np.median(forecast.as_mtbf(drawn.intensity - x) - now) for x in _removable(forecast)]
    fell_short = seen.stated > upper
    if seen.realised != 1:
        # A low `realised` share lowers every fix's factor, so a fix is marked as falling short only
        # if its mode recurred.
        fell_short &= seen.after_fix > 0
    columns: dict[str, Any] = {
        "mode": log.names,
        "class": log.classes,
        "status": np.where(seen.is_open, "open", np.where(fell_short, FAILED, "fixed")),
        "failures": seen.failures,
        "after_fix": np.where(seen.is_open, np.nan, seen.after_fix),
        "mtbf": log.end / np.where(rates > 0, rates, np.nan),
        "stated_factor": seen.stated,
        "factor": factor,
        "factor_lower": lower,
        "factor_upper": upper,
        "share": np.array([each @ inverse for each in drawn.rates]) / len(now),
        "gain": gains,
    }
    counts = np.array(list(log.a_modes.values()))
    parts = counts / max(counts.sum(), 1)
    of_class_a = {
        "mode": np.array([name or UNNAMED for name in log.a_modes], object),
        "class": np.full(len(counts), "A"),
        "status": np.full(len(counts), "no fix"),
        "failures": counts,
        "mtbf": log.end / (np.median(drawn.a_rate) * parts),
        "share": np.mean(drawn.a_rate * inverse) * parts,
    }
    for name, cells in columns.items():
        columns[name] = np.append(cells, of_class_a.get(name, np.full(len(counts), np.nan)))
    order = np.argsort(-columns["share"], kind="stable")
    return Table(
        {name: cells[order] for name, cells in columns.items()}, {"mtbf": TIME, "gain": TIME}
    )


@dataclass(frozen=True)
class Option:
    """A change to the programme, with draws of the final MTBF that it would lead to."""

    action: str
    mtbfs: Floats


def _further_fixes(forecast: Forecast) -> Iterator[Option]:
    """Yield the most valuable fixes that the forecast does not already include.

    These are for open modes that would not be fixed by the end, and for modes that could be fixed a
    second time.
    """
    drawn, final = forecast.posterior, forecast.log.end / forecast.final()
    is_open = drawn.evidence.is_open
    counted = is_open.copy()
    if forecast.has_end:
        counted[is_open] = forecast.fixed_by(forecast.timetable.end)
    worth = np.where(counted, 0, drawn.rates.mean(axis=1) * drawn.evidence.stated)
    best = set(np.argsort(-worth, kind="stable")[:_CANDIDATES].tolist())
    for mode, removed in enumerate(_removable(forecast)):
        if mode in best and worth[mode] > 0:
            action = f"fix '{forecast.log.names[mode]}' {'in time' if is_open[mode] else 'again'}"
            yield Option(action, forecast.as_mtbf(final - removed))


def options(forecast: Forecast, show: Callable[..., str]) -> list[Option]:
    """The changes that could be made to the programme. Each is tried without the others."""
    found, timetable, seen = list(_further_fixes(forecast)), forecast.timetable, forecast.posterior
    if seen.evidence.a_failures:
        factor = seen.mean_true_factor(seen.evidence.mean_factor)
        left = forecast.log.end / forecast.final() - factor * seen.a_rate
        found.append(Option(FIX_A, forecast.as_mtbf(left)))
    if forecast.has_end:
        more = _MORE_TESTING * timetable.end
        found.append(Option(f"test {show(more, TIME)} longer", forecast.at(timetable.end + more)))
        if timetable.delays[-1] and timetable.end > forecast.log.end:
            quicker = replace(forecast, timetable=timetable.with_delays_times(0.5))
            found.append(Option("halve the fix delay", quicker.final()))
    return found
