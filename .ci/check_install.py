"""Does a planner's main jobs with a plain install of a wheel, on any system, with no compiler."""

import os
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from fairlane.solvers.compiled.loading import uncompiled_kernels

SCRIPTS = Path(sysconfig.get_path("scripts"))
MODEL = str(Path(__file__).resolve().parents[1] / "examples/regional/model.toml")
JOBS = [
    ["solve", MODEL, "--compare", "ecmp", "-o", "plan.json", "-o", "plan.html", "-o", "plan.xlsx"],
    ["verify", "plan.json", "--optimal"],
    ["sweep", MODEL, "--jobs", "2", "-o", "sweep.csv"],
    ["expand", MODEL, "--module", "100G"],
    # So large that --strict would refuse kernels that run as Python.
    ["solve", "topohub:gabriel/100/0", "--capacity", "1G", "--strict", "-o", "large.json"],
    ["verify", "large.json", "--optimal"],
]

assert not uncompiled_kernels(), uncompiled_kernels()
with tempfile.TemporaryDirectory() as folder:
    for job in JOBS:
        subprocess.run(
            [SCRIPTS / "fairlane", *job],
            cwd=folder,
            env=os.environ | {"PATH": str(SCRIPTS)},
            stdout=subprocess.DEVNULL,
            check=True,
        )
print(f"The wheel did {len(JOBS)} jobs with compiled kernels.")
