"""The `reporting_lag` setting, which leaves recent, incomplete records out of fits."""

import math

from rglang.api import CalendarTime, InputError, setting
from rglang.growth import counted
from rglang.growth.dates import INSTANT, add_months, date_at, day_of, moment_of

REPORTING_LAG = setting(
    CalendarTime(),
    "The last stretch before 'as_of', whose records are incomplete. Fits leave it out, and "
    "forecasts still begin at 'as_of'.",
    None,
)
_WEEKS_IN_A_MONTH = 365 / 12 / 7
_LONGEST = 5200  # weeks


def lag_in_months(weeks: float) -> float:
    return round(min(weeks, _LONGEST) / _WEEKS_IN_A_MONTH, 6)


def complete_until(as_of: float, weeks: float) -> float:
    """Return the end of the last day whose records are complete.

    A lag of a whole number of months is counted in calendar months.
    """
    if (months := lag_in_months(weeks)).is_integer():
        return moment_of(add_months(date_at(math.floor(as_of + INSTANT)), -int(months)))
    return float(math.floor(as_of - 7 * min(weeks, _LONGEST) + INSTANT))


def lag_error(message: str, remedy: str) -> InputError:
    return InputError(message, remedy, setting="reporting_lag")


def nothing_left(cut: float) -> InputError:
    message = f"'reporting_lag' leaves nothing to fit: no system was observed by {day_of(cut)}"
    return lag_error(message, "Shorten it.")


def lag_sentence(cut: float, left_out: float, kept: float, exposure: str) -> str:
    """Return the sentence that tells the reader what `reporting_lag` left out."""
    return (
        f"The records after {day_of(cut)} are incomplete ('reporting_lag'), so that stretch is "
        f"left out, with its {counted(left_out, 'failure')}: what is fitted is "
        f"{counted(kept, 'failure')} in {exposure}."
    )
