"""Run Biome on the HTML page's script and style sheets. With --write, it also mends what it can."""

import os
import shutil
import subprocess
import sys

BIOME = "@biomejs/biome@2.6.11"

npx = shutil.which("npx")
if npx is None:
    print("Skipped: Biome needs Node.js, and npx is not on PATH.")
    sys.exit(1 if os.environ.get("CI") else 0)
sys.exit(subprocess.call([npx, "--yes", BIOME, "check", "--error-on-warnings", *sys.argv[1:]]))
