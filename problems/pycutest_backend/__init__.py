"""`pycutest:` problems: CUTEst in Fortran, for those who have installed it."""

from cgbench.problems.protocol import Problem, ProblemRef
from cgbench.problems.pycutest_backend.sif import read_request


def reference(name: str, parameters: dict[str, str]) -> ProblemRef:
    """Check the installation, and a problem's name, parameters and size, without building it."""
    request = read_request(name, parameters)
    return ProblemRef(request.title, request.title, request.fingerprint)


def build(name: str, parameters: dict[str, str]) -> Problem:
    from cgbench.problems.pycutest_backend.fortran import load

    return load(read_request(name, parameters))
