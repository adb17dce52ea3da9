"""Small projects that the tests share."""

import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

from filterdesigner.engines import ENGINES
from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.run_file import RunFile
from filterdesigner.runs.runner import Runner

ROOT = Path(__file__).resolve().parent.parent
ONE_MODEL = [
    n for n, engine in ENGINES.items() if not (engine.needs_coarse_model or engine.helpers)
]
COMMAND = [sys.executable, "-m", "filterdesigner"]

PROBLEM = """\
format = 1
name = "Two cavities"

# The dimensions.
[[variables]]
name = "W1"
unit = "mm"
min = 9
max = 14
start = 11  # from a chart

[[variables]]
name = "W2"
unit = "mm"
min = 5
max = 10
start = 7

[[variables]]
name = "L"
unit = "mm"
min = 14
max = 19
start = 17

# The frequencies.
[sweep]
start = "9 GHz"
stop = "11 GHz"
points = 21

[[goals]]
response = "S11"
band = ["9.9 GHz", "10.1 GHz"]
below = "-15 dB"
minimize = true

[[goals]]
response = "S21"
band = ["9 GHz", "9.2 GHz"]
below = "-12 dB"

[optimizer]
engine = "smeafo"
budget = 30

[optimizer.smeafo]
population = 10

[optimizer.de]
population = 10

"""

IRIS = """\
[simulator]
kind = "iris"
width = "22.86 mm"
height = "10.16 mm"
apertures = ["W1", "W2", "W1"]
cavities = ["L", "L"]
thickness = "2 mm"
"""

RESONATOR = '''\
import json, os, pathlib, time
import numpy as np

HERE = pathlib.Path(__file__).parent


def resonator(values, hertz):
    """A series resonator that every variable tunes."""
    centre = 1e10 * 16 / values["L"]
    x = values["W1"] * (hertz / centre - centre / hertz) + (values["W2"] - 7) / 10
    s21 = 1 / (1 + 1j * x)
    return np.transpose([[1 - s21, s21], [s21, 1 - s21]], (2, 0, 1))


def simulate(values, frequencies_hz):
    with open(HERE / "calls.txt", "ab", buffering=0) as file:
        file.write(json.dumps(values).encode() + b"\\n")
        call = (HERE / "calls.txt").read_bytes()[: file.tell()].count(b"\\n")
BODY
    return resonator(values, frequencies_hz)
'''


def shared(*parts):
    """Reference data that is kept outside the repository. Without it the test is skipped."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"the reference data {'/'.join(parts)} is absent")
    return path


def require(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed (on Debian: apt-get install {program.lower()})")


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def write_project(folder, simulator=IRIS, **optimizer):
    file = ProjectFile(PROBLEM + simulator, folder)
    file = file.with_values({("optimizer", key): value for key, value in optimizer.items()})
    (folder / "filter.toml").write_text(file.text, encoding="utf-8")
    return folder / "filter.toml"


def iris_project(folder, **optimizer):
    return ProjectFile.read(write_project(folder, **optimizer))


def python_project(folder, body="", settings="", **optimizer):
    """`body` runs at the start of each simulation, with `values` and the count `call`."""
    script = RESONATOR.replace("BODY", textwrap.indent(textwrap.dedent(body), "    "))
    (folder / "model.py").write_text(script, encoding="utf-8")
    simulator = f'[simulator]\nkind = "python"\nfile = "model.py"\n{settings}\n'
    return ProjectFile.read(write_project(folder, simulator, **optimizer))


def calls(folder):
    path = folder / "calls.txt"
    return path.read_text().splitlines() if path.exists() else []


def run(file, name="run.fdrun", listener=lambda event: None):
    """The ending and the simulations of a new run."""
    with RunFile.create(file.folder / name, file) as opened:
        return Runner(opened, listener).run(), opened.simulations()


def resume(path):
    with RunFile(path, write=True) as opened:
        return Runner(opened).run(), opened.simulations()


def notes(path):
    with RunFile(path) as opened:
        return [note.text for note in opened.notes()]


def designs(simulations):
    return [simulation.design for simulation in simulations]


def start_command(*arguments):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
