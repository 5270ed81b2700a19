"""Metering and judging one run. The harness believes nothing that an engine reports."""

from cgbench.harness.audit.progress import Progress
from cgbench.harness.audit.run import audit_run
from cgbench.harness.audit.terms import Terms

__all__ = ["Progress", "Terms", "audit_run"]
