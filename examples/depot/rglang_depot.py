"""A depot's plugin: its repair tickets, a model of an overhaul, and reStructuredText reports."""

import math
import re
from collections.abc import Iterator

import numpy as np

from rglang.api import (
    AGE,
    DURATION,
    TIME,
    Calendar,
    Column,
    Estimate,
    FailureData,
    GroupQuestion,
    History,
    InputError,
    Interval,
    Level,
    Split,
    TimelineAnalysis,
    Unavailable,
    hook,
    hookimpl,
    result,
    setting,
)
from rglang.api.documents import Document, DocumentFormat, Heading, Paragraph, Picture, TextTable
from rglang.stats import CountPrediction, Floats, Gamma, Holdout, Observed

RGLANG_INTERFACE = 4


class DepotTickets(FailureData):
    """One rig's tickets, each of which is a repair or only a reading of its meter.

    The meter starts at 0, and the data end at its greatest reading.
    """

    name = "depot_tickets"
    columns = (
        Column("day", "date", "The day of the ticket.", required=True, blanks=False),
        Column("meter", AGE, "The rig's hours as that day began.", required=True, blanks=False),
        Column("job", "text", "Either repair or reading.", required=True, blanks=False),
        Column("part", "text", "The part that was repaired."),
    )

    def check(self) -> None:
        rows, meter = self.rows, self.rows.numbers("meter")
        if not (np.any(meter == 0) and np.any(meter > 0)):
            raise InputError("the meter must start at 0 and rise", "Add the missing reading.")
        known = rows.labels("job").mapped(lambda job: job in ("repair", "reading"), bool)
        rows.flag(~known, "job", lambda _: "this job is not known", "Write repair or reading.")
        order = np.lexsort((meter, rows.numbers("day")))
        for row in order[1:][np.diff(meter[order]) < 0]:
            rows.flag_row(row, "meter", "the meter has gone back", "Correct it, or the day.")
        rows.stop()

    def history(self, timeline: str | None) -> History:
        meter = self.rows.numbers("meter")
        repairs = np.flatnonzero(self.rows.labels("job").mapped(lambda job: job == "repair", bool))
        repairs = repairs[np.argsort(meter[repairs], kind="stable")]
        end = float(meter.max())
        return History(meter[repairs], np.ones(len(repairs)), end, rows=self.rows, row_of=repairs)

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        return question.by_failures(self)

    @hook
    def calendar(self) -> Calendar:
        return Calendar.from_readings(self.rows.numbers("day"), self.rows.numbers("meter"))


class RateStep(TimelineAnalysis):
    """One constant failure rate up to a known change, such as an overhaul, and another after it.

    The maximum-likelihood rate of each stretch is its failures N over its exposure T. The limits
    of its MTBF, with p beyond each, are 2T/χ²(1 − p; 2N + 2) and 2T/χ²(p; 2N).
    """

    name = "rate_step"
    example = """data log: failure_times { end = 900 h; time = [20, 90, 150, 260, 480, 770] }
analysis fit: rate_step { data = log; change = 300 h }
report fit
"""
    change = setting(DURATION, "The time at which the rate changes.")

    def check(self) -> None:
        super().check()
        if self.history.observed.grouped:
            raise InputError("it needs failure times", "Use constant_rate.", setting="data")
        if self.change >= self.end():
            raise InputError("the data end by then", "Give an earlier time.", setting="change")

    def stretch(self, observed: Observed, after: bool) -> tuple[int, float]:
        """The failures and the exposure on one side of the change."""
        count = int(np.sum((observed.times > self.change) == after))
        return count, observed.end - self.change if after else self.change

    @result.estimate(TIME, at=AGE)
    def mtbf(self, at: float | None = None) -> Estimate:
        """MTBF at a time, by default the end of the data."""
        count, exposure = self.stretch(self.history.observed, at is None or at > self.change)
        if not count:
            raise Unavailable("there is no failure on that side of the change")

        def interval(level: Level) -> Interval:
            lower = exposure / Gamma(count + 1).quantile(1 - level.tail)
            upper = exposure / Gamma(count).quantile(level.tail)
            return Interval(lower, upper, "chi_square", approximate=False)

        return Estimate(exposure / count, interval)

    def summary(self) -> list[str]:
        return [f"Since the change, the MTBF is {self.show_estimate(self.mtbf(), TIME)}."]

    @hook
    def maximum_likelihood(self) -> tuple[float, int]:
        stretches = [self.stretch(self.history.observed, after) for after in (False, True)]
        return sum(n * math.log(n / exposure) - n for n, exposure in stretches if n), 2

    @hook
    def mean_failures(self, ages: Floats) -> Floats:
        early, _ = self.stretch(self.history.observed, after=False)
        late, exposure = self.stretch(self.history.observed, after=True)
        since = np.maximum(ages - self.change, 0)
        return np.asarray(early * (ages - since) / self.change + late * since / exposure)

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        count, exposure = self.stretch(holdout.earlier, after=True)
        if not count:
            raise Unavailable("no failure came between the change and the cut")
        return CountPrediction.around(holdout.exposure * count / exposure, lambda: 1 / count)


def escaped(text: str) -> str:
    """Escape inline markup, and any start that could be read as a list or a directive."""
    text = re.sub(r"([\\*`_|]|(?<=:):)", r"\\\1", text)
    return re.sub(r"^(?=[^\w\\]|\w+[.)](\s|$))", r"\\", text)


def heading(text: str, rule: str) -> str:
    return f"{escaped(text)}\n{rule * len(escaped(text).encode())}"


def blocks(element: Heading | Paragraph | TextTable | Picture) -> Iterator[str]:
    if isinstance(element, Heading):
        yield heading(element.text, "-" if element.level == 1 else "~")
    elif isinstance(element, Paragraph):
        opening = f"**{escaped(element.opening)}** " if element.opening else ""
        caution = ".. warning:: " if element.style == "warning" else ""
        yield caution + opening + escaped(element.text)
    elif isinstance(element, TextTable):
        caption = f" Table {element.number}. {escaped(element.caption)}" if element.caption else ""
        yield f".. list-table::{caption}\n   :header-rows: 1"
        for cells in (element.header, *element.rows):
            yield "   * - " + "\n     - ".join(map(escaped, cells))
        yield escaped(element.footnote)
    elif not element.is_elsewhere:
        yield f".. figure:: {element.stem}.png"
        yield f"   Figure {element.number}. {escaped(element.caption)}"


def write_rst(document: Document) -> bytes:
    parts = [heading(document.title, "="), escaped(document.marking)]
    parts += [f":{escaped(name)}: {escaped(text)}" for name, text in document.facts]
    for element in (*document.front, *document.body, *document.appendix):
        parts += blocks(element)
    parts.append(escaped(document.footer))
    return ("\n\n".join(part for part in parts if part) + "\n").encode()


@hookimpl
def rglang_models() -> list[type]:
    return [DepotTickets, RateStep]


@hookimpl
def rglang_formats() -> list[DocumentFormat]:
    return [DocumentFormat("rst", write_rst, links_pictures=True)]
