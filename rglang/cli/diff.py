"""rgrun diff OLD NEW, and rgrun diff --git REV FILE."""

from collections.abc import Sequence

import click

from rglang.cli import console, options
from rglang.data.git import GitFiles
from rglang.engine.registry import Registry
from rglang.render import changes
from rglang.render.writers import as_json, markdown, text
from rglang.reporting.runner import Runner


@click.command("diff")
@options.files
@click.option(
    "--git",
    "revision",
    metavar="REV",
    help="Compare FILE with itself, its includes and its data at REV.",
)
@options.output_format
@options.overrides
@options.registry
def command(
    files: Sequence[str],
    revision: str | None,
    output_format: str,
    overrides: dict[str, str],
    registry: Registry,
) -> int:
    """Show how the results changed: OLD NEW, or --git REV FILE."""
    if len(files) != (2 if revision is None else 1):
        raise click.UsageError("Give two plans, OLD and NEW; or --git REV and one plan.")
    past = None if revision is None else GitFiles(revision, files[0])
    runners = [
        Runner(past.plan if past else files[0], registry, overrides, files=past, figures=False),
        Runner(files[-1], registry, overrides, figures=False),
    ]
    old, new = map(changes.snapshot, runners)
    if revision and runners[0].results.errors:
        console.complain(f"rgrun: the plan has errors as it was at {revision}:\n")
    if errors := [error for runner in runners for error in runner.results.errors]:
        console.report(errors)
        return max(error.status for error in errors)
    found = changes.compare(old, new)
    if output_format == "json":
        names = [as_json.shown_path(path) for path in (files[0], files[-1])]
        sides = {"old": f"{revision}:{names[0]}" if revision else names[0], "new": names[1]}
        console.say(as_json.line({"format": as_json.FORMAT, **sides, **found}))
    elif output_format == "markdown":
        console.say("\n\n".join(markdown.blocks(changes.elements(found), {})) + "\n")
    else:
        console.say("\n".join(text.element_lines(changes.elements(found), {})) + "\n")
    return 0
