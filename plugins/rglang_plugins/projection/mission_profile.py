"""Whether a test's mix of tasks keeps to its mission profile."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.api import (
    DURATION,
    FRACTION,
    TIME,
    Analysis,
    Axis,
    Band,
    Figure,
    InputError,
    Line,
    ListOf,
    Mark,
    Points,
    Reference,
    Rows,
    Table,
    result,
    setting,
)
from rglang.stats import Floats
from rglang.stats.arrays import SAME_TIME, Flags
from rglang_plugins.data.usage import EXAMPLE, Usage

_LEAST_POINTS = 3


@dataclass(frozen=True)
class Profile:
    """Each task's relative deviation from its expected usage at each time.

    `converged` flags the times at which all are within tolerance, and `chosen` the convergence
    points.
    """

    times: Floats
    tasks: list[str]
    deviations: Floats  # a row for each time, and a column for each task
    converged: Flags
    chosen: Flags


def _profile_of(
    rows: Rows, tolerance: float, points: list[float] | None, show: Callable[..., str]
) -> Profile:
    tasks = rows.labels("task")
    started = rows.numbers("time") > 0
    times, time_of = np.unique(rows.numbers("time")[started], return_inverse=True)
    if not len(times):
        raise InputError("the usage data have no rows after time 0", "Add some.", setting="data")
    expected, actual = rows.numbers("expected")[started], rows.numbers("actual")[started]
    # Usage where none was expected is counted as a deviation of 100%.
    deviations = np.where(expected > 0, actual / expected - 1, np.sign(actual))
    table = np.full((len(times), len(tasks.names)), np.nan)
    table[time_of, tasks.codes[started]] = deviations
    for time, task in np.argwhere(np.isnan(table))[:1]:
        message = f"task '{tasks.names[task]}' has no usage at {show(times[time], TIME, 7)}"
        raise InputError(message, "Give every task a row at every time.", setting="data")
    converged = np.abs(table).max(axis=1) <= tolerance + 1e-9
    chosen = converged
    if points is not None:
        matches = np.isclose(times[:, None], points, rtol=SAME_TIME, atol=0)
        for point in np.array(points)[~matches.any(axis=0)][:1]:
            message = f"the usage data have no rows at {show(point, TIME, 7)}"
            raise InputError(message, "Choose among their times.", setting="points")
        chosen = matches.any(axis=1)
    return Profile(times, tasks.names, table, converged, chosen)


@result.label("Usage against the mission profile")
class MissionProfile(Analysis):
    """Finds the times at which a test's usage matches its mission profile.

    A time converges when every task's actual usage is within `tolerance` of the expected. Grouping
    failures at those times keeps an uneven mix of tasks from posing as growth or decline.
    """

    name = "mission_profile"
    example = EXAMPLE + "analysis profile: mission_profile { data = use }\n\nreport profile\n"
    data: Usage = setting(Reference(Usage, "usage data"), "The usage of each task.")
    tolerance: float = setting(FRACTION, "How far actual usage may be from expected.", 0.05)
    chosen: list[float] | None = setting(
        ListOf(DURATION),
        "The convergence points; by default all that converge.",
        None,
        name="points",
    )

    @cached_property
    def _profile(self) -> Profile:
        return _profile_of(self.data.rows, self.tolerance, self.chosen, self.show)

    def check(self) -> None:
        self._profile  # noqa: B018 - computing this property checks the data

    def _faults(self) -> list[str]:
        """The reasons why the test is not balanced. There are none if it is."""
        faults = {
            "there are fewer than three convergence points": self._profile.chosen.sum()
            < _LEAST_POINTS,
            "a chosen point does not converge": (
                self._profile.chosen & ~self._profile.converged
            ).any(),
            "the end of the test is not a convergence point": not self._profile.chosen[-1],
        }
        return [fault for fault, holds in faults.items() if holds]

    def review(self) -> None:
        if faults := self._faults():
            self.warn(f"the test is not balanced: {'; '.join(faults)}")

    @result.label("Convergence points")
    @result.value(TIME)
    def points(self) -> list[float]:
        """The convergence points, which can be an analysis's `intervals`."""
        return [float(time) for time in self._profile.times[self._profile.chosen]]

    @result.label("The test is balanced")
    @result.value()
    def balanced(self) -> bool:
        """Whether there are three or more points, all converge, and the last ends the test."""
        return not self._faults()

    @result.label(
        "Convergence on the profile",
        columns={"worst_task": "Task farthest off"},
        shares=["deviation"],
    )
    @result.table()
    def convergence(self) -> Table:
        """At each time, the task farthest from its expected usage, and by what share.
        Columns: time, converged, worst_task, deviation.
        """
        worst = np.abs(self._profile.deviations).argmax(axis=1)
        columns = {
            "time": self._profile.times,
            "converged": self._profile.converged,
            "worst_task": [self._profile.tasks[index] for index in worst],
            "deviation": np.abs(self._profile.deviations).max(axis=1),
        }
        return Table(columns, {"time": TIME})

    def summary(self) -> list[str]:
        verdict = f"not balanced: {'; '.join(self._faults())}" if self._faults() else "balanced"
        count, tolerance = self._profile.converged.sum(), self.show_share(self.tolerance)
        return [
            f"The test is {verdict}.",
            (
                f"Usage is within {tolerance} of the profile at {count} of "
                f"{len(self._profile.times)} times."
            ),
        ]

    @result.figure()
    def plot_usage(self) -> Figure:
        """Each task's deviation from its expected usage."""
        times, width = self._profile.times, 100 * self.tolerance
        marks: list[Mark] = [Band([0, times[-1]], [-width] * 2, [width] * 2, "Tolerance", -1)]
        for colour, (task, own) in enumerate(
            zip(self._profile.tasks, self._profile.deviations.T, strict=True)
        ):
            marks.append(Line(times, 100 * own, task, colour))
        marks.append(
            Points(self.points(), np.zeros(self._profile.chosen.sum()), "Convergence points")
        )
        y = Axis("Actual less expected usage (%)", linear=True, from_zero=False)
        return Figure("Usage against the mission profile", Axis("Test time", TIME), y, marks)
