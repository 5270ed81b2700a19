"""The protocol, through a client that is no part of cgbench."""

import shutil
import subprocess

import numpy as np
import pytest

from cgbench.common.errors import InputError
from cgbench.common.pipes.messages import ProtocolError, packed, unpacked
from cgbench.engines import Outcome
from cgbench.engines.registry import choose_engine
from cgbench.harness.sweep import run_sweep
from tests.harness.audit.auditing import audit
from tests.pipes.languages import CODE, written

needs_perl = pytest.mark.skipif(not shutil.which("perl"), reason="needs Perl")

DESCENT = """
sub solve {
    my ($fun, $x0, $options) = @_;
    my @x = @$x0;
    while (1) {
        my ($f, @g) = $fun->(@x);
        return @x unless grep { abs > $options->{tol} } @g;
        $x[$_] -= $options->{step} * $g[$_] for 0 .. $#x;
    }
}
1;
"""


@pytest.fixture
def use_client(monkeypatch):
    return lambda path: monkeypatch.setenv("CGBENCH_CLIENT_PL", subprocess.list2cmdline(["perl", str(path)]))


@needs_perl
def test_a_client_adds_a_language(use_client, tmp_path):
    use_client(CODE / "client.pl")
    engine = f"{written(tmp_path / 'descent.pl', DESCENT)}:solve"
    halving = audit(f"{engine}:step=0.5", tol=1e-3)
    assert (halving.solved, halving.ngrad, halving.gnorm) == (True, 11, 2.0**-10)
    rows = run_sweep(f"{engine}:step=1e-9", "beale", max_evals=20, jobs=1)
    assert rows[["outcome", "nfunc"]].to_numpy().tolist() == [[Outcome.EVALUATION_LIMIT, 10]]


@needs_perl
@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("put(8, 1)", "put(8, 2)", "does not speak version 1"),
        ("put(10)", "print $out 'x' x 24", "what is not a message"),
        ("put(10)", "put(6)", "sent ANSWER where LOADED was due"),
        ("put(10)", "put(10, 5, 1)", "fields that cannot be read"),
    ],
)
def test_a_faulty_client_is_refused(right, wrong, complaint, use_client, tmp_path):
    use_client(written(tmp_path / "client.pl", (CODE / "client.pl").read_text().replace(right, wrong)))
    with pytest.raises(InputError, match=complaint):
        choose_engine(f"{written(tmp_path / 'descent.pl', DESCENT)}:solve")


def test_fields_are_laid_out_as_documented():
    numbers = np.frombuffer(packed({"m": 5, "x0": np.array([1.5]), "by": "é"}))
    assert numbers.tolist() == [1, 109, 2, 1, 5, 2, 120, 48, 5, 1, 1.5, 2, 98, 121, 4, 2, 195, 169]
    assert unpacked(numbers) == {"m": 5, "x0": [1.5], "by": "é"}
    for length in (1, 3, 4, 17):
        with pytest.raises(ProtocolError):
            unpacked(numbers[:length])
