"""Options that several commands take."""

from collections.abc import Sequence
from functools import partial

import click

from rglang.cli import console
from rglang.engine.registry import PluginFile, Registry
from rglang.render.words import safe
from rglang.reporting.outputs import Results


def _overrides(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    pairs = [item.partition("=") for item in given]
    if bad := ["".join(pair) for pair in pairs if not (pair[1] and pair[0].strip())]:
        raise click.BadParameter(
            f"'{safe(bad[0])}' needs the form NAME=VALUE, as in --set 'goal=60 h'."
        )
    return {name.strip(): value.strip() for name, _, value in pairs}


def _registry(_: click.Context, __: click.Parameter, paths: Sequence[str]) -> Registry:
    registry = Registry([PluginFile.read(path) for path in paths])
    for plugin, reason in registry.broken.items():
        if plugin.file:
            console.complain(
                safe(f"rgrun: warning: plugin '{plugin.name}' failed to load: {reason}") + "\n"
            )
    return registry


def strict_status(results: Results, registry: Registry) -> int:
    """The exit status under --strict. A --plugin file that failed to load counts as a warning."""
    if results.errors or not (results.warnings or any(each.file for each in registry.broken)):
        return results.status
    console.complain(f"rgrun: error: {safe(results.path)} has warnings, which --strict refuses\n")
    return 2


strict = click.option("--strict", is_flag=True, help="Exit with 2 if there is any warning.")
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    default=1,
    metavar="N",
    help="Cores for simulations and sweeps.",
)
files = click.argument("files", nargs=-1, required=True)
overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_overrides,
    help="Replace a constant.",
)
_plugin = partial(
    click.option,
    multiple=True,
    metavar="FILE.py",
    type=click.Path(exists=True, dir_okay=False),
    help="Load a plugin from one file.",
)
registry = _plugin("--plugin", "registry", callback=_registry)
plugin_paths = _plugin("--plugin", "plugins")
output_format = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json", "markdown"]),
    default="text",
    help="What goes to standard output.",
)
