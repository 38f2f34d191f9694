"""rgrun check FILE..."""

from collections.abc import Sequence

import click

from rglang.cli import console, options
from rglang.cli.affected import affected
from rglang.data.files import Files
from rglang.engine.registry import Registry
from rglang.render.words import safe
from rglang.render.writers import as_json
from rglang.reporting.outputs import Results
from rglang.reporting.runner import Runner


@click.command("check")
@click.argument("files", nargs=-1)
@options.output_format
@options.overrides
@options.registry
@options.strict
@click.option(
    "--affected",
    "by_use",
    is_flag=True,
    help="Check the plans under this folder that are, include or read any of the files.",
)
def command(
    files: Sequence[str],
    output_format: str,
    overrides: dict[str, str],
    registry: Registry,
    strict: bool,
    by_use: bool,
) -> int:
    """Check syntax, names, settings and data, without fitting."""
    if not (files or by_use):
        raise click.UsageError("Missing argument 'FILES...'.")

    def check(path: str, reader: Files | None = None) -> Results:
        runner = Runner(path, registry, overrides, files=reader, checking=True, figures=False)
        results = runner.run()
        results.outputs.clear()
        return results

    status = 0
    for results in affected(files, check) if by_use else map(check, files):
        if output_format == "json":
            console.say(as_json.line(as_json.as_object(results)))
        elif not (results.errors or (strict and results.warnings)):
            console.say(f"{safe(as_json.shown_path(results.path))}: ok\n")
        console.report([*results.warnings, *results.errors])
        status = max(status, options.strict_status(results, registry) if strict else results.status)
    return status
