"""PLMA: Gill and Murray's preconditioned limited-memory method, under the rules of e04dgf and of e04dgc."""

from cgbench.engines.plma.e04dgc import PlmaC
from cgbench.engines.plma.e04dgf import Plma

__all__ = ["Plma", "PlmaC"]
