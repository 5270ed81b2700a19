"""The harness: it meters, audits, sweeps and reports. Its subpackages hold the public names."""
