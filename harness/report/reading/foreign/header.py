"""Which rows of a file are a header, which are the body under it, and which are neither."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from cgbench.common.cells import Row, Separator
from cgbench.common.errors import InputError
from cgbench.engines import Outcome
from cgbench.harness.report.number_format import plural
from cgbench.harness.report.reading.foreign import titles, words
from cgbench.harness.report.reading.foreign.account import Account
from cgbench.harness.report.reading.foreign.options import TableOptions
from cgbench.harness.report.reading.foreign.questions import Question, option, skip

_ALIGNED = (Separator.BLANKS, Separator.GAPS)
_SHARED = {"problem", "n", "x0", "ignore", "solver"}


class Heading(NamedTuple):
    title: str
    solver: str = ""
    """The name above or below the title, where the header has several rows."""

    def __str__(self) -> str:
        return f"{self.solver} {self.title}".strip()


class Table(NamedTuple):
    line: int
    headings: list[Heading]
    rows: list[Row]
    given: bool = False
    """Whether the user gave its header."""

    @property
    def lines(self) -> str:
        return f"{self.line}-{self.rows[-1].line if self.rows else self.line}"


def find_tables(file: str, rows: list[Row], options: TableOptions, account: Account) -> list[Table]:
    """The tables of a file, from top to bottom. None if no row is a header and the user gives none."""
    tables: list[Table] = []
    for part in _parts(rows, options):
        if found := _header(file, part, options):
            header, headings = found
            body = part[part.index(header[-1]) + 1 :]
            if options.header:
                account.decisions.append(f"line {header[0].line} was the header, in place of the one given")
        elif options.header:
            header, headings = [], list(map(Heading, options.header))
            body = part[next((place for place, row in enumerate(part) if _is_run(row)), 0) :]
        else:
            return []
        account.unused_lines += [row.line for row in part[: len(part) - len(body)] if row not in header]
        runs = list(_body(file, body, header, headings, account))
        tables += _side_by_side(Table((header or body)[0].line, headings, runs, given=not header))
    return tables


def question_several(file: str, tables: Sequence[Table]) -> None:
    """Tables are read as one only if they have the same titles, as the panels of a paper's table have."""
    if len({frozenset(heading.title for heading in table.headings) - {""} for table in tables}) > 1:
        others = {
            table.lines: ",".join(t.lines for t in tables if t.lines != table.lines) for table in tables[:8]
        }
        answers = {skip(file, rest): f"the one on lines {own} is wanted" for own, rest in others.items()}
        raise Question(tables[1].line, "another table begins here, with other titles", answers)


def _known(row: Row, options: TableOptions) -> list[str]:
    found = (options.meanings.get(cell.casefold()) or titles.meanings(cell) for cell in row.cells)
    return [meanings[0] for meanings in found if meanings not in ((), ("ignore",))]


def _is_run(row: Row) -> bool:
    """Whether it has figures or failures where a header has names. But numbers may name solvers."""
    if row.aside or row.filled < 2:
        return False
    has_figures = any(map(words.is_value, row.cells)) or set(row.cells[1:]) == {"F"}
    if has_figures and titles.plain(row.cells[0]) in ("problem", "problems"):
        return row.cells[1] in ("c", "d")  # perprof-py's flags, on a problem of that name
    return has_figures


def _parts(rows: list[Row], options: TableOptions) -> Iterator[list[Row]]:
    """After the runs of a table, the next begins with a title for the problems, or as the first one began."""
    start, last_run, corner = 0, -1, None
    for place, row in enumerate(rows):
        if _is_run(row):
            last_run = -1 if corner is None else place
        elif row.filled > 1 and not row.aside:
            is_alike = row.cells[0] == corner and len(set(row.cells)) == len(row.cells)
            if last_run >= start and (is_alike or "problem" in _known(row, options)):
                width, between = len(rows[last_run].cells), range(last_run + 1, place)
                above = [
                    k for k in between if rows[k].spans or not rows[k].cells[0] or len(rows[k].cells) != width
                ]
                yield rows[start : (start := min(above, default=place))]
            corner = row.cells[0] if last_run < start else corner
    yield rows[start:]


def _header(file: str, rows: list[Row], options: TableOptions) -> tuple[list[Row], list[Heading]] | None:
    """The rows of the header, and its title for each column."""
    widths = Counter(len(row.cells) for row in rows[:500] if _is_run(row))
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    rows = [row for row in rows[:500] if row.aside != "caption" and row.separator is not Separator.NONE]
    place = _main_row(file, rows, width, options)
    if place is None:
        return None
    first, last = _extent(rows, place, options)
    if first < last:
        headings = _grouped(rows[first : last + 1], width)
    else:
        # R and pandas give the column of row names no title.
        serials = all(row.cells[0].isdecimal() for row in rows[place + 1 :] if _is_run(row))
        unnamed = len(rows[place].cells) == width - 1
        unnamed &= serials or "problem" not in _known(rows[place], options)
        headings = list(map(Heading, [""] * unnamed + list(rows[place].cells)))
    for below in rows[last + 1 : last + 2]:
        if below.filled == 1 and titles.meanings(below.cells[0]) == ("problem",):
            headings[0], last = Heading(below.cells[0]), last + 1  # pandas gives that title a row of its own
    return rows[first : last + 1], headings


def _main_row(file: str, rows: list[Row], width: int, options: TableOptions) -> int | None:
    """The row above the runs that is as wide as they are, and names the problem or else has most titles."""
    merits: dict[int, tuple[bool, bool, int, bool]] = {}
    after_runs = False
    for place, row in enumerate(rows):
        fits = len(row.cells) - width in (-1, 0) or row.filled == width
        if _is_run(row):
            if fits and any(merit[0] for merit in merits.values()):
                break
            after_runs |= row.filled >= width  # only a row that names the problem can be a header below it
        elif not (row.aside and _is_run(row._replace(aside=""))) and row.filled >= min(2, width - 1):
            known = _known(row, options)
            named = "problem" in known
            if named or (not after_runs and (known or (fits and row.filled >= width - 1))):
                merits[place] = (fits, named, 0 if named else len(known), not row.aside)
    best = [place for place, merit in merits.items() if merit == max(merits.values())]
    full = [rows[place] for place in best if merits[place] == (True, False, 0, True)]
    if len(full := [row for row in full if row.filled == len(set(row.cells)) == width]) > 1:
        title, other = full[:2]
        answers = {skip(file, title.line): "it is a title"}
        answers[option("meaning", f"{title.cells[0]}=problem")] = f"line {other.line} holds runs"
        raise Question(title.line, f"this line or line {other.line} may be the header", answers)
    return best[-1] if best else None


def _extent(rows: Sequence[Row], place: int, options: TableOptions) -> tuple[int, int]:
    """The first and last row of the header. Titles that recur, gaps and wide cells call for further rows."""
    row, known = rows[place], _known(rows[place], options)
    if "solver" in _known(row._replace(cells=row.cells[1:]), options) and not row.spans:
        return place, place
    if {"solver", "problem"} <= set(known) and not row.spans:
        return place, place
    names = [titles.meanings(cell) or cell.casefold() for cell in row.cells if cell]
    recurs = len(set(names)) < len(names) - max(names.count(("ignore",)) - 1, 0)

    def may_belong(other: int) -> bool:
        near = rows[other] if 0 <= other < len(rows) else row
        titled = near.filled > 1 or not near.cells[0]
        return near.cells != row.cells and titled and not any(map(words.is_value, near.cells))

    first = last = place
    while may_belong(last + 1):
        below = rows[last + 1]
        figures = sum(map(_is_figure, below.cells))
        if not (_is_lead(below.cells[0]) or (below.separator in _ALIGNED and 2 * figures >= below.filled)):
            break
        last += 1
    while may_belong(first - 1):
        above = rows[first - 1]
        parallel = len(above.cells) == len(row.cells) and above.separator not in _ALIGNED
        if not ((recurs and first == last) or (parallel and _is_lead(above.cells[0]))):
            break
        first -= 1
    return first, last


def _grouped(header: Sequence[Row], width: int) -> list[Heading]:
    """Under several rows, one gives the figure in each column, and the others the solver's name."""
    if header[0].separator in _ALIGNED:
        grid = _lined_up(header[0], header[-1], width)
    else:
        width = max(len(row.cells) for row in header)
        grid = [[row.covering(place) for place in range(width)] for row in header]
    headings, grouped = [Heading("")] * len(grid[0]), list[int]()
    for place, cells in enumerate(zip(*grid, strict=True)):
        shared = [cell for cell in cells if cell and _is_lead(cell) and titles.meanings(cell) != ("solver",)]
        leads = not grouped and not any(map(_is_figure, cells)) and (place == 0 or all(map(_is_lead, cells)))
        once = shared and sum(shared[-1] in column for column in zip(*grid, strict=True)) == 1
        if leads or once or not any(cells):
            headings[place] = Heading(shared[-1] if shared else "")
        else:
            grouped.append(place)
    lines = [[row[place] for place in grouped] for row in grid]
    figures = max(reversed(lines), key=lambda line: sum(map(_is_figure, line)))
    if not any(map(_is_figure, figures)) and len(set(figures)) == len(figures):
        lines = [figures]  # the rows above only put a banner over the solvers' names
    others = [line for line in lines if line is not figures and not all(map(_is_lead, line))]
    if len(others) == 1 and len(set(filter(None, figures))) == len(list(filter(None, figures))) < len(
        figures
    ):
        figures[:] = _spread(figures, others[0]) or figures  # here the figures head the groups
    else:
        others = [_spread(line, figures) for line in others]
    if not all(others):
        raise _unclear(header[0], header[-1])
    for place, figure, *names in zip(grouped, figures, *others, strict=True):
        name = " ".join(dict.fromkeys(filter(None, names)))
        headings[place] = Heading(figure, name) if figure else Heading(name)
    return headings


def _spread(names: list[str], below: Sequence[str]) -> list[str]:
    """Each name over all the columns of its group. Empty if the groups cannot be told."""
    given = list(filter(None, names))
    size = len(below) // max(len(given), 1)
    if len(given) < len(names) and list(below[:size]) * len(given) == list(below):
        return [name for name in given for _ in range(size)]  # wherever in its group the name stands
    if len(names) != len(below) or not names[0]:
        return []
    return [next(filter(None, reversed(names[: place + 1]))) for place in range(len(names))]


def _lined_up(upper: Row, lower: Row, width: int) -> list[list[str]]:
    """Blanks leave no empty cells, so the groups are told by the titles that recur."""
    below = [""] * (width - len(lower.cells)) + list(lower.cells)
    leads = [cell for cell in upper.cells if _is_lead(cell)]
    shared = next((k for k, cell in enumerate(below) if _is_figure(cell) or (k and not _is_lead(cell))), 0)
    names = list(upper.cells[len(leads) :])
    if len(names) != len(below) - shared:
        names = [""] * (len(below) - shared - len(set(names))) + [name for name, _ in groupby(names)]
    if len(names) != len(below) - shared:
        raise _unclear(upper, lower)
    return [[*leads, *[""] * shared][:shared] + names, below]


def _unclear(upper: Row, lower: Row) -> InputError:
    return InputError(
        f"line {upper.line}: which columns of line {lower.line} belong to each of its names is unclear; "
        "write each solver's name over every one of its columns"
    )


def _is_lead(title: str) -> bool:
    """Whether it can head a column that belongs to no one solver."""
    return not title or _SHARED.issuperset(titles.meanings(title) or [""])


def _is_figure(title: str) -> bool:
    return bool(titles.meanings(title)) and not _is_lead(title)


def _body(
    file: str, rows: list[Row], header: list[Row], headings: list[Heading], account: Account
) -> Iterator[Row]:
    """The rows that hold runs, each with a cell for every column."""
    width, repeated = len(headings), [row.cells for row in header]
    last_run = max((row.line for row in rows if row.filled > 1), default=0)
    for row in rows:
        is_footnote = row.line > last_run and " " in row.text
        is_prose = row.filled == 1 and (is_footnote or row.spans or (row.ruled and len(row.cells) == 1))
        if row.aside or is_prose or row.separator is Separator.NONE or row.cells in repeated:
            account.unused_lines.append(row.line)
        elif len(row.cells) == width or _may_be_uneven(row, headings):
            yield row._replace(cells=row.cells + ("",) * (width - len(row.cells)))
        else:
            quoting = row.separator in _ALIGNED and len(row.cells) > width
            raise Question(
                row.line,
                f"it has {plural(len(row.cells), 'cell')}, but the header has {width}"
                + ", and a name with blanks needs quotation marks" * quoting,
                {skip(file, row.line): "it holds no run, and otherwise correct it"},
            )


def _may_be_uneven(row: Row, headings: Sequence[Heading]) -> bool:
    """A short line may have been cut off. But a failed run's may end at its flag, where nothing can shift."""
    lacking = [titles.meanings(str(heading)) for heading in headings[len(row.cells) :] if heading.title]
    ends_failed = words.outcome(row.cells[-1]) not in (None, Outcome.CONVERGED) and all(lacking)
    optional = set(lacking) <= {("ignore",), ("message",)}
    return not any(row.cells[len(headings) :]) and (ends_failed or optional)


def _side_by_side(table: Table) -> list[Table]:
    """A paper may set a long table in two halves, next to each other."""
    first, headings = table.headings[0], table.headings
    starts = [place for place, heading in enumerate(headings) if first.title and heading == first]
    spans = [slice(start, end) for start, end in zip(starts, [*starts[1:], len(headings)], strict=False)]
    if len(spans) < 2 or len({tuple(filter(any, headings[span])) for span in spans}) > 1:
        return [table]
    halves = [[row._replace(cells=row.cells[s]) for row in table.rows if any(row.cells[s])] for s in spans]
    return [Table(table.line, headings[span], rows) for span, rows in zip(spans, halves, strict=True)]
