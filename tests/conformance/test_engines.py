"""Every check on our own engines and on the peers, in the way that a user's suite runs them."""

from importlib.util import find_spec

from cgbench.harness.conformance import conformance_tests

test_ours = conformance_tests("cg-reference", "cg-numpy", "plma", "plma-c")
test_peers = conformance_tests(
    "scipy-cg", "scipy-lbfgsb", *(["cg-descent-c"] if find_spec("pycgdescent") else [])
)
