"""`--start-from`: a start that was saved earlier, in a file of its own or in a folder of results."""

import os
import re
from pathlib import Path

from cgbench.common import specs
from cgbench.common.arrays import Vector
from cgbench.common.errors import InputError
from cgbench.harness.store.point_files import read_point
from cgbench.harness.store.solutions import LowestPoints
from cgbench.problems.starts import SAVED


class SavedStart:
    """A file gives every problem the same point. A store gives each the lowest of its own runs' points."""

    def __init__(self, path: Path) -> None:
        self._path = path
        is_store = path.is_dir() or path.suffix == ".sqlite"
        self._source = LowestPoints(path) if is_store else read_point(path)

    def name_for(self, problem: str) -> str:
        """The name under which the results keep a problem that begins here, apart from its other starts."""
        word = re.sub(r"[^\w.-]", "_", os.path.basename(os.path.abspath(self._path)))
        return specs.parse(problem).with_options(f"x0={SAVED}{word}")

    def point_for(self, problem: str, n: int) -> tuple[Vector, str]:
        """The start of a problem in n variables, and a sentence on where it comes from."""
        if isinstance(self._source, LowestPoints):
            x, run = self._source.of(problem)
            origin = f"{run} in {self._path}"
        else:
            x, origin = self._source, f"the point in {self._path}"
        if len(x) != n:
            raise InputError(f"{problem} has n = {n:,}, but {origin} has {len(x):,} components")
        return x, f"{problem} starts from {origin}."
