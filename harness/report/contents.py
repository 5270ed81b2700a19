"""The full report, section by section, for the formats that are read from top to bottom."""

from collections.abc import Sequence

from cgbench.harness.record import Provenance, Record, Results
from cgbench.harness.report import legends, tables, words
from cgbench.harness.report.document import Block, Bullets, Column, Paragraph, Table, section
from cgbench.harness.report.duels import Duel, duels
from cgbench.harness.report.finding import finding, interval_text
from cgbench.harness.report.report import Report
from cgbench.harness.report.study import false_claim


def contents(report: Report, best: str) -> list[Block]:
    """`best` is what the format calls its mark for the best."""
    pairs = duels(report)
    notable = filter(_needs_explaining, report.study.ordered_records())
    return [
        Paragraph(" ".join(finding(report, pairs)).strip()),
        *section("Warnings", Bullets(report.warnings)),
        *section("Engines", tables.engines_table(report.summaries), Paragraph(legends.engines(report))),
        *section("Engine against engine", duels_table(pairs), Paragraph(legends.duels(report))),
        *section("Stopping rules", tables.rules_table(report.summaries), Paragraph(legends.RULES)),
        *section("Problems", tables.runs_table(report), Paragraph(legends.runs(report, best))),
        *section("Messages", Bullets(legends.messages(notable))),
        *section(
            "Provenance", Bullets([line for source in report.study.sources for line in _origin(source)])
        ),
    ]


def duels_table(pairs: Sequence[Duel]) -> Table:
    columns = [
        Column("engine", numeric=False),
        Column("against", numeric=False),
        *map(Column, ("wins", "losses", "ties", "both fail", "both solve", "cost ratio", "95% interval")),
    ]
    rows = [
        [
            duel.engine,
            duel.against,
            *map(str, (duel.wins, duel.losses, duel.ties, duel.neither, duel.both)),
            words.ratio(duel.ratio),
            interval_text(duel),
        ]
        for duel in pairs
    ]
    return Table(columns, rows)


def facts(sweep: Provenance) -> dict[str, str]:
    """A sweep's provenance, a line for each heading."""
    groups = {
        "settings": sweep.settings,
        "machine": sweep.machine,
        "threads": sweep.threads,
        "versions": sweep.versions,
    }
    return {"command": sweep.command, "started": sweep.started} | {
        title: ", ".join(f"{name} {value}" for name, value in group.items() if value is not None)
        for title, group in groups.items()
        if group
    }


def _needs_explaining(run: Record) -> bool:
    return not run.solved or false_claim(run)


def _origin(source: Results) -> list[str]:
    runs = f"{source.source}: {words.plural(len(source.records), 'run')}."
    return [
        " ".join([runs, *(f"{title.capitalize()}: {line}." for title, line in facts(sweep).items())])
        for sweep in source.sweeps
    ] or [f"{runs} It records no machine or versions."]
