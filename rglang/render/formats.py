"""Makes the files that `--write` asks for."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from rglang._causes import outside_cause
from rglang._errors import InputError, Place, suggest
from rglang.api import OutputFormat
from rglang.api.documents import Document, DocumentFormat
from rglang.engine.loading.program import relative_path
from rglang.engine.registry import Crash, Plugin, PluginFault, Registry
from rglang.render.writers import as_json
from rglang.reporting.outputs import Results, Template
from rglang.reporting.runner import Runner
from rglang.reporting.wording import Wording
from rglang.syntax.source import Diagnostic, Span

BUILT_IN = ("html", "pdf", "xlsx", "csv", "svg", "png", "md", "json", "docx", "pptx")
DEFAULT = ("html", "png")
# These came after the first release, so a plugin that has the same name takes their place.
_REPLACEABLE = ("docx", "pptx")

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
    if "pdf" in formats:
        _check_pdf_fonts(runner, pngs)
    for name in formats:
        if name in offers:
            files[f"report.{name}"] = _write(runner, offers[name], pngs, notices)
        elif name not in saved:
            files |= _raw_results(name, results, pngs, names)
    return files


def _draw_figures(runner: Runner, kinds: set[str]) -> dict[str, dict[str, bytes]]:
    """Every figure by its stem, and then by its kind: png or svg."""
    results, source = runner.results, runner.program.source
    if not (kinds and results.figures):
        return {}
    from rglang.render.figures.drawing import draw, undrawable
    from rglang.render.figures.fonts import missing_warning

    pictures, missing, wording = {}, set[str](), Wording(results)
    for output in results.figures:
        try:
            figure = wording.figure(output.figure)
            title = output.label if output.titled else figure.title
            pictures[output.stem] = draw(figure, title, results.unit, sorted(kinds))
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


def _check_pdf_fonts(runner: Runner, pngs: Mapping[str, bytes]) -> None:
    """Add a warning if no font has some of the PDF's characters.

    This must run before any file is made, since every file includes the warnings.
    """
    from rglang.render.document.arrangement import arrange
    from rglang.render.writers import pdf

    if message := pdf.font_warning(arrange(runner.results, pngs)):
        warning = Diagnostic(Span(runner.program.source, 0, 0), message, status=0)
        if warning not in runner.results.warnings:
            runner.results.warnings.append(warning)


def _write(
    runner: Runner, offer: _Offer, pngs: Mapping[str, bytes], notices: list[Diagnostic]
) -> bytes:
    """Calls one format, built in or a plugin's, and adds its warnings to `notices`."""
    from rglang.render.document.arrangement import arrange

    (chosen, plugin), results = offer, runner.results
    template = results.title_block.templates.get(chosen.name)
    span = template.span if template else Span(runner.program.source, 0, 0)
    try:
        if isinstance(chosen, OutputFormat):
            return bytes(chosen.write(as_json.as_object(results)))
        document = replace(
            arrange(results, pngs),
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
    name: str, results: Results, pngs: Mapping[str, bytes], picture_names: dict[str, list[str]]
) -> dict[str, bytes]:
    """The files of json, md, csv or xlsx, which give the results under the plan's own names."""
    if name == "json":
        return {"report.json": as_json.line(as_json.as_object(results)).encode()}
    from rglang.render.writers import markdown, sheets

    if name == "md":
        return {"report.md": markdown.render(results, picture_names).encode()}
    if name == "csv":
        return sheets.csv_files(results)
    return {"report.xlsx": sheets.workbook(results, pngs)}
