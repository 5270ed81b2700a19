"""CSV: a row for each run, and nothing else. `csv_reader` reads it back."""

import csv
import io
from dataclasses import fields

from cgbench.harness.record import Record
from cgbench.harness.report.csv_cells import write_cell
from cgbench.harness.report.report import Report

COLUMNS = tuple(field.name for field in fields(Record) if field.name != "history")


def render(report: Report) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for run in report.study.ordered_records():
        writer.writerow(write_cell(getattr(run, column)) for column in COLUMNS)
    return text.getvalue()
