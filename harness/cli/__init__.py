"""The `cgbench` command. A module for each subcommand; each imports what is heavy only when it runs."""

import os
import sys
from importlib import import_module

import typer

from cgbench.common.errors import InputError

# Module names, in the order of the help. Each module's `command` is the subcommand.
_COMMANDS = ("run", "conform", "report", "compare", "solve", "check_gradient", "list")

app = typer.Typer(
    help="Benchmark gradient-based optimisers, and check that they do what their manuals say.",
    epilog="Example: cgbench run -e cg-numpy -e plma -p quick",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # importing rich would double the time of --help
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name in _COMMANDS:
    _command = import_module(f"{__name__}.{_name}").command
    _summary = (_command.__doc__ or "").partition("\n")[0]  # left to itself, the help would cut it short
    app.command(_name.replace("_", "-"), short_help=_summary)(_command)


def main() -> None:
    """Exit with 0 when done, 1 when a check fails or a regression is found, and 2 on a wrong call."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks ‖ and φ
    try:
        app(prog_name="cgbench")
    except InputError as error:
        print(f"cgbench: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # `cgbench list problems | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
