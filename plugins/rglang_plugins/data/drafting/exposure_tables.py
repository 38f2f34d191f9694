"""Tests of whether a table says how long systems ran: readings, use by period, assets or lots.

Each fills in what it can of a guess, and says whether the table fits.
"""

import numpy as np

from rglang.growth.dates import first_days, months_of
from rglang.growth.drafting import SurveyedColumn
from rglang.growth.names import key
from rglang.growth.reading import day_texts
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import (
    dated,
    holds_counts,
    holds_names,
    is_a_meter,
    is_complete,
    is_unique,
    measure_of,
    naming_systems,
    of_use,
    rise,
    series,
)
from rglang_plugins.data.drafting.growth_logs import FAILURE_COUNT, SHIPPED
from rglang_plugins.data.drafting.guess import Guess, Line, Surroundings
from rglang_plugins.data.drafting.links import (
    best_match,
    is_a_label,
    keys_of,
    name_in,
    with_headers_among,
)
from rglang_plugins.data.drafting.words import has_words, says
from rglang_plugins.data.drafting.writing import listed, quoted
from rglang_plugins.data.logs.record_columns import QUANTITY, is_summary
from rglang_plugins.data.records.meters.readings import is_a_system, says_opening, system_in

SHARES_NAMES = "another table has the same names"
_OF_SHIPMENTS = r"ship\w*|sales|sold|deliver\w*|production|despatch\w*|dispatch\w*|lots?|batch\w*"
_NO_START = r"as of|as at|last|next|due|read|reading|updated|expir\w*|retrofit\w*|overhaul\w*"
_NO_END = rf"{_NO_START}|warranty|mod\w*|upgrad\w*|inspect\w*|servic\w+|calibrat\w*"


def _with_periods(guess: Guess, is_meter: bool) -> None:
    """Set the guess's role to meter readings or to usage per period.

    Also set `read_at = month_end` if each date stands for a whole month.
    """
    guess.role = "readings" if is_meter else "usage"
    if not is_meter:
        guess.lines["cumulative"] = Line("false", "each value is the use in one period.")
    headed = [np.nan if each.day_in_header is None else each.day_in_header for each in guess.across]
    days = guess.columns["date"].days if guess.has("date") else np.array(headed)
    if days is None or len(days := days[~np.isnan(days)]) < 2:
        return
    is_by_month = (days == first_days(months_of(days))).all()
    if is_by_month and (not is_meter or guess.has("opening")):
        guess.lines["read_at"] = Line("month_end", "each date stands for its whole month.")


def _across_systems(guess: Guess, around: Surroundings) -> list[SurveyedColumn]:
    """Return the numeric columns whose headers match names listed in another table."""
    numeric = [each for each in guess.table.columns if each.numbers is not None and each.header]
    found = (with_headers_among(numeric, names) for names in filter(holds_names, around.columns))
    return max(found, key=len, default=[])


def lots_across(guess: Guess, around: Surroundings) -> bool:
    """Whether the table lists shipments, with a column for each product or revision."""
    guess.infer("start", filter(is_complete, dated(guess.spare)), "it holds dates")
    across = [
        c for c in guess.table.columns if holds_counts(c) and c.header and is_a_system(c.header)
    ]
    starts = (c for c in dated(around.columns) if says(c, _OF_SHIPMENTS + "|purchase|install\\w*"))
    is_shipped = has_words(guess.table.name, _OF_SHIPMENTS) or any(starts)
    matched = _across_systems(guess, around)
    is_other = any(
        says(c, f"{words.USE}|{FAILURE_COUNT}|returns?|id|no|cost|price") for c in across
    )
    if len(matched) < 2 and (guess.has("quantity") or is_other):
        return False
    across = matched if len(matched) > 1 else across
    if not (is_shipped and guess.has("start") and len(across) > 1):
        return False
    if not is_unique(guess.columns["start"]) or guess.table.count < 2:
        return False
    names = next(
        (c.header for c in around.columns if len(with_headers_among(across, c)) > 1), "Kind"
    )
    guess.across, guess.columns = across, {"start": guess.columns["start"]}
    guess.columns["quantity"] = SurveyedColumn("Units", across[0].cells)
    step = (
        f'columns = {listed(c.header for c in across)}; names = {quoted(names)}; values = "Units"'
    )
    guess.lines["unpivot"] = Line(step, "each cell under these headers is a lot of its own.")
    return True


def meters_at_both_ends(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a system, with its meter as the records begin and as they end."""
    columns = guess.table.columns
    match, meters = best_match(around.columns, keys_of(guess.table)), of_use(columns)
    firsts = [c for c in meters if c.day_in_header or says(c, r"start\w*|begin\w*|open\w*|initial")]
    lasts = [
        c
        for c in meters
        if c.day_in_header or says(c, r"end\w*|clos\w*|final|current|latest|finish")
    ]
    days = [
        each.days for each in dated(around.columns) if is_complete(each) and each.days is not None
    ]
    if not (match and firsts and lasts and days) or firsts[0] is lasts[-1]:
        return False
    first, last = firsts[0], lasts[-1]
    days += [each.days for each in dated(columns) if each.days is not None and says(each, "end")]
    # The first reading is put at the end of the day before, so that the whole first day counts.
    ends = (
        (first.day_in_header or np.nanmin(days[0])) - 1,
        last.day_in_header or np.nanmax(np.concatenate(days)),
    )
    guess.across = [first, last]
    guess.columns = {"system": match[1], "date": SurveyedColumn("Read on", first.cells)}
    guess.columns["reading"] = SurveyedColumn(
        "Meter", first.cells, unit=first.unit or words.unit_in(first.header)
    )
    step = f'columns = {listed([first.header, last.header])}; names = "Read on"; values = "Meter"'
    guess.lines["unpivot"] = Line(step, "these two columns are readings of one meter.")
    pairs = zip(day_texts(np.array(ends)).tolist(), guess.across, strict=True)
    codes = "; ".join(f'"{day}" = {quoted(column.header)}' for day, column in pairs)
    guess.lines["codes"] = Line(f'"Read on" {{ {codes} }}', "they were read on these days.")
    return True


def _with_names_of(guess: Guess, around: Surroundings) -> None:
    """Add `unpivot` and `codes` steps that map column headers to system names.

    They are needed only if a header holds more than a system's name and a unit.
    """
    names = max(
        filter(holds_names, around.columns), key=lambda c: len(with_headers_among(guess.across, c))
    )
    own = {each.header: name_in(each.header, names) or each.header for each in guess.across}
    if all(key(system_in(header)) == key(name) for header, name in own.items()):
        return
    if len(set(own.values())) < len(own):
        return
    first, guess.ignored = guess.across[0], []
    guess.columns["system"] = SurveyedColumn("System", np.array([*own.values()], first.cells.dtype))
    guess.columns["reading"] = SurveyedColumn("Use", first.cells, unit=first.unit)
    step = f'columns = {listed(own)}; names = "System"; values = "Use"'
    guess.lines["unpivot"] = Line(step, "each of these columns is one system's.")
    codes = "; ".join(f"{quoted(name)} = {quoted(header)}" for header, name in own.items())
    guess.lines["codes"] = Line(
        f"System {{ {codes} }}", "these are their names in the other table."
    )


def readings_across(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a system with a column for each date, or the other way round."""
    by_date = [each for each in guess.table.columns if each.is_headed_by_a_date]
    if len(by_date) > 1:
        rest = [each for each in guess.table.columns if each not in by_date]
        match = best_match(around.columns, filter(is_unique, rest))
        guess.prefer("system", match[1:] if match else (), SHARES_NAMES)
        guess.infer("system", naming_systems(rest, False), "its header names a system")
        guess.across = by_date
        guess.columns = {k: v for k, v in guess.columns.items() if k == "system"}
        values = np.transpose([each.numbers for each in by_date if each.numbers is not None])
        _with_periods(guess, rise(row[~np.isnan(row)] for row in values))
        return guess.has("system") and not any(says(c, SHIPPED) for c in rest) and not dated(rest)
    guess.infer("date", filter(is_complete, dated(guess.spare)), "it holds dates")
    if not guess.has("date") or not is_unique(dates := guess.columns["date"]):
        return False
    numeric = [c for c in guess.table.columns if c.numbers is not None and is_a_system(c.header)]
    numeric = [each for each in numeric if each.header.strip().casefold() not in QUANTITY.aliases]
    matched, rising = (
        _across_systems(guess, around),
        [c for c in numeric if rise(series(dates, c, None))],
    )
    if len(matched) > 1:
        guess.across = [each for each in numeric if each in matched or each in rising]
    elif (
        guess.has("reading") or len(numeric) < 2 or 2 * len(rising) <= len(guess.table.columns) - 1
    ):
        return False
    else:
        guess.across = numeric
    guess.columns = {"date": dates}
    guess.ignored += [each.header for each in numeric if each not in guess.across]
    if len(matched) > 1:
        _with_names_of(guess, around)
    _with_periods(guess, rise(run for each in guess.across for run in series(dates, each, None)))
    return bool(guess.across)


def parting_meters(guess: Guess, values: SurveyedColumn) -> list[SurveyedColumn]:
    """Return the columns that split the readings into increasing series, best first.

    The list is empty if the readings already increase without being split.
    """
    dates = guess.columns["date"]
    free = [each for each in guess.table.columns if each not in guess.columns.values()]
    options = [c for c in free if holds_names(c) and 2 * len(c.names) <= len(c.cells)]
    if rise(series(dates, values, None)):
        return []

    def falls(systems: SurveyedColumn) -> int:
        return sum(int((np.diff(each) < 0).sum()) for each in series(dates, values, systems))

    return sorted((c for c in options if rise(series(dates, values, c))), key=falls)


def readings(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is one reading, or one system's use in a period."""
    ends = [each for each in dated(guess.table.columns) if says(each, r"end\w*|to|closed")]
    guess.prefer("date", ends if len(dated(guess.table.columns)) > 1 else (), "it ends the period")
    guess.infer("date", filter(is_complete, dated(guess.spare)), "it holds dates")
    like = next(map(measure_of, (c for c in of_use(around.columns) if says(c, words.METER))), None)
    options = of_use(guess.table.columns, like)
    # Any numeric column that increases for each system may be a meter.
    if not options and guess.has("date"):
        systems = next(iter(naming_systems(guess.table.columns, True)), None)
        numeric = (c for c in guess.spare if c.numbers is not None and is_a_system(c.header))
        options = [
            c for c in numeric if systems and rise(series(guess.columns["date"], c, systems))
        ]
    if not (guess.has("date") and (options or guess.has("reading"))):
        return False
    names = [
        each
        for each in guess.table.columns
        if each not in options and not is_a_label(each, guess.table)
    ]
    match = best_match(
        around.columns, (c for c in names if not is_unique(c) or guess.table.count < 3)
    )
    if match and len(match[1].names) > 1 and any(says(each, words.SYSTEM) for each in match):
        guess.prefer("system", match[1:], SHARES_NAMES)
    guess.infer("system", naming_systems(guess.spare, True), "its header names a system")
    for values in options:
        guess.infer(
            "system", parting_meters(guess, values), "the readings rise under each of its names"
        )
    dates = guess.columns["date"]
    if (
        match
        and len(np.unique(dates.days if dates.days is not None else ())) < 0.7 * guess.table.count
    ):
        guess.infer("system", match[1:], SHARES_NAMES)
    labels = [each for each in guess.table.columns if is_a_label(each, guess.table)]
    match = best_match(around.columns, labels)
    guess.infer("system", match[1:] if match else (), "each sheet or file is one system's")
    systems = guess.columns.get("system")
    alike = [each for each in options if measure_of(each) == measure_of(options[0])]
    meters = [each for each in alike if is_a_meter(dates, each, systems)]
    openings = [each for each in meters if says_opening(each.header) or says(each, "out|start")]
    closings = [each for each in meters if each not in openings]
    by_period = [each for each in alike if each not in meters and not is_summary(each.header)]
    # Prefer usage per period to a running total, which would lose the first period's usage unless
    # there is an opening reading.
    chosen = closings if openings or not by_period or says_a_meter(closings) else by_period
    guess.prefer(
        "reading",
        chosen or alike,
        "it rises with the date" if chosen is closings else "its header has a unit",
    )
    if openings and closings:
        guess.prefer("opening", openings, "its header says that it opens the period")
    _with_periods(guess, guess.columns["reading"] in meters or not options)
    return True


def says_a_meter(columns: list[SurveyedColumn]) -> bool:
    return any(says(each, r"odo\w*|\w*meter|smu|etm|eti|hobbs|reading") for each in columns)


def assets(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a system, one of a system's service periods, or a lot."""
    columns = guess.table.columns
    guess.by_words("quantity", f"{SHIPPED}|qty|quantity", "cum|cumulative")
    match = best_match(around.columns, keys_of(guess.table))
    match = match or best_match(around.columns, naming_systems(columns, None))
    guess.prefer("system", match[1:] if match else (), SHARES_NAMES)
    if not guess.has("quantity"):
        guess.infer("system", naming_systems(guess.spare, False), "its header names a system")
    dates = dated(columns)
    entered = [c for c in dates if says(c, words.ENTERED_SERVICE, f"{_NO_START}|out|end")]
    if len(entered) > 1 or not guess.has("start"):
        # Given dates of manufacture, sale and installation, service begins at the latest.
        guess.prefer("start", filter(is_complete, entered[::-1]), "its header says so")
    complete = (c for c in dated(guess.spare) if is_complete(c) and not says(c, _NO_END))
    guess.infer("start", complete, "it holds the earliest dates")
    guess.by_words("end", words.LEFT_SERVICE + "|sold", "warranty|contract|lease|support")
    partial = (c for c in dated(guess.spare) if not is_complete(c) and not says(c, _NO_END))
    guess.infer("end", partial, "it holds dates for only some systems")
    guess.infer("usage", of_use(guess.spare), "its header has a unit")
    if guess.has("quantity"):
        guess.columns.pop("usage", None)
        return guess.has("start")
    return guess.has("system") and (bool(match) or guess.has("start") or guess.has("usage"))
