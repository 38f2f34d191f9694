"""The register's columns that say when each system was modified."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.growth.dates import END
from rglang.growth.groups import GroupQuestion
from rglang.growth.selections.service_dates import ServiceDates
from rglang.stats import Floats
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.record_log import RecordLog


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(message, remedy, setting="modifications")


def _require_both_sides(header: str, since: Floats, dates: ServiceDates) -> None:
    """Refuses a modification whose ratio would be 0, infinite or unknown."""
    seen, failed = dates.observed, dates.failures
    own = since[seen.systems]
    if not (~np.isnan(own) & (dates.ages_on(seen.systems, np.nan_to_num(own)) < seen.ends)).any():
        raise _refusal(
            f"no system has been observed after its '{header}', so its effect cannot be estimated",
            "Check the dates, or remove it from 'modifications'.",
        )
    is_after = failed.moments >= since[failed.systems]
    if not is_after.any():
        raise _refusal(
            f"no system has failed since its '{header}', so the likelihood has no finite maximum: "
            "the ratio would be estimated as 0",
            "Remove it from 'modifications' until one has. To bound the rate since then, use "
            "constant_rate on the modified systems, with a 'start' after the last of the dates.",
        )
    if is_after.all():
        raise _refusal(
            f"every failure came after its system's '{header}', so none shows the rate before",
            "Add the records from before the modification, or remove it from 'modifications'.",
        )


def modification_moments(
    data: Any, names: Sequence[str], dates: ServiceDates, find: Callable[..., Any]
) -> dict[str, Floats]:
    """For each column's header, the end of the day on which each system was modified, or NaN."""
    register = data.register if isinstance(data, Incidents) else None
    if register is None:
        message = "'modifications' are columns of a register, and these data have none"
        raise _refusal(
            message, "Use 'incidents' with a 'register' that has a date for each system."
        )
    assert isinstance(data.selection, RecordLog)
    if data.selection.outcomes.records.roster.by_start:
        raise _refusal(
            "'modifications' need to know which system had each failure, and this register holds "
            "lots",
            "List the systems by name, in the register and in the incidents.",
        )
    found = dict[str, Floats]()
    for name in names:
        try:
            header, days = register.days_in(
                GroupQuestion(name, None, partial(find, name), data.warn)
            )
        except InputError as error:
            error.setting = "modifications"
            raise
        if header in found:
            raise _refusal(f"'{header}' is listed twice", "List it once.")
        found[header] = days + END
        _require_both_sides(header, found[header], dates)
    return found
