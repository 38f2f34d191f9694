"""Makes the files that `--write` asks for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from rglang._errors import InputError, Place, suggest
from rglang.engine.loading.program import relative_path
from rglang.engine.registry import Crash, PluginFault, Registry
from rglang.render.writers import as_json
from rglang.reporting.outputs import Results
from rglang.reporting.runner import Runner
from rglang.reporting.wording import Wording
from rglang.syntax.source import Diagnostic, Span

BUILT_IN = ("html", "pdf", "xlsx", "csv", "svg", "png", "md", "json", "docx", "pptx")
_GIVE_WAY = ("docx", "pptx")  # to a plugin, which may have had the name first
DEFAULT = ("html", "png")


def _pictures(runner: Runner, formats: Sequence[str]) -> dict[str, dict[str, bytes]]:
    results, source = runner.results, runner.program.source
    needed = [name for name in ("png", "svg") if name in formats]
    if "png" not in needed and {"html", "pdf", "docx", "pptx", "xlsx"} & set(formats):
        needed.insert(0, "png")
    if not (needed and results.figures):
        return {}
    from rglang.render.figures.drawing import draw, undrawable
    from rglang.render.figures.fonts import missing_warning

    pictures, missing, wording = {}, set[str](), Wording(results)
    for output in results.figures:
        try:
            figure = wording.figure(output.figure)
            title = output.label if output.titled else figure.title
            pictures[output.stem] = draw(figure, title, results.unit, needed)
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


def make_files(runner: Runner, formats: Sequence[str], folder: Path) -> dict[str, bytes]:
    """Each file's content by its name. It also records the figures' paths in `results`."""
    try:
        return _files(runner, formats, folder)
    except (OSError, ImportError, MemoryError) as error:  # the output folder has no part in these
        raise PluginFault(*runner.session.registry.blame(Crash.of(error), None)) from None


def _files(runner: Runner, formats: Sequence[str], folder: Path) -> dict[str, bytes]:
    results, registry = runner.results, runner.session.registry
    from rglang.reporting import accounts

    accounts.record(results, runner.blocks())
    pictures = _pictures(runner, formats)
    names = {
        stem: [f"{stem}.{kind}" for kind in drawn if kind in formats]
        for stem, drawn in pictures.items()
    }
    files = {name: pictures[stem][name[-3:]] for stem in names for name in names[stem]}
    results.figure_paths = {s: [relative_path(str(folder / n)) for n in names[s]] for s in names}
    pngs = {stem: drawn["png"] for stem, drawn in pictures.items() if "png" in drawn}
    if "pdf" in formats:
        from rglang.render.writers import pdf

        if message := pdf.font_warning(results, pngs):
            warning = Diagnostic(Span(runner.program.source, 0, 0), message, status=0)
            results.warnings += [warning] * (warning not in results.warnings)
    for name in formats:
        if found := registry.find("format", name):
            if name in BUILT_IN and name not in _GIVE_WAY:
                raise PluginFault(
                    f"plugin '{found[1].name}' takes the name of the format '{name}'", "Rename it."
                )
            files[f"report.{name}"] = _from_plugin(found[0].write, results, registry)
        elif name not in ("png", "svg"):
            files |= _built_in(name, results, pngs, names)
    return files


def _built_in(
    name: str, results: Results, pngs: Mapping[str, bytes], picture_names: dict[str, list[str]]
) -> dict[str, bytes]:
    """Each renderer is imported only when it is used, since some are slow to load."""
    if name == "html":
        from rglang.render.writers import html

        return {"report.html": html.render(results, pngs)}
    if name == "pdf":
        from rglang.render.writers import pdf

        return {"report.pdf": pdf.render(results, pngs)}
    if name == "docx":
        from rglang.render.writers.office import word

        return {"report.docx": word.render(results, pngs)}
    if name == "pptx":
        from rglang.render.writers.office import slides

        return {"report.pptx": slides.render(results, pngs)}
    if name == "json":
        return {"report.json": as_json.line(as_json.as_object(results)).encode()}
    from rglang.render.writers import markdown, sheets

    if name == "md":
        return {"report.md": markdown.render(results, picture_names).encode()}
    return (
        sheets.csv_files(results)
        if name == "csv"
        else {"report.xlsx": sheets.workbook(results, pngs)}
    )


def _from_plugin(write: Callable[..., bytes], results: Results, registry: Registry) -> bytes:
    try:
        return bytes(write(as_json.as_object(results)))
    except Exception as error:
        raise PluginFault(*registry.blame(Crash.of(error), None)) from None


def check_formats(names: Iterable[str], registry: Registry) -> list[str]:
    valid = [*BUILT_IN, *registry.names("format")]
    cleaned = [name.strip().lower().replace("markdown", "md") for name in names]
    wanted = [name for name in dict.fromkeys(cleaned) if name not in ("", "none")]
    for name in wanted:
        if name not in valid:
            raise InputError(f"there is no format '{name}' to write", suggest(name, valid))
    return wanted
