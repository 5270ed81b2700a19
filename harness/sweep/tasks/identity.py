"""The digests by which a stored row is known to be current, and a worker to hold the planned code."""

import hashlib

from cgbench.common import plugins
from cgbench.common.errors import InputError
from cgbench.common.own_sources import code_fingerprint
from cgbench.engines.registry import EngineChoice
from cgbench.harness.audit.audited_run import audit_run
from cgbench.harness.sweep.tasks.starts import start_point
from cgbench.harness.sweep.tasks.task import Payload
from cgbench.problems.variants import Variant


class WrongCodeError(InputError):
    """A worker has other code than the sweep began with. Its rows would be filed under a false identity."""


def engine_fingerprint(choice: EngineChoice, payload: Payload) -> str:
    """Of its code and its options. Where its files lie does not matter."""
    objects = [part.fingerprint() for part in (payload.pickled, payload.options) if part is not None]
    if payload.pickled is not None:
        return plugins.fingerprint([], _harness_fingerprint(), *objects)
    address = choice.address
    for file in filter(None, (choice.file, *choice.option_files)):
        address = address.replace(f"{file}:", f"{file.name}:")
    return plugins.fingerprint([], _harness_fingerprint(), choice.fingerprint(), address, *objects)


def varied_fingerprint(problem: Payload, variant: Variant, seed: int) -> str:
    own = problem.fingerprint
    if problem.start:
        own = plugins.fingerprint([], own, hashlib.sha256(problem.start).hexdigest())
    if not variant.text:
        return own
    return plugins.fingerprint([], own, variant.identity, f"seed {seed}")


def _harness_fingerprint() -> str:
    """The audit, the variants and the starts shape a row as much as its engine does."""
    return code_fingerprint(audit_run.__module__, Variant.__module__, start_point.__module__)


def verify(payload: Payload, found: str) -> None:
    if found != payload.fingerprint:
        raise WrongCodeError(
            f"{payload.label} is not the same in a worker as when the sweep began. Its code or cgbench's has "
            "been changed or differs between machines, or it draws its start from an unseeded generator"
        )
