"""Finite differences: gradients for objectives that have none, and checks of those that do."""
