"""The S2MPJ files that optiprofiler ships: where they lie, and what they say of themselves."""

import csv
import importlib.util
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from cgbench.common.errors import InputError, unknown_name

_DEFAULT = re.compile(r"if nargin<\d+:\s+v_\['([^']+)'\] = (int|float)\(([^)]+)\)")
_CLASSIFICATION = re.compile(r'classification = "(?:C-C)?([^"]+)"')
_HEAD = 20_000  # characters; comments and parameters come first, and some files run to megabytes


class Entry(NamedTuple):
    """A row of optiprofiler's index."""

    name: str
    n: int
    obstacle: str
    """Why it is no unconstrained problem, such as "has bounds"; empty if it is one."""


def library_folder() -> Path:
    """S2MPJ's sources. They are located, not imported: importing optiprofiler takes seconds."""
    spec = importlib.util.find_spec("optiprofiler")
    if spec is None or not spec.submodule_search_locations:
        raise InputError("cutest: problems need the package optiprofiler; pip install optiprofiler")
    return Path(spec.submodule_search_locations[0], "problem_libs", "s2mpj", "src")


def source_file(name: str) -> Path:
    return library_folder() / "python_problems" / f"{name}.py"


def source(name: str) -> str:
    return source_file(name).read_text(encoding="utf-8")


def unconstrained() -> list[Entry]:
    return [entry for entry in _index().values() if not entry.obstacle]


def find(typed: str) -> str:
    """S2MPJ's spelling of an unconstrained problem, given in any letter case or as CUTEst spells it."""
    folded = typed.strip().casefold()
    # A class name can neither hold a hyphen nor begin with a digit: BA-L1SPLS is BAmL1SPLS.
    spellings = [folded, folded.replace("-", "m"), f"n{folded}" if folded[:1].isdigit() else folded]
    entry = next((_index()[spelling] for spelling in spellings if spelling in _index()), None)
    if entry is None:
        raise unknown_name("CUTEst problem", typed, (known.name for known in unconstrained()))
    if entry.obstacle:
        raise not_unconstrained(f"cutest:{entry.name}", entry.obstacle)
    return entry.name


def not_unconstrained(name: str, obstacle: str) -> InputError:
    return InputError(f"{name} {obstacle}, and cgbench takes only unconstrained problems with an objective")


def defaults(name: str) -> dict[str, int | float]:
    """A problem's parameters with their defaults, in the order that its constructor takes them."""
    found = _DEFAULT.findall(_head(name))
    return {key: int(text) if kind == "int" else float(text) for key, kind, text in found}


def classification(name: str) -> str:
    """CUTEst's classification string, such as OUR2-AN-V-0."""
    match = _CLASSIFICATION.search(_head(name))
    return match[1] if match else ""


def _head(name: str) -> str:
    with source_file(name).open(encoding="utf-8") as file:
        return file.read(_HEAD)


@cache
def _index() -> dict[str, Entry]:
    with (library_folder().parent / "probinfo_python.csv").open(encoding="utf-8", newline="") as file:
        entries = [
            Entry(row["problem_name"], int(row["dim"]), _obstacle(row)) for row in csv.DictReader(file)
        ]
    return {entry.name.casefold(): entry for entry in entries}


def _obstacle(row: dict[str, str]) -> str:
    faults = {
        "no objective": row["isfeasibility"] == "1",
        "constraints": int(row["mcon"]) > 0,
        "bounds or fixed variables": int(row["mb"]) > 0,
    }
    return " and ".join(f"has {fault}" for fault, present in faults.items() if present)
