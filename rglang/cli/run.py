"""rgrun FILE..."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import click

from rglang._filenames import UniqueNames
from rglang.cli import console, options
from rglang.engine.loading.program import relative_path
from rglang.engine.parallel.choosing_workers import open_workers
from rglang.engine.registry import Registry
from rglang.render.formats import BUILT_IN, DEFAULT, check_formats
from rglang.render.output_folder.delivery import Delivery
from rglang.render.words import safe
from rglang.render.writers import text
from rglang.reporting.outputs import Results
from rglang.reporting.runner import Runner


def _show(results: Results, output_format: str, written: Sequence[Path], full: bool) -> None:
    if output_format == "json":
        from rglang.render.writers import as_json

        console.say(as_json.line(as_json.as_object(results)))
    elif output_format == "markdown":
        from rglang.render.writers import markdown

        console.say(markdown.render(results, results.figure_paths))
    else:
        reports = [
            relative_path(str(path)) for path in written if path.stem in ("report", "results")
        ]
        render = text.summary if console.is_terminal() and not full else text.render
        console.say(
            render(results, with_warnings=console.streams_are_apart())
            + "".join(f"\nReport: {safe(path)}" for path in reports)
            + ("\n" if reports else "")
        )
    console.report([*results.warnings, *results.errors])


@click.command("run")
@options.files
@options.output_format
@click.option(
    "--out",
    default="rg-out",
    metavar="DIR",
    help="Folder for files [rg-out], with one inside for each plan.",
)
@click.option(
    "--write",
    metavar="FORMATS",
    help=f"Any of {','.join(BUILT_IN)}, or none [html,png if there are figures].",
)
@click.option("--no-figures", is_flag=True, help="Draw nothing.")
@click.option("--full", is_flag=True, help="Print everything on a terminal too, not a summary.")
@options.overrides
@options.registry
@options.strict
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Send that work to a Dask cluster instead.")
def command(
    files: Sequence[str],
    output_format: str,
    out: str,
    write: str | None,
    no_figures: bool,
    full: bool,
    overrides: dict[str, str],
    registry: Registry,
    strict: bool,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Run plans. This is the default: 'rgrun FILE...' does the same."""
    formats = None if write is None else check_formats(write.split(","), registry)
    folders, inputs, status = UniqueNames(100), list(files), 0
    # Output files are put in place only after the last plan has run, since a later plan may read a
    # file that an earlier one would replace.
    waiting: list[Delivery] = []
    with closing(open_workers(jobs, scheduler, console.progress)) as workers:
        for number, path in enumerate(files, 1):
            runner = Runner(path, registry, overrides, workers=workers, figures=not no_figures)
            results, written, notices = runner.run(), [], []
            inputs += results.input_paths
            folder = Path(out, folders.take(Path(path).stem))
            if formats != []:
                wanted = formats or (DEFAULT if results.figures else ())
                delivery = Delivery(runner, wanted, folder, not no_figures)
                if number == len(files):
                    delivery.commit(inputs)
                elif not results.errors:
                    waiting.append(delivery)
                results.warnings += delivery.warnings()
                written, notices = delivery.paths, delivery.notices()
            if number > 1 and output_format != "json":
                console.say("\n")
            # A notice that a user's edited file was kept is no fault of the plan, so it is shown as
            # a warning but does not count for --strict.
            shown = replace(results, warnings=[*results.warnings, *notices])
            _show(shown, output_format, written, full)
            own = options.strict_status(results, registry) if strict else results.status
            status = max(status, own)
    for delivery in waiting:
        delivery.commit(inputs)
        console.report([*delivery.notices(), *delivery.results.errors])
        status = max(status, delivery.results.status)
    return status
