"""`cutest:` problems: CUTEst as S2MPJ translates it, compiled to machine code."""

from collections.abc import Callable
from pathlib import Path

from cgbench.common.plugins import fingerprint
from cgbench.problems.cutest import catalogue, s2mpj
from cgbench.problems.cutest.parameters import full_name, read_parameters, spell
from cgbench.problems.protocol import Listing, Problem, ProblemRef

__all__ = ["SETS", "build", "listings", "reference"]


def reference(name: str, parameters: dict[str, str]) -> ProblemRef:
    """Check a problem's name, parameters and size, without building it."""
    name = catalogue.find(name)
    given = read_parameters(f"cutest:{name}", parameters, catalogue.defaults(name))
    title = full_name(f"cutest:{name}", given)
    return ProblemRef(title, title, fingerprint([catalogue.source_file(name)], title))


def build(name: str, parameters: dict[str, str]) -> Problem:
    title = reference(name, parameters).name
    name = catalogue.find(name)
    defaults = catalogue.defaults(name)
    arguments = [*(defaults | dict(read_parameters(name, parameters, defaults))).values()]
    source = catalogue.source_file(name).read_text(encoding="utf-8")
    return s2mpj.interpreted(title, s2mpj.instantiate(name, source, arguments))


def listings() -> list[Listing]:
    return [
        Listing(f"cutest:{name}", n, "cutest", catalogue.classification(name), spell(catalogue.defaults(name)))
        for name, n, _ in catalogue.unconstrained()
    ]


def _small_set() -> list[str]:
    return [f"cutest:{entry.name}" for entry in catalogue.unconstrained()]


def _hager_set() -> list[str]:
    lines = Path(__file__).with_name("hager.txt").read_text(encoding="utf-8").splitlines()
    return [f"cutest:{line}" for line in lines if not line.startswith("#")]


SETS: dict[str, Callable[[], list[str]]] = {"cutest-small": _small_set, "cutest-hager": _hager_set}
