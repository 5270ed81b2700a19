"""Metering and judging one run. The harness believes nothing that an engine reports."""
