"""rgrun watch PLAN"""

import os
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress

import click

from rglang import _platform
from rglang.cli import console, options
from rglang.render.words import safe


def _open_browser(address: str) -> None:
    """Opens the report, but only on a desktop: elsewhere Python would start a text browser."""
    import webbrowser

    if _platform.has_desktop():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


@click.command("watch")
@click.argument("plan", type=click.Path(exists=True, dir_okay=False))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The report's port on 127.0.0.1 [any that is free].",
)
@click.option("--no-browser", is_flag=True, help="Only print the report's address.")
@click.option("--no-figures", is_flag=True, help="Draw nothing.")
@options.overrides
@options.plugin_paths
@options.jobs
def command(
    plan: str,
    port: int,
    no_browser: bool,
    no_figures: bool,
    overrides: dict[str, str],
    plugins: Sequence[str],
    jobs: int,
) -> int:
    """Show a plan's report in a browser, and rerun it on each save."""
    from rglang.watch.page import LivePage
    from rglang.watch.reruns import Reruns
    from rglang.watch.server import ReportServer

    page, reruns = LivePage(plan), Reruns(plan, overrides, plugins, jobs, not no_figures)
    with closing(ReportServer(page, port)) as server, suppress(KeyboardInterrupt):
        console.say(f"The report of {safe(plan)} is at {server.address}\nCtrl-C stops watching.\n")
        if not no_browser:
            _open_browser(server.address)
        while True:
            page.is_running = True
            rerun, clock = reruns.run(), time.strftime("%H:%M:%S")
            page.show(rerun.report, rerun.errors, clock)
            console.complain(rerun.warnings + rerun.errors)
            console.say(f"{clock} {rerun.verdict}\n")
            saved = ", ".join(os.path.basename(path) for path in reruns.wait())
            console.say(f"{time.strftime('%H:%M:%S')} {safe(saved)} changed\n")
    console.say("\nStopped watching.\n")
    return 0
