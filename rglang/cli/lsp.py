"""rgrun lsp"""

from collections.abc import Sequence
from importlib import import_module

import click

from rglang._errors import InputError
from rglang.cli import options


@click.command("lsp")
@options.plugin_paths
@click.option(
    "--stdio", is_flag=True, expose_value=False, help="The only way; some editors say it."
)
def command(plugins: Sequence[str]) -> int:
    """Be an editor's language server, on standard input and output."""
    try:
        import_module("pygls.lsp.server")
    except ImportError:
        raise InputError(
            "the language server needs pygls 2 or later, which is not installed",
            "Install rglang with its extra 'editor': in its folder, pip install \".[editor]\"",
        ) from None
    from rglang.editor.background_calls import claim_streams
    from rglang.editor.server import serve
    from rglang.engine.registry import PluginFile

    # Plugins are loaded only after this, so that what they print cannot reach the editor.
    serve(*claim_streams(), [PluginFile.read(path) for path in plugins])
    return 0
