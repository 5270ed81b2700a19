"""`cgbench conform`: where does an engine break its promises?"""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from cgbench.common.files import require_writable, write_whole
from cgbench.common.specs import key_values
from cgbench.harness.terminal import wrapped


def command(
    engines: Annotated[
        list[str] | None,
        typer.Option("--engine", "-e", metavar="ENGINE", help="A name or FILE:NAME. Default: cgbench's own."),
    ] = None,
    checks: Annotated[
        list[str] | None, typer.Option("--check", "-c", metavar="ID", help="Run this check.")
    ] = None,
    profiles: Annotated[
        list[str] | None,
        typer.Option("--profile", metavar="NAME", help="Run this profile's checks, claimed or not."),
    ] = None,
    claims: Annotated[
        list[str] | None,
        typer.Option(
            "--claim", metavar="KEY=VALUE,…", help="State a constant of the profile claims, and test it."
        ),
    ] = None,
    known_failures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Lines of ENGINE CHECK: these still run, but may fail."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="Seconds before one run counts as hung. Default: 8, less after a hang."
        ),
    ] = None,
    list_checks: Annotated[bool, typer.Option("--list", help="Describe the checks, and run none.")] = False,
) -> None:
    """Check that engines keep their promises. Exits with 1 if one does not.

    Each engine gets the core checks and those of the profiles that it claims, unless --check or --profile
    selects others. -e, --check, --profile and --claim may be repeated.

    \b
    Example:
      cgbench conform -e mine.py:solver --junit conformance.xml
    """
    from cgbench.harness.conformance.kit.verdict import Status
    from cgbench.harness.conformance.output import text
    from cgbench.harness.conformance.output.junit import junit_xml
    from cgbench.harness.conformance.output.progress import CheckProgress
    from cgbench.harness.conformance.runner import catalogue, suite

    selection = [*(checks or []), *(profiles or [])]
    if list_checks:
        print(text.checks_text(catalogue.select(selection or catalogue.profiles())))
        return
    suite.check_time_limit(time_limit)
    stated = ",".join(claims or [])
    cases = suite.plan(engines or [], selection, known_failures, key_values(stated, stated))
    if junit is not None:
        require_writable(junit)  # a bad path is a wrong call, so it is found before any check runs
    with contextlib.closing(CheckProgress(len(cases), sys.stderr)) as progress:
        findings = suite.examine_all(cases, time_limit, progress.begin)
    try:
        if junit is not None:
            write_whole(junit, junit_xml(findings))
    finally:
        print(text.findings_text(findings), flush=True)
    for warning in filter(None, (finding.stale_warning for finding in findings)):
        print(wrapped(f"cgbench: warning: {warning}", sys.stderr), file=sys.stderr)
    if any(finding.status is Status.FAILED for finding in findings):
        raise typer.Exit(1)
