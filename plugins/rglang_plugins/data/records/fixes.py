"""The classes of incidents, and the dates of their fixes, reviews and phases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import InputError, Labels, Rows
from rglang.growth import Place
from rglang.growth.dates import END, NOON, day_of
from rglang.growth.names import merged
from rglang.growth.reading import moments, refusal, refuse
from rglang.stats.arrays import Flags
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.logs.entries import classes_and_modes, split_mode
from rglang_plugins.data.records.watch import Dating


@dataclass(frozen=True)
class Milestone:
    """A fix of a mode (I), a review (AP) or the end of a phase (PH), on every system at once."""

    code: str
    moment: float
    mode: str = ""
    place: Place | None = None


def _spelt_modes(whole: Rows, fixes: Effectiveness | None) -> Labels:
    """Each mode in one spelling: that of its fix, if it has one."""
    modes = merged(whole.labels("mode"))
    if fixes is None:
        return modes

    def spelling(name: str) -> str:
        row = fixes.row_for(name)
        return name if row is None or split_mode(name)[0] else str(fixes.modes[row])

    spelt = Labels.of([spelling(name) for name in modes.names])
    return Labels(spelt.names, spelt.codes[modes.codes])


def _fix_marks(whole: Rows, modes: Labels, fixes: Effectiveness | None) -> list[Milestone]:
    """Every dated fix of a mode that fails anywhere in the records, filtered out or not."""
    marks: dict[tuple[str, float], Place] = {}
    own = moments(whole, "fix_date", END)
    dated = np.flatnonzero(~np.isnan(own) & modes.mapped(bool, bool))
    for row in dated[
        np.unique(modes.codes[dated] + 1j * own[dated], return_index=True)[1]
    ].tolist():
        marks[modes.names[modes.codes[row]], float(own[row])] = whole.place(row, "fix_date")
    if fixes:
        dates = fixes.dates()
        for name in filter(None, modes.names):
            if (listed := fixes.row_for(name)) is not None and not np.isnan(dates[listed]):
                marks[name, float(dates[listed])] = fixes.rows.place(listed, "date")
    return [Milestone("I", when, mode, marks[mode, when]) for mode, when in sorted(marks)]


def _classified(
    rows: Rows, modes: Labels, marks: list[Milestone], fixes: Effectiveness | None
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the class and the mode of each row.

    With no `class` column, a mode is BD if its fix has a factor or a date, and otherwise A.
    """
    classes, names = classes_and_modes(rows, modes)
    rows.stop()
    if "class" in rows or not (fixes or ("fix_date" in rows and "mode" in rows)):
        return classes, names
    dated = {mark.mode for mark in marks}

    def is_delayed(name: str) -> bool:
        row = fixes.row_for(name) if fixes and name else None
        has_factor = fixes and row is not None and not np.isnan(fixes.rows.numbers("factor")[row])
        return bool(name in dated or has_factor)

    return np.where(
        classes != "", classes, np.where(modes.mapped(is_delayed, bool), "BD", "A")
    ), names


def _check_fixes(
    rows: Rows, whole: Rows, modes: Labels, classes: dict[str, str], marks: list[Milestone]
) -> None:
    """Raise errors for fixes with no mode, of class A, or before the first failure.

    `modes` has an entry for each row of `whole`. `classes` maps each mode kept to its class.
    """
    first = np.full(len(modes.names), np.inf)
    np.fmin.at(first, modes.codes, moments(whole, "date", NOON))
    first_of = dict(zip(modes.names, first.tolist(), strict=True))
    errors = []
    if "fix_date" in rows and "mode" in rows:
        unnamed = ~np.isnan(rows.numbers("fix_date")) & ~rows.labels("mode").mapped(bool, bool)
        remedy = (
            "Name the mode. If that date is only when the unit was repaired, add: "
            f'ignore = ["{rows.header("fix_date")}"]'
        )
        errors = refusal(rows, unnamed, "mode", "a fix has a date but no mode", None, remedy)
    for mark in (each for each in marks if each.mode in classes):
        if mark.moment < first_of[mark.mode] < np.inf:
            fault = f"comes before its first failure, on {day_of(first_of[mark.mode] + 1e-6)}"
            errors.append(_refused(mark, fault, "Correct the date of one of them."))
        elif classes[mark.mode] == "A":
            errors.append(_refused(mark, "is for a mode of class A", "Make it BC or BD."))
    refuse(*errors[:10])


def _refused(mark: Milestone, fault: str, remedy: str) -> InputError:
    message = f"the fix of '{mark.mode}' on {day_of(mark.moment)} {fault}"
    return InputError(message, remedy, place=mark.place)


def with_fixes(
    rows: Rows, whole: Rows, used: Flags, fixes: Effectiveness | None
) -> tuple[NDArray[Any], NDArray[Any], list[Milestone]]:
    """The class and mode of each of `rows`, and the fixes of those modes.

    `rows` are the incidents of the `whole` log that `used` picks.
    """
    every_mode = _spelt_modes(whole, fixes)
    modes, marks = (
        Labels(every_mode.names, every_mode.codes[used]),
        _fix_marks(whole, every_mode, fixes),
    )
    classes, names = _classified(rows, modes, marks, fixes)
    codes, firsts = np.unique(modes.codes, return_index=True)
    row_of = {modes.names[code]: row for code, row in zip(codes, firsts, strict=True)}
    _check_fixes(
        rows, whole, every_mode, {m: str(classes[row]) for m, row in row_of.items()}, marks
    )
    return (
        classes,
        names,
        [replace(m, mode=names[row_of[m.mode]]) for m in marks if m.mode in row_of],
    )


def so_far(marks: Sequence[Milestone], dating: Dating | None) -> tuple[list[Milestone], list[str]]:
    """The fixes, reviews and phases up to `as_of`, in order, and sentences that count them."""
    if dating is None:
        if marks:
            raise InputError(
                "fixes, reviews and phases are placed by date, and these records do not give each "
                "system's usage by date",
                "Give the incidents a 'date' column and 'readings'.",
            )
        return [], []
    done = sorted((m for m in marks if m.moment <= dating.calendar.end), key=lambda m: m.moment)
    for mark in done:
        if mark.code != "I" and dating.calendar.times_at(mark.moment) <= 0:
            name = "reviews" if mark.code == "AP" else "phase_ends"
            message = f"no system had run by {day_of(mark.moment)}"
            raise InputError(message, "Correct that date.", setting=name)
    sentences = []
    for code, noun in (
        ("I", "Dated fixes of the modes seen"),
        ("AP", "Reviews"),
        ("PH", "Ends of phases"),
    ):
        count, every = (sum(mark.code == code for mark in each) for each in (done, marks))
        later = f" so far, and {every - count:,} still to come" if every > count else ""
        sentences += [f"{noun}: {count:,}{later}."] if every else []
    return done, sentences
