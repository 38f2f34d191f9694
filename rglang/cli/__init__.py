"""The `rgrun` command. Its flags and outputs are public; these modules are not."""

import gc
import os
import sys
import warnings
from importlib import import_module

import click

from rglang import _process
from rglang._causes import cause_of_crash
from rglang._errors import InputError
from rglang._version import __version__
from rglang.cli import console

_COMMANDS = ("run", "check", "fmt", "diff", "models", "new", "watch", "lsp")
_ADDED_LATER = ("watch", "lsp")  # if a file has one of these names, it is run as a plan instead


class _Commands(click.Group):
    """Loads a command only when it is used. Without a command's name, the command is `run`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        command: click.Command = import_module(f"rglang.cli.{cmd_name}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        is_plan = bool(args) and args[0] in _ADDED_LATER and os.path.isfile(args[0])
        if is_plan or (args and args[0] not in (*_COMMANDS, "--help", "-h", "--version")):
            args = ["run", *args]
        return super().parse_args(ctx, args)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="rgrun %(version)s")
def rgrun() -> None:
    """Reliability growth from plan files.

    'rgrun FILE...' runs plans; 'rgrun run --help' lists its options. To begin, try
    'rgrun new --from YOUR-DATA.xlsx --out first.rg', or with no data
    'rgrun new crow_amsaa --out first.rg', then 'rgrun first.rg'.

    Exit status: 0 done; 1 a requirement failed; 2 a plan, its data or the command line is wrong;
    3 a plugin or rgrun itself failed.
    """


def execute(arguments: list[str] | None = None) -> int:
    """Runs a command line and returns its exit status. Any exception becomes a message."""
    try:
        return int(rgrun.main(arguments, "rgrun", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except (click.Abort, KeyboardInterrupt):
        console.complain("rgrun: interrupted; no report is left half written\n")
        return 130
    except InputError as error:
        return console.refuse(error)
    except Exception as error:
        console.refuse(InputError(*cause_of_crash(error)))
        return 3


def main() -> None:
    # Threads gain nothing on arrays this small. They slow start-up, and can change the last digit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that live until exit, so collecting garbage often is wasted time.
    gc.set_threshold(200_000)
    # A NumPy warning would show the user a line of our source. The results already say which values
    # could not be computed.
    warnings.simplefilter("ignore", RuntimeWarning)
    _process.is_ours = True
    console.prepare()
    status = execute()
    gc.freeze()
    sys.exit(status)
