"""Objectives to minimise. `load` builds one from its name."""
