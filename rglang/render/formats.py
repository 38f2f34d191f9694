"""Makes the files that `--write` asks for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from rglang._causes import outside_cause
from rglang._errors import InputError, Place, suggest
from rglang.api import Figure, OutputFormat
from rglang.api.documents import Document, DocumentFormat
from rglang.engine.loading.program import relative_path
from rglang.engine.registry import Crash, Plugin, PluginFault, Registry
from rglang.render.writers import as_json
from rglang.reporting.outputs import FigureResult, Results, Template
from rglang.reporting.runner import Runner
from rglang.reporting.wording import Wording
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

if TYPE_CHECKING:
    from rglang.reporting.customer_results import CustomerResults

BUILT_IN = ("html", "pdf", "xlsx", "csv", "svg", "png", "md", "json", "docx", "pptx")
DEFAULT = ("html", "png")
# These came after the first release, so a plugin that has the same name takes their place.
_REPLACEABLE = ("docx", "pptx")
# The author reads the HTML while writing the plan. These are the files that a customer is sent.
_HANDED_IN = ("docx", "pptx", "pdf")

_Offer = tuple[DocumentFormat | OutputFormat, Plugin | None]


def _writer_in(module: str) -> Callable[[Document], bytes]:
    """The `write` function of a module, which is imported when first used because it is slow."""
    return lambda document: import_module(f"rglang.render.writers.{module}").write(document)


def rglang_formats() -> list[DocumentFormat]:
    """The built-in document formats, declared as a plugin declares its own."""
    return [
        DocumentFormat("html", _writer_in("html")),
        DocumentFormat("pdf", _writer_in("pdf")),
        DocumentFormat("docx", _writer_in("office.word")),
        DocumentFormat("pptx", _writer_in("office.slides")),
    ]


def _find_format(name: str, registry: Registry) -> _Offer | None:
    """The format of that name with its plugin. None for figures and the formats of raw results."""
    if found := registry.find("format", name):
        if name in BUILT_IN and name not in _REPLACEABLE:
            message = f"plugin '{found[1].name}' takes the name of the format '{name}'"
            raise PluginFault(message, "Rename it.")
        return found
    return next(((each, None) for each in rglang_formats() if each.name == name), None)


def check_formats(names: Iterable[str], registry: Registry) -> list[str]:
    """The formats that these names mean, each once. Capitals do not matter, and 'none' is none."""
    valid = [*BUILT_IN, *registry.names("format")]
    by_lower_case = {name.lower(): name for name in sorted(valid)}
    wanted = []
    for name in (each.strip().lower() for each in names):
        if name in ("", "none"):
            continue
        found = by_lower_case.get(name) or by_lower_case.get(name.replace("markdown", "md"))
        if found is None:
            raise InputError(f"there is no format '{name}' to write", suggest(name, valid))
        wanted.append(found)
    return list(dict.fromkeys(wanted))


def make_files(
    runner: Runner, formats: Sequence[str], folder: Path
) -> tuple[dict[str, bytes], list[Diagnostic]]:
    """Each file's content by its name, and what the formats warned of as they wrote.

    It also records in the run's results the paths that the figures will have in `folder`.
    """
    notices: list[Diagnostic] = []
    try:
        return _files(runner, formats, folder, notices), notices
    except (OSError, ImportError, MemoryError) as error:
        # Nothing has been saved yet, so the output folder must not be blamed for these.
        raise PluginFault(*runner.session.registry.blame(Crash.of(error), None)) from None


def _files(
    runner: Runner, formats: Sequence[str], folder: Path, notices: list[Diagnostic]
) -> dict[str, bytes]:
    from rglang.reporting import accounts
    from rglang.reporting.customer_results import for_customer

    results, registry = runner.results, runner.session.registry
    accounts.record(results, runner.blocks())
    offers = {name: offer for name in formats if (offer := _find_format(name, registry))}
    documents = [each for each, _ in offers.values() if isinstance(each, DocumentFormat)]
    asked = {*formats, "png"} if any(each.links_pictures for each in documents) else {*formats}
    saved = [kind for kind in ("png", "svg") if kind in asked]
    embeds_pictures = bool(documents) or "xlsx" in formats
    pictures = _draw_figures(runner, {*saved, "png"} if embeds_pictures else {*saved})
    files = {f"{stem}.{kind}": drawn[kind] for stem, drawn in pictures.items() for kind in saved}
    names = {stem: [f"{stem}.{kind}" for kind in saved] for stem in pictures}
    results.figure_paths = {
        stem: [relative_path(str(folder / name)) for name in names[stem]] for stem in names
    }
    pngs = {stem: drawn["png"] for stem, drawn in pictures.items() if "png" in drawn}
    customer = for_customer(runner) if embeds_pictures else None
    if customer:
        pngs |= _redraw_overlays(customer, pngs)
        if "pdf" in formats:
            _check_pdf_fonts(runner, customer, pngs)
    for name in formats:
        if name in offers:
            files[f"report.{name}"] = _write(runner, customer, offers[name], pngs, notices)
        elif customer and name == "xlsx":
            from rglang.render.document.arrangement import arrange
            from rglang.render.writers import sheets

            files["report.xlsx"] = sheets.workbook(results, arrange(customer, pngs, in_cells=True))
        elif name not in saved:
            files |= _raw_results(name, results, names)
    return files


def _drawn(
    output: FigureResult, figure: Figure, results: Results, kinds: list[str]
) -> dict[str, bytes]:
    from rglang.render.figures.drawing import draw

    return draw(figure, output.label if output.titled else figure.title, results.unit, kinds)


def _redraw_overlays(results: CustomerResults, pngs: Mapping[str, bytes]) -> dict[str, bytes]:
    """The overlays with titles in their keys. Their own files keep the names of the blocks."""
    from rglang.reporting.block_titles import with_titles_in_key

    redrawn, wording = {}, Wording(results)
    statements = results.program.outputs if results.program else ()
    overlays = {each.span for each in statements if isinstance(each.value, tree.Items)}
    for output in results.figures:
        if output.stem in pngs and output.origin and output.origin.span in overlays:
            titles = {k: x for k, x in results.block_captions.items() if k in output.origin.names}
            figure = wording.figure(with_titles_in_key(output.figure, titles))
            redrawn[output.stem] = _drawn(output, figure, results, ["png"])["png"]
    return redrawn


def _draw_figures(runner: Runner, kinds: set[str]) -> dict[str, dict[str, bytes]]:
    """Every figure by its stem, and then by its kind: png or svg."""
    results, source = runner.results, runner.program.source
    if not (kinds and results.figures):
        return {}
    from rglang.render.figures.drawing import undrawable
    from rglang.render.figures.fonts import missing_warning

    pictures, missing, wording = {}, set[str](), Wording(results)
    for output in results.figures:
        try:
            figure = wording.figure(output.figure)
            title = output.label if output.titled else figure.title
            pictures[output.stem] = _drawn(output, figure, results, sorted(kinds))
        except Exception as error:
            message, remedy = runner.session.registry.blame(Crash.of(error), None)
            start = source.line_starts[output.line - 1]
            place = Place(f"in drawing {output.label}", Span(source, start, start))
            raise PluginFault(message, remedy, place=place) from None
        missing.update(undrawable(output.figure, title, results.unit))
    if missing:
        message = missing_warning("".join(sorted(missing)), "the figures")
        results.warnings.append(Diagnostic(Span(source, 0, 0), message, status=0))
    return pictures


def _check_pdf_fonts(runner: Runner, customer: CustomerResults, pngs: Mapping[str, bytes]) -> None:
    """This comes before any file is made, since the warning is a part of each of them."""
    from rglang.render.document.arrangement import arrange
    from rglang.render.writers import pdf

    if message := pdf.font_warning(arrange(customer.to_hand_in(), pngs)):
        warning = Diagnostic(Span(runner.program.source, 0, 0), message, status=0)
        if warning not in runner.results.warnings:
            runner.results.warnings.append(warning)


def _write(
    runner: Runner,
    customer: CustomerResults | None,
    offer: _Offer,
    pngs: Mapping[str, bytes],
    notices: list[Diagnostic],
) -> bytes:
    """Calls one format, built in or a plugin's, and adds its warnings to `notices`."""
    from rglang.render.document.arrangement import arrange

    (chosen, plugin), results = offer, runner.results
    template = results.title_block.templates.get(chosen.name)
    span = template.span if template else Span(runner.program.source, 0, 0)
    try:
        if isinstance(chosen, OutputFormat):
            return bytes(chosen.write(as_json.as_object(results)))
        assert customer
        document = replace(
            arrange(customer.to_hand_in() if chosen.name in _HANDED_IN else customer, pngs),
            template=template.content if template else None,
            warn=lambda message: notices.append(Diagnostic(span, str(message), status=0)),
        )
        with _blaming_template(None if plugin else template):
            content: object = chosen.write(document)
        if not isinstance(content, bytes | bytearray):
            given = type(content).__name__
            raise TypeError(f"the format '{chosen.name}' must return bytes, not {given}")
        return bytes(content)
    except (Exception, SystemExit) as error:
        if isinstance(error, InputError) and isinstance(chosen, DocumentFormat):
            raise
        raise PluginFault(*runner.session.registry.blame(Crash.of(error), plugin)) from None


@contextmanager
def _blaming_template(template: Template | None) -> Iterator[None]:
    """Turn a crash while using a template into an `InputError` about that template.

    A template may be well-formed XML and still differ from what Office would save.
    """
    try:
        yield
    except Exception as error:
        if template is None or isinstance(error, InputError) or outside_cause(error):
            raise
        raise InputError(
            f"this template cannot be used, and may be damaged ({type(error).__name__}: {error})",
            "Open it in Word or PowerPoint, and save it again.",
            place=Place(template.name, template.span),
        ) from None


def _raw_results(
    name: str, results: Results, picture_names: dict[str, list[str]]
) -> dict[str, bytes]:
    """The files of json, md or csv, which give the results under the plan's own names."""
    if name == "json":
        return {"report.json": as_json.line(as_json.as_object(results)).encode()}
    from rglang.render.writers import markdown, sheets

    if name == "md":
        return {"report.md": markdown.render(results, picture_names).encode()}
    return sheets.csv_files(results)
