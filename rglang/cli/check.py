"""rgrun check FILE..."""

from collections.abc import Sequence

import click

from rglang.cli import console, options
from rglang.engine.registry import Registry
from rglang.engine.runner import Runner
from rglang.render import as_json
from rglang.render.words import safe


@click.command("check")
@options.files
@options.output_format
@options.overrides
@options.registry
def command(
    files: Sequence[str], output_format: str, overrides: dict[str, str], registry: Registry
) -> int:
    """Check syntax, names, settings and data, without fitting."""
    status = 0
    for path in files:
        results = Runner(path, registry, overrides, checking=True, figures=False).run()
        results.outputs.clear()
        if output_format == "json":
            console.say(as_json.line(as_json.as_object(results)))
        elif not results.errors:
            console.say(f"{safe(as_json.shown_path(path))}: ok\n")
        console.report([*results.warnings, *results.errors])
        status = max(status, results.status)
    return status
