"""The report as a page in memory, for a browser or a notebook."""

import html
from pathlib import Path

import numpy as np

from rglang._errors import InputError
from rglang.render.formats import make_files
from rglang.render.words import safe
from rglang.render.writers import text
from rglang.reporting.runner import Runner

_FRAME_STYLE = (
    "width: 100%; height: 640px; border: 1px solid #ccc; background: #fff; resize: vertical"
)
# A short report needs less than the whole frame.
_SHRINK_TO_FIT = (
    "const height = this.contentDocument.documentElement.offsetHeight;"
    "if (height) this.style.height = Math.min(height + 4, 640) + 'px'"
)
_ERROR_STYLE = "border-left: 4px solid #a33b00; padding: .4em .7em; white-space: pre-wrap"


def html_report(runner: Runner) -> str:
    """The HTML report. No file is written, so the figures' recorded paths are left unchanged."""
    paths = runner.results.figure_paths
    try:
        with np.errstate(all="ignore"):
            files, _ = make_files(runner, ["html"], Path())
        return files["report.html"].decode()
    finally:
        runner.results.figure_paths = paths


def _failure(messages: str, partial: str = "") -> str:
    """HTML for the error messages, followed by any results that the run did produce."""
    results = partial and f"<pre>{html.escape(partial)}</pre>"
    return f'<pre style="{_ERROR_STYLE}">{html.escape(messages)}</pre>{results}'


def for_notebook(runner: Runner) -> str:
    """The report inside a frame, so that its styles and the notebook's do not affect each other."""
    results = runner.results
    if results.errors:
        messages = "".join(map(text.diagnostic_text, results.errors + results.warnings))
        return _failure(messages, text.render(results))
    try:
        page = html_report(runner)
    except InputError as error:
        return _failure(
            f"error: {safe(error.message)}\n  {safe(error.remedy)}\n", text.render(results)
        )
    # Without this, a link in the contents would load the notebook itself into the frame.
    page = page.replace("<head>", '<head><base href="about:srcdoc">', 1)
    title = html.escape(safe(results.title or results.name))
    return (
        f'<iframe title="{title}" style="{_FRAME_STYLE}" sandbox="allow-same-origin" '
        f'onload="{_SHRINK_TO_FIT}" srcdoc="{html.escape(page)}"></iframe>'
    )
