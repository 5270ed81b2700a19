"""The `cgbench` command. A module for each subcommand; each imports what is heavy only when it runs.

This file imports nothing at its top, so that Ctrl-C is caught from the first moment of start-up.
"""

_INTERRUPTED = 130


def main() -> None:
    try:
        from cgbench.harness.cli.application import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(_INTERRUPTED) from None


def __getattr__(name: str) -> object:
    """`app`, the Typer application, is built when it is first asked for."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cgbench.harness.cli.application import app

    return app
