"""A `cutest:` problem as the user asked for it: checked, and spelled in one way."""

from collections.abc import Mapping
from typing import NamedTuple

from cgbench.common.errors import InputError
from cgbench.problems.cutest import catalogue
from cgbench.problems.cutest.parameters import full_name, read_parameters
from cgbench.problems.cutest.size import estimate_terms

MOST_TERMS = 20_000_000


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
    source = catalogue.source_file(name).read_text(encoding="utf-8")
    limit = (
        f"{title} is over the size limit of {MOST_TERMS:,} terms (variables, groups, elements, coefficients)"
    )
    if any(isinstance(value, int) and value > MOST_TERMS for value in given.values()):
        raise InputError(limit)
    terms = estimate_terms(source, arguments) if given else None
    if terms and terms > MOST_TERMS:
        raise InputError(f"{limit}: it would have about {terms:.2g}")
    return Request(name, title, arguments, source, terms)
