"""A `cutest:` problem as the user asked for it: checked, and spelled in one way."""

from collections.abc import Mapping
from typing import NamedTuple

from cgbench.problems.cutest import catalogue
from cgbench.problems.cutest.parameters import full_name, read_parameters
from cgbench.problems.cutest.size import check_size


class Request(NamedTuple):
    name: str
    """S2MPJ's name for it."""
    title: str
    """Its full name, such as cutest:ARWHEAD:N=5000."""
    arguments: tuple[float, ...]
    """Every parameter of its constructor, in order."""
    source: str
    terms: float | None
    """Its estimated size, if any parameter was given."""


def read_request(typed: str, parameters: Mapping[str, str]) -> Request:
    name = catalogue.find(typed)
    defaults = catalogue.defaults(name)
    given = read_parameters(f"cutest:{name}", parameters, defaults)
    title = full_name(f"cutest:{name}", given)
    arguments = tuple({**defaults, **given}.values())
    return Request(name, title, arguments, catalogue.source(name), check_size(title, name, given))
