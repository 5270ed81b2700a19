import subprocess
import sys

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def cgbench(tmp_path):
    """Run the real command in an empty folder, and return the finished process."""

    def run(*arguments, **keywords):
        command = [sys.executable, "-m", "cgbench.harness.cli", *map(str, arguments)]
        keywords = {"cwd": tmp_path, "timeout": 300, **keywords}
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **keywords)

    return run
