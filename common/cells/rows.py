"""A row of cells, what a caller may say of how to read it, and the titles that several rows give a column."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from cgbench.common.errors import InputError
from cgbench.common.text import MEGABYTE


class Separator(Enum):
    """What parts the cells of a row. Of several marks in one line, the earliest here does."""

    AMPERSAND = "&"
    BAR = "|"
    TAB = "\t"
    SEMICOLON = ";"
    COMMA = ","
    NONE = ""
    """The line is one cell. Blanks may part its values, but they also stand inside names."""
    GAPS = "  "
    """In a table that is aligned: two or more blanks, so that a name may hold one."""
    BLANKS = " "
    WORKBOOK = "workbook"
    VERBATIM = "verbatim"
    """The line is one cell that `Reading.verbatim` has claimed."""


class Row(NamedTuple):
    line: int
    """Where it begins in the file or the sheet, from 1."""
    cells: tuple[str, ...]
    """A cell that spans rows is repeated in each. One that spans columns is followed by empty ones."""
    separator: Separator
    spans: tuple[tuple[int, int], ...] = ()
    """The first column and the width of each cell that spans several columns."""
    aside: str = ""
    """Empty for a row of the table, or else "comment" or "caption"."""

    @property
    def ruled(self) -> bool:
        """Whether it is surely a table's. Commas and semicolons also part the items of a sentence."""
        return self.separator in (Separator.AMPERSAND, Separator.BAR, Separator.TAB, Separator.WORKBOOK)

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def covering(self, column: int) -> str:
        """The text that stands over a column, which may be that of a wide cell to its left."""
        return self.cell(next((first for first, width in self.spans if 0 <= column - first < width), column))


@dataclass(frozen=True)
class Reading:
    """The size limits, and what the layer of meaning knows beforehand."""

    most_bytes: int = MEGABYTE
    most_cells: int = 1_000_000
    longest_row: int = 20_000
    """In characters."""
    sheet: str = ""
    """Which sheet of a workbook to read. It is needed if several hold cells."""
    offer: Callable[[str], str] = str
    """Gives what the user types for an option such as `sheet=NAME`."""
    verbatim: Callable[[str], str] = lambda line: ""
    """Gives the text of a line in which no character is markup, such as a path, and else nothing."""
    unparted: re.Pattern[str] | None = None
    """Matches phrases that hold a separator and yet are in one cell."""

    def require_few(self, cells: int) -> None:
        if cells > self.most_cells:
            raise InputError(f"it is over the size limit of {self.most_cells:,} cells")

    def require_short(self, where: str, text: str) -> None:
        if len(text) > self.longest_row:
            raise InputError(f"{where} is over the size limit of {self.longest_row:,} characters")


def column_titles(header: Sequence[Row]) -> list[tuple[str, ...]]:
    """For each column, its titles from the top down, as ("PRP", "iterations") under a group of columns."""
    width = max(len(row.cells) for row in header)
    return [tuple(dict.fromkeys(filter(None, (row.covering(k) for row in header)))) for k in range(width)]
