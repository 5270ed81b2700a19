"""A store that is damaged, or that claims more than any sweep can write, is refused as such."""

import zlib

import pytest

from cgbench.common.errors import InputError
from cgbench.harness.audit import progress
from cgbench.harness.report import report
from cgbench.harness.store import read_results, rows
from cgbench.harness.sweep.settings import MOST_RUNS
from tests.harness.store.test_formats import copy_of, execute

DAMAGE = {
    "a short history": ("UPDATE runs SET history = x'010203'", "cut short"),
    "text for a history": ("UPDATE runs SET history = 'text'", "bytes-like"),
    "too few Hessians": ("UPDATE runs SET hessian_history = x'01'", "cut short"),
    "garbled lows": ("UPDATE runs SET lows = x'010203'", "decompressing"),
    "short lows": ("UPDATE runs SET lows = substr(lows, 1, 20) WHERE length(lows) > 20", "cut short"),
    "lows that inflate": (
        f"UPDATE runs SET lows = x'{zlib.compress(bytes(56 * 40_000)).hex()}'",
        "size limit of 32,768 values",
    ),
    "too many repeats": (
        "UPDATE sweeps SET roster = json_set(roster, '$.repeats', 1000000000)",
        "size limit of 1,000,000 runs",
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_named(damage, tmp_path):
    statement, cause = DAMAGE[damage]
    execute(folder := copy_of(2, tmp_path), statement)
    for read in (read_results, lambda folder: report(folder, solved="more-wild").finding):
        with pytest.raises(InputError, match=f"results.sqlite is damaged .*{cause}"):
            read(folder)


def test_many_histories_near_the_limit_are_refused_together(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_FREE_BYTES", 0)
    folder = copy_of(2, tmp_path)
    assert read_results(folder).records  # real histories need no allowance
    monkeypatch.setattr(rows, "_FREE_BYTES", 2_000_000)  # room for one of the following
    execute(folder, f"UPDATE runs SET lows = x'{zlib.compress(bytes(56 * 32_000)).hex()}'")
    for read in (read_results, lambda folder: report(folder, solved="more-wild").finding):
        with pytest.raises(InputError, match="histories unpack to more than the size limit"):
            read(folder)


def test_the_limits_admit_all_that_a_sweep_writes():
    assert rows._MOST_RUNS >= MOST_RUNS
    assert rows._MOST_LOWS >= progress._MOST_LOWS
