"""`cgbench run` for Python."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from cgbench.harness.record import COLUMNS, Record, measure_columns
from cgbench.harness.sweep.execute import execute
from cgbench.harness.sweep.progress_display import display_for
from cgbench.harness.sweep.settings_file import read_settings

if TYPE_CHECKING:
    import pandas as pd

# Without these, one unknown value would turn a column of counts into floats.
_DTYPES: dict[object, str] = {int | None: "Int64", bool | None: "boolean", float | None: "float64"}


def run_sweep(
    engines: object = None,
    problems: object = None,
    *,
    labels: Mapping[str, str] | Sequence[str] | None = None,
    variants: str | Iterable[str] | None = None,
    min_n: int | None = None,
    max_n: int | None = None,
    classification: str | Iterable[str] | None = None,
    match: str | Iterable[str] | None = None,
    exclude: str | Iterable[str] | None = None,
    stop: str | Callable[..., object] | None = None,
    tol: float | None = None,
    max_evals: int | None = None,
    max_iter: int | None = None,
    stall_limit: int | None = None,
    time_limit: float | None = None,
    memory_limit: str | float | None = None,
    load_limit: float | None = None,
    start_from: str | os.PathLike[str] | None = None,
    starts: int | None = None,
    seed: int | None = None,
    perturbation: float | None = None,
    repeats: int | None = None,
    jobs: int | None = None,
    threads: int | None = None,
    scheduler: object = None,
    output: str | os.PathLike[str] | None = None,
    retry_failed: bool | None = None,
    file: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Run each engine on each problem, or what is missing of that in `output`, and return a row for each run.

    `engines` and `problems` are each a name or an object, a list of them, or a mapping from names to them.
    An object is an `Engine`, a function in the form of a SciPy custom method, or a `Problem`. An engine may
    come in a pair with its options, as ("cg", {"beta": function}).
    `labels` maps engines' names to what reports call them. They are stored, and changing one reruns nothing.

    The other keywords are the options of `cgbench run`; None leaves one to the TOML `file` or its default.
    `stop` may be a function, which takes by name whichever of a formula's names it needs.
    `scheduler` is an address, a Dask client or a cluster. `progress` is shown by default only in a notebook.
    A wrong call raises a ValueError before anything is run. After an interruption, call it again.
    """
    given = {key: value for key, value in locals().items() if value is not None and key != "progress"}
    command = f"run_sweep({', '.join(f'{key}={value!r:.2000}' for key, value in given.items())})"
    settings, cautions = read_settings(file, given), list[str]()
    folder = str(settings.output.resolve())
    display = display_for(shown=progress if progress is None else bool(progress))
    frame = _frame(execute(settings, command, display, cautions.append).records)
    frame.attrs["folder"] = folder  # where a report finds the histories and the provenance
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return frame


def _frame(records: list[Record]) -> "pd.DataFrame":
    import pandas as pd

    columns = {name: [getattr(record, name) for record in records] for name in COLUMNS}
    columns["outcome"] = [record.outcome.value for record in records]
    types = Record.__annotations__
    typed = {name: pd.Series(columns[name], dtype=_DTYPES.get(types[name])) for name in COLUMNS}
    return pd.DataFrame({**typed, **measure_columns([record.measures for record in records])})
