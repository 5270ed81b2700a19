"""Gradient-based optimisers behind one protocol. `minimize` is the front door."""

from cgbench.engines.protocol import Engine, Iterate, Objective, Outcome, Result, StoppingRule, StopRun

__all__ = ["Engine", "Iterate", "Objective", "Outcome", "Result", "StopRun", "StoppingRule"]
