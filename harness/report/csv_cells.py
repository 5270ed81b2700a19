"""One cell of a CSV file: how we write it, and the ways in which spreadsheets write it back.

A reader raises ValueError with what it expected.
"""

import math
import re
from collections.abc import Iterable

from cgbench.common.errors import InputError

# A spreadsheet would run such text as a formula. Text that looks guarded already is guarded again,
# so that taking one apostrophe off always restores it.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|\t)")

_BLANKS = frozenset(("", "-", "nan", "na", "n/a", "#n/a", "none", "null", "#name?", "#num!"))
# A spreadsheet writes TRUE and FALSE in its own language.
_TRUE = "true t yes y 1 wahr vrai verdadero verdadeiro vero waar sant sand tosi prawda pravda истина"
_FALSE = "false f no n 0 falsch faux falso onwaar falskt falsk usant epätosi fałsz nepravda ложь"
_TRUTHS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_SIGNS_AND_SPACES = str.maketrans({"−": "-", "∞": "inf"} | dict.fromkeys(" \u202f\u2009'’"))
_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\de{mark}])", re.I) for mark in ".,"}


def write_cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case str():
            text = value.replace("\0", " ").replace("\r\n", "\n").replace("\r", "\n")
            return f"'{text}" if _FORMULA.match(text) else text
        case _:
            return str(value)  # for a float, the shortest text that reads back to the same bits


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANKS


def decimal_mark(cells: Iterable[str]) -> str:
    """Whether a file's numbers have a decimal point or a decimal comma. "1,234" alone tells nothing."""
    proofs: dict[str, str] = {}
    doubtful = ""
    for cell in cells:
        number = cell.strip().translate(_SIGNS_AND_SPACES)
        mark = max(".,", key=number.rfind)
        if mark in number and _GROUPED[mark].fullmatch(number):
            doubtful = number if mark == "," else doubtful
        elif mark in number and number[-1].isdigit():
            proofs.setdefault(mark, number)
    if len(proofs) > 1:
        raise InputError(f"it mixes decimal points ({proofs['.']}) with decimal commas ({proofs[',']})")
    if doubtful and not proofs:
        raise InputError(
            f"the comma in {doubtful} may mark decimals or thousands; save it with decimal points"
        )
    return next(iter(proofs), ".")


def read_float(cell: str, mark: str) -> float:
    number, group = cell.strip().translate(_SIGNS_AND_SPACES), _OTHER_MARK[mark]
    if _GROUPED[group].match(number):
        number = number.replace(group, "")
    try:
        return float(number.replace(mark, "."))
    except ValueError:
        raise ValueError("a number") from None


def read_integer(cell: str, mark: str) -> int:
    try:
        number = read_float(cell, mark)
    except ValueError:
        number = math.nan
    if not number.is_integer():
        raise ValueError("a whole number")
    return int(number)


def read_truth(cell: str) -> bool:
    try:
        return _TRUTHS[cell.strip().lower()]
    except KeyError:
        raise ValueError("true or false") from None
