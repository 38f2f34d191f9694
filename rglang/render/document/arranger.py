"""Turns a run's outputs into the paragraphs, tables and figures of a customer's document."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from rglang._units import Dimension
from rglang.api.documents import Element, Heading, Paragraph, Picture, TextTable
from rglang.core.labels import within_a_sentence
from rglang.render import layout
from rglang.render.document import tables
from rglang.render.document.appendix import advice_rows
from rglang.render.document.cautions import sort_warnings
from rglang.render.words import safe
from rglang.reporting import outputs
from rglang.reporting.naming import short_names
from rglang.reporting.outputs import Output, Results
from rglang.reporting.wording import Wording
from rglang.syntax import tree

_MOST_PRINTED_FINDINGS = 6


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _ended(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


class Arranger:
    def __init__(self, results: Results, pictures: Mapping[str, bytes], in_cells: bool) -> None:
        self.pictures, self.in_cells = pictures, in_cells
        self.results, self.wording = results, Wording(results)
        unit = re.escape(results.unit.label(Dimension.TIME))
        self._before_unit = re.compile(rf"(?<=[0-9]) (?={unit}\b)")  # where no line may end
        self.cautions, advice = sort_warnings(results)
        self.advice = advice_rows(self.cautions, advice)
        self.shown = [
            each
            for each in results.outputs
            if each.in_document
            if not isinstance(each, outputs.FigureResult) or each.stem in pictures
        ]
        reports = [each for each in self.shown if isinstance(each, outputs.Summary)]
        self.topics = [safe(each.caption) for each in reports]
        self.reported_data = {name for each in reports for name in each.sources}
        self.short = short_names(self.topics)
        displays = (
            x for x in self.shown if isinstance(x, outputs.FigureResult | outputs.TableResult)
        )
        self.uses = Counter[tuple[type, str]]((type(each), each.caption) for each in displays)
        self.filters = dict(results.filters)  # those not yet stated

    def sentence(self, text: str, is_about_data: bool = False) -> str:
        worded = self.wording.sentence(text, is_about_data=is_about_data)
        return self._before_unit.sub("\u00a0", safe(worded))

    def note(self, note: outputs.Note) -> str:
        has_values = not all(isinstance(part, str) for part in note.parts)
        return self._before_unit.sub("\u00a0" if has_values else " ", safe(note.text))

    def numbers(self, output: Output) -> str:
        """'cautions 1 and 2', of those that touch an output."""
        span = output.origin and output.origin.span
        *others, last = [str(c.number) for c in self.cautions if span in c.touches] or [""]
        return f"cautions {', '.join(others)} and {last}" if others else last and f"caution {last}"

    def refer(self, output: Output) -> str:
        """A report names its cautions once, and not at each of its results."""
        return "" if output.in_report else self.numbers(output)

    def see(self, output: Output) -> str:
        return f" See {numbers}." if (numbers := self.refer(output)) else ""

    def cautions_at(
        self, spans: set[Any], topic: str = "", own: Sequence[str] = ()
    ) -> Iterator[Element]:
        """A caution names its block, unless that is the report's or its `own` data."""
        for each in self.cautions:
            if each.home in spans:
                text = _ended(self.sentence(each.finding, each.block in self.results.data))
                about = safe(self.results.block_captions.get(each.block or "", topic))
                about = topic if each.block in own else about
                opening = f"Caution {each.number}" + f" ({about})" * (about != topic)
                yield Paragraph(text, "warning", f"{opening}:")

    def filters_of(self, names: Iterable[str], is_named: bool) -> Iterator[Element]:
        """Each data block's filters are stated once."""
        for name in names:
            if words := self.filters.pop(name, ""):
                whose = f" ({self.results.block_captions[name]})" * is_named
                yield Paragraph(safe(words), "aside", safe(f"Data{whose}:"))

    def stated(self, value: outputs.Value, style: str) -> Paragraph:
        text = _ended(self.wording.phrase(value)) + self.see(value)
        return Paragraph(safe(text), style, safe(f"{value.caption}:"))

    def verdict(self, advice_heading: str) -> Iterator[Element]:
        if requirements := self.results.requirements:
            yield Heading("Verdict")
            yield Paragraph(layout.verdict_of(self.results), "lead")
            yield tables.verdicts(requirements, self.wording, self.refer)
        yield from self.cautions_at({None})
        yield from self.counts(advice_heading)

    def findings(self) -> Iterator[Element]:
        findings = [
            Paragraph(
                " ".join(
                    self.sentence(x) for at, x in enumerate(each.sentences) if at in each.finding
                )
                + self.see(each),
                "finding",
                safe(_ended(each.caption)),
            )
            for each in self.shown
            if isinstance(each, outputs.Summary) and each.sentences
        ]
        printed = [each for each in self.shown if isinstance(each, outputs.Value)]
        if not findings and self.results.figures:
            findings = [self.stated(each, "finding") for each in printed[:_MOST_PRINTED_FINDINGS]]
        if findings:
            yield Heading("Main findings")
            yield from findings

    def counts(self, advice_heading: str) -> Iterator[Element]:
        said = []
        if count := len(self.cautions):
            which = ". Each" if count > 1 else ", which"
            place = "stands beside the results that it concerns"
            said.append(f"This report has {_counted(count, 'caution')}{which} {place}.")
        if advice_heading and (count := len(self.advice)):
            place = advice_heading.partition(".")[0]
            said.append(f"{place} has {_counted(count, 'piece')} of advice to the author.")
        if said:
            yield Paragraph(" ".join(said), "aside")

    def under(self, topic: str, text: str) -> str:
        return f"{self.short.get(topic, topic)}: {within_a_sentence(text)}"

    def told_apart(self, output: Output, caption: str, topic: str) -> str:
        """A caption that several have also says whose it is."""
        if self.uses[type(output), output.caption] < 2:
            return caption
        names = output.origin.names if output.origin else frozenset()
        owners = [safe(x) for name, x in self.results.block_captions.items() if name in names]
        topic = topic or (owners[0] if len(owners) == 1 else "")
        return self.under(topic, caption) if topic and topic not in caption else caption

    def picture(self, output: outputs.FigureResult, finding: str, topic: str) -> Picture:
        caption = safe(output.caption) if output.titled else self.sentence(output.caption)
        is_main = bool(finding or not topic)
        if topic and (self.topics[1:] or not finding):
            finding = self.under(topic, finding or caption)
        caption = self.told_apart(output, caption, topic)
        see = "" if topic else self.see(output)
        shown = _ended(caption) + see if see else caption
        return Picture(
            shown,
            output.stem,
            self.pictures[output.stem],
            finding or caption,
            cautions=self.numbers(output),
            is_main=is_main,
        )

    def lines(self, run: Sequence[Output], topic: str, whose: str = "") -> Iterator[Element]:
        """Values and tests that stand together."""
        values = [each for each in run if isinstance(each, outputs.Value)]
        if len(values) == 1 and not (topic or self.in_cells):
            yield self.stated(values[0], "plain")
        elif values:
            table = tables.values(values, self.wording, self.refer)
            table = replace(table, is_main=not topic or len(values) > 1)
            yield replace(
                table, caption=self.under(topic, f"results{whose}") if topic else "Selected results"
            )
        if tests := [each for each in run if isinstance(each, outputs.TestResult)]:
            table = tables.tests(tests, self.wording, self.refer)
            caption = (
                self.under(topic, f"statistical tests{whose}") if topic else "Statistical tests"
            )
            yield replace(table, caption=caption, is_main=not topic)

    def table(self, output: outputs.TableResult, is_main: bool, topic: str = "") -> TextTable:
        table = tables.table(output, self.wording)
        footnote = (table.footnote + self.see(output)).strip()
        caption = self.told_apart(output, safe(output.caption), topic)
        topic = self.short.get(topic, topic) * (caption == safe(output.caption))
        return replace(table, caption=caption, footnote=footnote, is_main=is_main, topic=topic)

    def report(self, summary: outputs.Summary, rest: Sequence[Output]) -> Iterator[Element]:
        topic, span = safe(summary.caption), summary.origin and summary.origin.span
        first, *others = [*map(self.sentence, summary.sentences)] or [""]
        yield from [Paragraph(first, "lead")] * bool(first)
        repeated = tuple(
            _ended(self.sentence(x.finding))[1:] for x in self.cautions if x.home == span
        )
        for place, text in enumerate(others, 1):
            if not text.endswith(repeated):
                yield Paragraph(text, "lead" if place in summary.finding else "point")
        filtered = [each for each in summary.sources if each in self.results.filters]
        yield from self.filters_of(filtered, is_named=len(filtered) > 1)
        yield from self.cautions_at(
            {span}, topic, summary.sources if len(summary.sources) == 1 else ()
        )
        for each in self.cautions:
            if span in each.touches and each.home != span:
                yield Paragraph(f"Caution {each.number} applies to these results too.", "reminder")
        # With `by`, the finding is about the groups, so their figure and table come first.
        of_groups = [each for each in rest if each.label == f"{summary.label}.groups"]
        rest = [*of_groups, *(each for each in rest if each.label != f"{summary.label}.groups")]
        figures = [each for each in rest if isinstance(each, outputs.FigureResult)]
        tables = [each for each in rest if isinstance(each, outputs.TableResult)]
        main = layout.main_table(rest)
        grids = [self.table(x, x is main and len(x.table) > 1, topic) for x in tables]
        # Where the finding is one sentence and the next, the next has the answer.
        title = others[0] if others and tuple(summary.finding) == (0, 1) else first
        leading = int(bool(of_groups))
        is_told = any(each.is_main for each in grids[:leading])
        shown: list[Element] = [
            *(self.picture(each, title, topic) for each in figures[:1]),
            *grids[:leading],
            *(
                replace(each, is_main=False) if is_told and isinstance(each, TextTable) else each
                for each in self.lines(rest, topic, " of all the groups together" * leading)
            ),
            *grids[leading:],
            *(self.picture(each, "", topic) for each in figures[1:]),
        ]
        for part in shown:
            yield (
                replace(part, cautions=self.numbers(summary))
                if isinstance(part, TextTable)
                else part
            )

    def loose(self, run: Sequence[Output], before: Output | None) -> Iterator[Element]:
        first = run[0]
        if isinstance(first, outputs.Note):
            yield Paragraph(self.note(first))
        elif isinstance(first, outputs.TableResult):
            yield self.table(first, True)
        elif isinstance(first, outputs.FigureResult):
            yield self.picture(
                first, self.note(before) if isinstance(before, outputs.Note) else "", ""
            )
        else:
            yield from self.lines(run, "")
        if program := self.results.program:
            names = {name for each in run if each.origin for name in each.origin.names}
            unreported = (x for x in program.in_order(sorted(names)) if x not in self.reported_data)
            yield from self.filters_of(unreported, is_named=len(self.results.filters) > 1)
        yield from self.cautions_at({each.origin.span for each in run if each.origin})

    def runs(self) -> list[list[Output]]:
        """The outputs of each report together, and those of neighbouring prints of values."""
        reports = {each.origin for each in self.shown if isinstance(each, outputs.Summary)}

        def key(output: Output) -> object:
            if output.origin in reports:
                return output.origin
            return isinstance(output, outputs.Value | outputs.TestResult) or object()

        shown = (each for each in self.shown if not isinstance(each, outputs.Requirement))
        return [list(run) for _, run in groupby(shown, key)]

    def gates_of(self, section: Output) -> Iterator[Element]:
        """A section that holds nothing but requirements shows them again."""
        after = self.shown[next(n for n, x in enumerate(self.shown) if x is section) + 1 :]
        end = next((n for n, x in enumerate(after) if isinstance(x, outputs.SectionStart)), None)
        held = after[:end]
        gates = [each for each in held if isinstance(each, outputs.Requirement)]
        if gates and len(gates) == len(held):
            yield tables.verdicts(gates, self.wording, self.refer)

    def goes_with(self, report: Output, output: Output) -> bool:
        """Whether it may stand under the report's heading, since one rests on the other."""
        program = self.results.program
        if not (program and report.origin and output.origin):
            return True
        behind = program.in_order(output.origin.names)
        blocks = {name for name in behind if isinstance(program.definitions[name], tree.Block)}
        return bool(blocks & report.origin.names) or blocks <= {
            *program.in_order(report.origin.names)
        }

    def body(self) -> Iterator[Element]:
        level, runs = 1, self.runs()
        reported: outputs.Summary | None = None  # the report under whose heading we are
        for place, run in enumerate(runs):
            first = run[0]
            if isinstance(first, outputs.SectionStart):
                level, reported = 2, None
                yield from (Heading(safe(first.caption), is_section=True), *self.gates_of(first))
            elif isinstance(first, outputs.Summary):
                reported = first
                yield Heading(safe(first.caption), level=level)
                yield from self.report(first, run[1:])
            else:
                if reported and not all(self.goes_with(reported, each) for each in run):
                    reported = None
                    yield Heading("Further results", level=level)
                elif place == 0:
                    is_prose = all(isinstance(r[0], outputs.Note) for r in _until_a_heading(runs))
                    yield Heading("Introduction" if is_prose else "Results")
                yield from self.loose(run, runs[place - 1][-1] if place else None)


def _until_a_heading(runs: Sequence[Sequence[Output]]) -> Iterator[Sequence[Output]]:
    for run in runs:
        if isinstance(run[0], outputs.SectionStart | outputs.Summary):
            return
        yield run
