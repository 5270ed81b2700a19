"""The SQLite store in a sweep's output folder. docs/store.md gives its format."""

from cgbench.harness.store.reader import read_results

__all__ = ["read_results"]
