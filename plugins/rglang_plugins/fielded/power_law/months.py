"""A fleet's forecast month by month: its table and its figure."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rglang.api import Axis, Band, Figure, Level, Line, Missing, NotApplicable, Table
from rglang.growth.calendar import DatedAxis
from rglang.growth.curves.fitted import Warn
from rglang.growth.dates import day_of
from rglang.growth.reading import day_texts
from rglang.growth.selections.population import Outlook, Population
from rglang_plugins.fielded.costs import Price
from rglang_plugins.fielded.fleet_curve import Coming


def dated_outlook(fleet: Population, warn: Warn) -> Outlook:
    if fleet.paced:
        outlook = fleet.paced()
        warn(
            "on meters, the forecast takes each system to keep its pace of the last year, and a "
            "new one the mean pace: its limits allow for no change of pace"
        )
        return outlook
    if np.isnan(fleet.outlook.now):
        raise NotApplicable(
            "it needs 'incidents' on the calendar or with dated meters, or 'returns' headed by "
            "months: on other data, use fleet_failures(within = ...)"
        )
    return fleet.outlook


def monthly_table(
    outlook: Outlook,
    months: int,
    coming: Callable[[Outlook, Any, Any], Coming],
    price: Price | Missing,
    level: Level,
) -> Table:
    each = [coming(outlook, outlook.use_in(n), outlook.use_in(n + 1)) for n in range(months)]
    lower, upper = np.array([month.estimate().interval(level).limits for month in each]).T
    failures = np.array([month.mean for month in each])
    return Table(
        {
            "date": day_texts(outlook.month_ends(months) - 1).tolist(),
            "failures": failures,
            "lower": lower,
            "upper": upper,
            "cost": failures * price.mean if isinstance(price, Price) else [price] * months,
        }
    )


def monthly_figure(
    outlook: Outlook, table: Table, level: Level, show: Callable[[float], str]
) -> Figure:
    columns, x = table.columns, np.append(outlook.now, outlook.month_ends(len(table)))
    mean, lower, upper = (
        np.pad(columns[n], (0, 1), "edge") for n in ("failures", "lower", "upper")
    )
    marks = [
        Line(x, mean, "Expected", steps=True),
        Band(x, lower, upper, f"{level} prediction limits for each month", steps=True),
    ]
    subtitle = (
        f"{show(columns['failures'].sum())} expected from {day_of(outlook.now + 1)} to "
        f"{columns['date'][-1]}"
    )
    if isinstance(columns["cost"], np.ndarray):
        subtitle += f", at a cost of {show(columns['cost'].sum())}"
    if day_of(outlook.now + 1).day != 1:
        subtitle += ". The first month is only the rest of that one"
    x_axis, y_axis = (
        DatedAxis("Month", linear=True, from_zero=False),
        Axis("Failures in the month", linear=True),
    )
    return Figure("Failures to come", x_axis, y_axis, marks, subtitle=subtitle)
