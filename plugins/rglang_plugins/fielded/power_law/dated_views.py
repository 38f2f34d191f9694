"""The tables and figures of a fleet's lots and of its seasons."""

import numpy as np

from rglang.api import Axis, Figure, Level, Line, Points, Table
from rglang.growth.calendar import DatedAxis
from rglang.growth.dates import first_days, months_of
from rglang.stats import Floats, Ints, special
from rglang.stats.arrays import sums
from rglang_plugins.fielded.power_law.dated_fit import DatedFit
from rglang_plugins.fielded.power_law.dated_terms import season_average, season_columns

MONTH_NAMES = [
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
]


def lot_names(lots: Ints) -> list[str]:
    """Return each lot's month as text, such as '2026-03'."""
    names: list[str] = lots.astype("datetime64[M]").astype(str).tolist()
    return names


def _own_rates(failures: Floats, due: Floats, level: Level) -> dict[str, Floats]:
    """Return the ratios of observed to expected failures, with exact Poisson bounds."""
    lower = np.where(failures > 0, special.gammaincinv(np.maximum(failures, 1), level.tail), 0)
    upper = special.gammaincinv(failures + 1, 1 - level.tail)
    due = np.where(due > 0, due, np.nan)
    return {"relative_rate": failures / due, "lower": lower / due, "upper": upper / due}


def lots_table(fit: DatedFit, level: Level) -> Table:
    model, terms, theta = fit.model, fit.terms, fit.peak.theta
    trend = np.exp(theta[terms.trend_at] * terms.years_after_latest(model.lots))
    lot_of = np.searchsorted(model.lots, terms.lot_of[model.members.systems])
    return Table(
        {
            "lot": lot_names(model.lots),
            "units": np.round(sums(lot_of, model.members.weights), 6),
            "failures": model.counts,
            **_own_rates(model.counts, model.expectations(theta).due / trend, level),
            "trend": trend,
            "forecast_rate": trend * fit.group_factors.means,
        }
    )


def season_factors(fit: DatedFit) -> Floats:
    """The fitted factor of each month of the year, from January."""
    pair = fit.peak.theta[fit.terms.seasons_at]
    return np.exp(season_columns(np.arange(12)) @ pair - season_average(pair)[0])


def seasons_table(fit: DatedFit, level: Level) -> Table:
    cells, failed, fitted = fit.model.cells, fit.terms.dates.failures, season_factors(fit)
    in_cells = fit.observed.window_weights * fit.curve.between(cells.starts, cells.ends)
    due = sums(months_of(cells.moments) % 12, in_cells, 12) / fitted
    failures = sums(months_of(failed.moments) % 12, failed.counts, 12)
    rates = _own_rates(failures, due, level)
    return Table({"month": MONTH_NAMES, "failures": failures, **rates, "fitted": fitted})


def _observed_points(x: Floats, table: Table, label: str) -> Points:
    columns = table.columns
    return Points(
        x, columns["relative_rate"], label, lower=columns["lower"], upper=columns["upper"]
    )


def lots_figure(fit: DatedFit, level: Level) -> Figure:
    table, middles = lots_table(fit, level), first_days(fit.model.lots) + 15
    columns = table.columns
    marks = [
        _observed_points(middles, table, f"Each lot alone, with {level} bounds"),
        Line(middles, columns["trend"], "Trend", style="dashed"),
        Line(middles, columns["forecast_rate"], "Taken in forecasts", 1),
    ]
    # The newest lots have run so little that their bounds would dwarf the rest.
    top = 1.3 * max(np.median(columns["upper"]), columns["forecast_rate"].max())
    return Figure(
        "Rate of failure of each lot",
        DatedAxis("Month of entry into service", linear=True, from_zero=False),
        Axis("Relative rate", linear=True, top=float(max(top, 1.1 * columns["lower"].max()))),
        marks,
        subtitle=f"At the same age; 1 is the trend at the lot of {columns['lot'][-1]}",
    )


def seasons_figure(fit: DatedFit, level: Level) -> Figure:
    table, months = seasons_table(fit, level), np.arange(1.0, 13)
    marks = [
        _observed_points(months, table, f"Observed, with {level} bounds"),
        Line(months, table.columns["fitted"], "Fitted"),
    ]
    return Figure(
        "Rate of failure through the year",
        Axis("Month (1 is January)", linear=True, from_zero=False, whole=True),
        Axis("Relative rate", linear=True),
        marks,
        subtitle="At the same age; 1 is the average over a year",
    )
