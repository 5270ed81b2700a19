"""Finite differences: gradients for objectives that have none, and checks of those that do."""

from cgbench.engines.differences.gradient import DifferenceGradient

__all__ = ["DifferenceGradient"]
