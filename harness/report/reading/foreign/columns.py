"""A column of a table with what it means, as its title or the user says."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cgbench.common.cells import Row
from cgbench.harness.report.reading.foreign import titles, words
from cgbench.harness.report.reading.foreign.header import Table
from cgbench.harness.report.reading.foreign.options import TableOptions
from cgbench.harness.report.reading.foreign.questions import Question, option

_TIMES_IF_FRACTIONS = {"run": ("repeat",), "total": ()}
"""Titles that mean seconds over figures with fractions, each with what it means over whole numbers."""


class Column(NamedTuple):
    place: int
    title: str
    solver: str
    """Empty if the column serves every solver of its line."""
    meanings: tuple[str, ...]
    stated: bool = False
    """Whether the user gave its meaning."""
    part: int = 0
    """Which of the meanings is wanted, in a cell such as 12/25/0.3."""

    def __str__(self) -> str:
        return self.title or f"number {self.place + 1}"

    def cell(self, row: Row) -> str:
        text = row.cells[self.place]
        if len(self.meanings) < 2:
            return text
        parts = text.split("/")
        if len(parts) == len(self.meanings):
            return parts[self.part].strip()
        if any(map(words.readings, parts)) and words.word(text) != "-1":
            doubt = f"{self} needs {len(self.meanings)} figures, not {text[:40]!r}"
            raise Question(row.line, doubt, {self.option("ignore"): "the column is not needed"})
        return text

    def values(self, rows: Sequence[Row]) -> list[float]:
        """Its numbers, read roughly, to judge what the column is. NaN for a cell that is none."""
        cells = (row.cells[self.place] for row in rows)
        return [float(words.word(cell)) if words.readings(cell) else math.nan for cell in cells]

    def is_numeric(self, rows: Sequence[Row]) -> bool:
        return any(words.is_value(row.cells[self.place]) for row in rows)

    def option(self, meaning: str) -> str:
        return option("meaning", f"{self.title or self.place + 1}={meaning}")


def has_fractions(values: Sequence[float]) -> bool:
    return any(value % 1 > 0 for value in values)


def columns_of(table: Table, options: TableOptions) -> Iterator[Column]:
    """Those that have a title or a cell."""
    for place, heading in enumerate(table.headings):
        keys = [str(heading).casefold(), heading.title.casefold(), str(place + 1)]
        if "*" in options.meanings and any(words.is_slashed(row.cells[place]) for row in table.rows):
            keys.append("*")
        stated = next((options.meanings[key] for key in keys if key in options.meanings), ())
        meanings = stated or titles.meanings(heading.title)
        column = Column(place, str(heading), heading.solver, meanings, bool(stated))
        if titles.plain(heading.title) in _TIMES_IF_FRACTIONS and not stated:
            timed = has_fractions(column.values(table.rows))
            otherwise = _TIMES_IF_FRACTIONS[titles.plain(heading.title)]
            column = column._replace(meanings=("seconds",) if timed else otherwise)
        if heading.title or any(row.cells[place] for row in table.rows):
            yield column
