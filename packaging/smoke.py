"""Checks an installed filterdesigner from outside the checkout: python packaging/smoke.py PROGRAM

It runs an example and a Python model, exports, and opens the window off screen.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = """\
import fractions
import numpy as np


def simulate(values, hertz):
    return ((values["L1"] - 14) / 20 + 0 * hertz)[:, None, None]
"""
PROJECT = """\
variables = [{ name = "L1", min = 10, max = 20 }]
sweep = { start = "1 GHz", stop = "2 GHz", points = 5 }
goals = [{ response = "S11", band = ["1 GHz", "2 GHz"], below = "-50 dB" }]
simulator = { kind = "python", file = "model.py" }
"""
WINDOW_SECONDS = 8


def main(program: str, folder: Path) -> None:
    homes = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(folder))
    environment = os.environ | homes | {"QT_QPA_PLATFORM": "offscreen"}

    def run(*arguments: str, timeout: float | None = None) -> str:
        command = [program, *arguments]
        return subprocess.check_output(
            command, cwd=folder, env=environment, text=True, timeout=timeout
        )

    run("examples", "--copy", ".")
    (folder / "model.py").write_text(MODEL, encoding="utf-8")
    (folder / "own.toml").write_text(PROJECT, encoding="utf-8")
    for name in ("own", "wr90-iris"):
        output = run("run", f"{name}.toml", "--stop-when-met", "--json", "--out", f"{name}.fdrun")
        if not json.loads(output)["spec_met"]:
            sys.exit(f"{name} was not met")
    for suffix in ("s2p", "dxf", "pdf"):
        run("export", "wr90-iris.fdrun", "--out", f"result.{suffix}")
    try:
        run("wr90-iris.fdrun", timeout=WINDOW_SECONDS)
        sys.exit("the window closed by itself")
    except subprocess.TimeoutExpired:
        if logs := list(folder.rglob("errors.log")):
            sys.exit(logs[0].read_text(encoding="utf-8"))
    print(f"{program} works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).absolute()), Path(scratch))
