"""The terms on which engines are compared."""

from dataclasses import dataclass

from cgbench.common.errors import InputError, unknown_name
from cgbench.engines.protocol import DEFAULT_TOL, RULE_NAMES, StoppingRule, tolerance
from cgbench.harness.audit.rules import DEFAULT_TAU


@dataclass(frozen=True)
class Terms:
    """One stopping criterion and one budget for all engines."""

    stop: str = "rule7"
    """"rule7", "rule8", "e04dg", or "native" to leave each engine on its own rule and limits."""
    tol: float | None = None
    """By default 1e-6 for rules (7) and (8), the manual's τ for e04dg, and each engine's own for native."""
    max_evals: int = 1_000_000
    """The most values and gradients of one run, added together."""
    stall_limit: int = 100_000
    """The fewest evaluations without progress that end a run as stalled; 0 for no such rule."""

    def __post_init__(self) -> None:
        stop = self.stop.strip().lower()
        if stop not in (*RULE_NAMES, "native"):
            raise unknown_name("stopping rule", self.stop, (*RULE_NAMES, "native"))
        if self.max_evals < 1:
            raise InputError(f"the evaluation budget must be at least 1, not {self.max_evals}")
        if self.stall_limit < 0:
            raise InputError(f"the stall limit must be at least 0, not {self.stall_limit}")
        # One spelling for equal terms, since they are part of a run's identity.
        default = {"native": None, "e04dg": DEFAULT_TAU}.get(stop, DEFAULT_TOL)
        object.__setattr__(self, "stop", stop)
        object.__setattr__(self, "tol", default if self.tol is None else tolerance(self.tol))

    @property
    def rule(self) -> StoppingRule | None:
        """The common rule; None where each engine keeps its own."""
        if self.stop == "native" or self.tol is None:
            return None
        return StoppingRule(RULE_NAMES[self.stop], self.tol)
