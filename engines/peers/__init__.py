"""Adapters for other people's optimisers. An adapter translates; it never hides a fault."""
