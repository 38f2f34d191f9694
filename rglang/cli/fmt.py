"""rgrun fmt [--check] FILE..."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from rglang._errors import InputError
from rglang.cli import console
from rglang.data.files import Files
from rglang.engine.loading.program import read_source
from rglang.engine.problems import failure
from rglang.render.output_folder.delivery import unwritable
from rglang.render.output_folder.replacing import replace_file
from rglang.render.words import safe
from rglang.syntax.formatter import MeaningChanged, format_document
from rglang.syntax.parser import parse
from rglang.syntax.source import Diagnostic, Source, Span


def _format(path: str, check: bool) -> int:
    """Formats one plan, or with `check` only says if it would change. Returns the exit status."""
    source, doubt = read_source(path, os.path.basename(path), Files())
    if doubt:
        raise InputError(
            f"this plan {doubt}", "It is left as it is, since saving it could spoil its text."
        )
    document = parse(source)
    if document.errors:
        console.report(document.errors)
        return 2
    try:
        text = format_document(document)
    except MeaningChanged:
        message = "formatting would change what this plan means, so it is left as it is"
        console.report([Diagnostic(Span(source, 0, 0), message, "This is a fault in rgrun.", 3)])
        return 3
    if text == source.text:
        return 0
    if not check:
        target = Path(path).resolve()
        # A file with Windows line ends keeps them, so that version control sees no change.
        ending = "\r\n" if b"\r\n" in target.read_bytes().replace(b"\0", b"") else "\n"
        try:
            replace_file(target, text.replace("\n", ending).encode())
        except OSError as error:
            raise unwritable(target, error, "format a copy in another folder.") from None
    console.say(f"{safe(path)}: {'would be reformatted' if check else 'reformatted'}\n")
    return int(check)


@click.command("fmt")
@click.argument("files", nargs=-1, required=True)
@click.option("--check", is_flag=True, help="Change nothing; exit with 1 if a file would change.")
def command(files: Sequence[str], check: bool) -> int:
    """Rewrite plans in the one canonical layout."""
    status = 0
    for path in files:
        try:
            status = max(status, _format(path, check))
        except InputError as error:
            console.report(failure(error, Span(Source(path, path, ""), 0, 0)).diagnostics)
            status = max(status, 2)
    return status
