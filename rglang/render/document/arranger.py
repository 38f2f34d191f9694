"""Turns a run's outputs into the paragraphs, tables and figures of a customer's document."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, takewhile
from typing import Any

from rglang._phrases import counted, listing, plural
from rglang._units import Dimension
from rglang.api.documents import Element, Heading, Paragraph, Picture, TextTable
from rglang.core.labels import within_a_sentence
from rglang.render import layout
from rglang.render.document import tables
from rglang.render.document.appendix import advice_rows
from rglang.render.document.cautions import Caution, sort_warnings
from rglang.render.document.first_page import height_of
from rglang.render.words import safe
from rglang.reporting import outputs
from rglang.reporting.current_values import explanation
from rglang.reporting.customer_results import CustomerResults
from rglang.reporting.naming import short_names
from rglang.reporting.outputs import Output
from rglang.reporting.wording import Wording
from rglang.syntax import tree

_MOST_PRINTED_FINDINGS = 6
_QUOTED_BLOCK = re.compile(r"(?<!group )(?<!mode )(?<!system )(?<!likewise )(?<!', )'(\w+)'")


def _with_full_stop(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


class Arranger:
    """Makes the first page and the body.

    A `topic` is the caption of the report that an output is in.
    """

    def __init__(
        self, results: CustomerResults, pictures: Mapping[str, bytes], in_cells: bool
    ) -> None:
        self.pictures, self.in_cells = pictures, in_cells
        self.results, self.wording = results, Wording(results)
        unit = re.escape(results.unit.label(Dimension.TIME))
        self._before_unit = re.compile(rf"(?<=[0-9]) (?={unit}\b)")  # a line must not break here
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
        self.short_topics = short_names(self.topics)
        displays = (
            x for x in self.shown if isinstance(x, outputs.FigureResult | outputs.TableResult)
        )
        self.caption_uses = Counter[tuple[type, str]](
            (type(each), each.caption) for each in displays
        )
        self.filters = dict(results.filters)  # each is removed once it has been stated
        self.runs = self.grouped_outputs()
        self.at_the_front: set[int] = set()  # the places of the runs that `opening` took

    def sentence(self, text: str, is_about_data: bool = False) -> str:
        """Return a model's sentence as worded for the document.

        A non-breaking space joins each number to its unit.
        """
        worded = self.wording.sentence(text, is_about_data=is_about_data)
        return self._before_unit.sub("\u00a0", safe(worded))

    def note(self, note: outputs.Note) -> str:
        """The text of a `note`. If it has values, each unit is kept on the line of its number."""
        has_values = not all(isinstance(part, str) for part in note.parts)
        return self._before_unit.sub("\u00a0" if has_values else " ", safe(note.text))

    def caution_numbers(self, output: Output, but_for_own: bool = False) -> str:
        """The cautions that concern an output, as in 'cautions 1 and 2'; or '' if none does.

        `but_for_own` leaves out those that are printed right under it.
        """
        span = output.origin and output.origin.span
        found = [
            str(each.number)
            for each in self.cautions
            if span in each.touches and not (but_for_own and each.home == span)
            if each.bears_on(output)
        ]
        return f"{plural(len(found), 'caution')} {listing(found)}" if found else ""

    def caution_reference(self, output: Output) -> str:
        """Return the caution numbers to cite beside an output, or '' if it is in a report.

        A report cites its own once, and not at each result.
        """
        return "" if output.in_report else self.caution_numbers(output)

    def see_cautions(self, output: Output) -> str:
        """A sentence that points to the cautions on an output that stand elsewhere."""
        cited = "" if output.in_report else self.caution_numbers(output, but_for_own=True)
        return f" See {cited}." if cited else ""

    def see_all_cautions(self, output: Output) -> str:
        """The same for an output that is repeated away from its place, and so from its cautions."""
        return f" See {cited}." if (cited := self.caution_numbers(output)) else ""

    def cautions_at(
        self, spans: set[Any], topic: str = "", own: Sequence[str] = ()
    ) -> Iterator[Element]:
        """The cautions that stand beside the statements at `spans`.

        Each names its block, unless that is the report's own block or its `own` data.
        """
        for each in self.cautions:
            if each.home in spans:
                text = _with_full_stop(self.sentence(each.finding, each.block in self.results.data))
                text = self.without_block_names(text, each)
                about = safe(self.results.block_captions.get(each.block or "", topic))
                about = topic if each.block in own else about
                opening = f"Caution {each.number}" + (f" ({about})" if about != topic else "")
                yield Paragraph(text, "warning", f"{opening}:")

    def without_block_names(self, text: str, caution: Caution) -> str:
        """A caution's text, with titles for the analyses, plans and sweeps that it quotes."""
        if caution.block in self.results.data:
            return text  # what it quotes are the user's own cells

        def title(quoted: re.Match[str]) -> str:
            own = self.results.block_captions.get(quoted[1])
            return f"“{safe(own)}”" if own and quoted[1] not in self.results.data else quoted[0]

        return _QUOTED_BLOCK.sub(title, text)

    def filters_of(self, names: Iterable[str], is_named: bool) -> Iterator[Element]:
        """States the filters of these data blocks, unless they have been stated already."""
        for name in names:
            if words := self.filters.pop(name, ""):
                whose = f" ({self.results.block_captions[name]})" if is_named else ""
                yield Paragraph(safe(words), "aside", safe(f"Data{whose}:"))

    def value_paragraph(self, value: outputs.Value, style: str) -> Paragraph:
        see = self.see_all_cautions if style == "finding" else self.see_cautions
        text = _with_full_stop(self.wording.phrase(value)) + see(value)
        return Paragraph(safe(text), style, safe(f"{value.caption}:"))

    def verdict(self, advice_heading: str) -> Iterator[Element]:
        """The top of the first page: the requirements, and the cautions that have no other
        place.
        """
        if requirements := self.results.requirements:
            yield Heading("Verdict")
            yield Paragraph(layout.verdict_of(self.results), "lead")
            yield tables.verdicts(requirements, self.wording, self.caution_reference)
        yield from self.cautions_at({None})
        yield from self.count_of_cautions(advice_heading)

    def findings(self) -> Iterator[Element]:
        """Each report's main finding; or, in a plan with figures and no report, the first printed
        values.
        """
        findings = [
            Paragraph(
                " ".join(
                    self.sentence(x) for at, x in enumerate(each.sentences) if at in each.finding
                )
                + self.see_all_cautions(each),
                "finding",
                safe(_with_full_stop(each.caption)),
            )
            for each in self.shown
            if isinstance(each, outputs.Summary) and each.sentences
        ]
        printed = [each for each in self.shown if isinstance(each, outputs.Value)]
        if not (findings or self.at_the_front) and self.results.figures:
            findings = [
                self.value_paragraph(each, "finding") for each in printed[:_MOST_PRINTED_FINDINGS]
            ]
        if findings:
            yield Heading("Main findings")
            yield from findings

    def differences(self, block: str = "") -> Iterator[Element]:
        """For each measure with several current values, which one counts and why they differ.

        With `block`, only if that block gives one of the others.
        """
        for rivals in self.results.rivals:
            if not block or any(each.block == block for each in rivals[1:]):
                text = self._before_unit.sub("\u00a0", safe(explanation(rivals, self.wording)))
                yield Paragraph(text, "point" if block else "plain")

    def count_of_cautions(self, advice_heading: str) -> Iterator[Element]:
        """A paragraph that says how many cautions and pieces of advice the document has."""
        said = []
        if count := len(self.cautions):
            which = plural(count, ", which", ". Each")
            place = "stands beside the results that it concerns"
            said.append(f"This report has {counted(count, 'caution')}{which} {place}.")
        if advice_heading and (count := len(self.advice)):
            place = advice_heading.partition(".")[0]
            said.append(f"{place} has {counted(count, 'piece')} of advice to the author.")
        if said:
            yield Paragraph(" ".join(said), "aside")

    def with_topic(self, topic: str, text: str) -> str:
        return f"{self.short_topics.get(topic, topic)}: {within_a_sentence(text)}"

    def distinct_caption(self, output: Output, caption: str, topic: str) -> str:
        """The caption, with its report or block put before it if another output has the
        same one.
        """
        if self.caption_uses[type(output), output.caption] < 2:
            return caption
        names = output.origin.names if output.origin else frozenset()
        owners = [safe(x) for name, x in self.results.block_captions.items() if name in names]
        topic = topic or (owners[0] if len(owners) == 1 else "")
        return self.with_topic(topic, caption) if topic and topic not in caption else caption

    def picture(self, output: outputs.FigureResult, finding: str, topic: str) -> Picture:
        caption = safe(output.caption) if output.titled else self.sentence(output.caption)
        is_main = bool(finding or not topic)
        if topic and (self.topics[1:] or not finding):
            finding = self.with_topic(topic, finding or caption)
        caption = self.distinct_caption(output, caption, topic)
        see = "" if topic else self.see_cautions(output)
        shown = _with_full_stop(caption) + see if see else caption
        return Picture(
            shown,
            output.stem,
            self.pictures[output.stem],
            finding or caption,
            cautions=self.caution_numbers(output),
            is_main=is_main,
        )

    def values_and_tests(
        self, run: Sequence[Output], topic: str, whose: str = ""
    ) -> Iterator[Element]:
        """Tables of neighbouring values and tests.

        A lone value outside a report is a paragraph instead.
        """
        values = [each for each in run if isinstance(each, outputs.Value)]
        if len(values) == 1 and not (topic or self.in_cells):
            yield self.value_paragraph(values[0], "plain")
        elif values:
            table = tables.values(values, self.wording, self.caution_reference)
            table = replace(table, is_main=not topic or len(values) > 1)
            yield replace(
                table,
                caption=self.with_topic(topic, f"results{whose}") if topic else "Selected results",
            )
        if tests := [each for each in run if isinstance(each, outputs.TestResult)]:
            table = tables.tests(tests, self.wording, self.caution_reference)
            caption = (
                self.with_topic(topic, f"statistical tests{whose}")
                if topic
                else "Statistical tests"
            )
            yield replace(table, caption=caption, is_main=not topic)

    def table(self, output: outputs.TableResult, is_main: bool, topic: str = "") -> TextTable:
        table = tables.table(output, self.wording)
        footnote = (table.footnote + self.see_cautions(output)).strip()
        caption = self.distinct_caption(output, safe(output.caption), topic)
        topic = self.short_topics.get(topic, topic) if caption == safe(output.caption) else ""
        return replace(table, caption=caption, footnote=footnote, is_main=is_main, topic=topic)

    def with_filters(self, table: TextTable, output: Output) -> TextTable:
        """A printed table whose footnote says which rows it counts, since no report does so."""
        program, filters = self.results.program, self.results.filters
        behind = program.in_order(sorted(output.origin.names)) if program and output.origin else ()
        names, said = [name for name in behind if filters.get(name)], []
        for name in names:
            whose = f" ({self.results.block_captions[name]})" if names[1:] else ""
            said.append(safe(f"Data{whose}: {filters[name]}"))
            if name not in self.reported_data:
                self.filters.pop(name, None)
        return replace(table, footnote=" ".join([table.footnote, *said]).strip())

    def report(self, summary: outputs.Summary, rest: Sequence[Output]) -> Iterator[Element]:
        """The elements of a `report`: its sentences, filters and cautions, and then its figures and
        tables.
        """
        topic, span = safe(summary.caption), summary.origin and summary.origin.span
        first, *others = [*map(self.sentence, summary.sentences)] or [""]
        if first:
            yield Paragraph(first, "lead")
        repeated = tuple(
            _with_full_stop(self.sentence(x.finding))[1:] for x in self.cautions if x.home == span
        )
        for place, text in enumerate(others, 1):
            if not text.endswith(repeated):
                yield Paragraph(text, "lead" if place in summary.finding else "point")
        yield from self.differences(summary.label)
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
        # If the finding is the first two sentences, the second one gives the answer.
        title = others[0] if others and tuple(summary.finding) == (0, 1) else first
        leading = 1 if of_groups else 0
        groups_table_is_main = any(each.is_main for each in grids[:leading])
        shown: list[Element] = [
            *(self.picture(each, title, topic) for each in figures[:1]),
            *grids[:leading],
            *(
                replace(each, is_main=False)
                if groups_table_is_main and isinstance(each, TextTable)
                else each
                for each in self.values_and_tests(
                    rest, topic, " of all the groups together" if leading else ""
                )
            ),
            *grids[leading:],
            *(self.picture(each, "", topic) for each in figures[1:]),
        ]
        for part in shown:
            yield (
                replace(part, cautions=self.caution_numbers(summary))
                if isinstance(part, TextTable)
                else part
            )

    def outside_reports(self, run: Sequence[Output], before: Output | None) -> Iterator[Element]:
        """The elements of a note, a plot or some prints.

        A note just `before` a figure is that figure's finding.
        """
        first = run[0]
        if isinstance(first, outputs.Note):
            yield Paragraph(self.note(first))
        elif isinstance(first, outputs.TableResult):
            yield self.with_filters(self.table(first, True), first)
        elif isinstance(first, outputs.FigureResult):
            yield self.picture(
                first, self.note(before) if isinstance(before, outputs.Note) else "", ""
            )
        else:
            yield from self.values_and_tests(run, "")
        if program := self.results.program:
            names = {name for each in run if each.origin for name in each.origin.names}
            unreported = (x for x in program.in_order(sorted(names)) if x not in self.reported_data)
            yield from self.filters_of(unreported, is_named=len(self.results.filters) > 1)
        yield from self.cautions_at({each.origin.span for each in run if each.origin})

    def grouped_outputs(self) -> list[list[Output]]:
        """The outputs in groups: one for each report, one for neighbouring printed values, and
        otherwise one each.
        """
        reports = {each.origin for each in self.shown if isinstance(each, outputs.Summary)}

        def key(output: Output) -> object:
            if output.origin in reports:
                return output.origin
            return isinstance(output, outputs.Value | outputs.TestResult) or object()

        shown = (each for each in self.shown if not isinstance(each, outputs.Requirement))
        return [list(run) for _, run in groupby(shown, key)]

    def requirements_of(self, section: Output) -> Iterator[Element]:
        """Repeats the verdicts of a section that holds only requirements, which would otherwise be
        empty.
        """
        after = self.shown[next(n for n, x in enumerate(self.shown) if x is section) + 1 :]
        end = next((n for n, x in enumerate(after) if isinstance(x, outputs.SectionStart)), None)
        held = after[:end]
        requirements = [each for each in held if isinstance(each, outputs.Requirement)]
        if requirements and len(requirements) == len(held):
            yield tables.verdicts(requirements, self.wording, self.caution_reference)

    def belongs_under(self, report: Output, output: Output) -> bool:
        """Whether an output may stay under the report's heading, because one of them depends on the
        other.
        """
        program = self.results.program
        if not (program and report.origin and output.origin):
            return True
        behind = program.in_order(output.origin.names)
        blocks = {name for name in behind if isinstance(program.definitions[name], tree.Block)}
        return bool(blocks & report.origin.names) or blocks <= {
            *program.in_order(report.origin.names)
        }

    def heading_before(self, place: int) -> Heading:
        """The heading for the outputs that come before any section or report."""
        loose = takewhile(lambda run: not _has_heading(run), self.runs[place:])
        is_prose = all(isinstance(run[0], outputs.Note) for run in loose)
        return Heading("Introduction" if is_prose else "Results")

    def end_of_opening(self) -> int:
        """The place of the second section; or in a plan without one, of its first report if only
        notes come before that.
        """
        firsts = [run[0] for run in self.runs]
        sections = [at for at, x in enumerate(firsts) if isinstance(x, outputs.SectionStart)]
        if sections[1:]:
            return sections[1]
        end = next((at for at, x in enumerate(firsts) if not isinstance(x, outputs.Note)), 0)
        return end if firsts and _has_heading(self.runs[end]) else 0

    def opening(self, room: float) -> list[Element]:
        """What the plan notes, prints and plots before its second section, as far as it fits in
        `room` points. A report among these stays in the body, since its finding stands for it.
        """
        elements: list[Element] = []
        heading: Heading | None = self.heading_before(0)
        for place, run in enumerate(self.runs[: self.end_of_opening()]):
            if isinstance(run[0], outputs.SectionStart):
                heading = Heading(safe(run[0].caption), is_section=True)
            if _has_heading(run):
                continue
            unstated = dict(self.filters)
            before = self.runs[place - 1][-1] if place else None
            more = [*filter(None, [heading]), *self.outside_reports(run, before)]
            if (room := room - height_of(more)) < 0:
                self.filters = unstated
                break
            elements, heading = elements + more, None
            self.at_the_front.add(place)
        return elements

    def is_all_at_the_front(self, section: int) -> bool:
        """Whether `opening` left nothing of the section that begins at this place."""
        places = range(section + 1, self.end_of_opening())
        return bool(places) and self.at_the_front.issuperset(places)

    def body(self) -> Iterator[Element]:
        """Every other output but the requirements, in the plan's order and under headings."""
        level, runs = 1, self.runs
        reported: outputs.Summary | None = None  # the report whose heading came last
        left = [place for place in range(len(runs)) if place not in self.at_the_front]
        for place in left:
            run, first = runs[place], runs[place][0]
            if isinstance(first, outputs.SectionStart):
                level, reported = 2, None
                if not self.is_all_at_the_front(place):
                    yield Heading(safe(first.caption), is_section=True)
                    yield from self.requirements_of(first)
            elif isinstance(first, outputs.Summary):
                reported = first
                yield Heading(safe(first.caption), level=level)
                yield from self.report(first, run[1:])
            else:
                if reported and not all(self.belongs_under(reported, each) for each in run):
                    reported = None
                    yield Heading("Further results", level=level)
                elif place == left[0]:
                    yield self.heading_before(place)
                yield from self.outside_reports(run, runs[place - 1][-1] if place else None)


def _has_heading(run: Sequence[Output]) -> bool:
    return isinstance(run[0], outputs.SectionStart | outputs.Summary)
