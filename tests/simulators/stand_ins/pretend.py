"""What the stand-ins for licensed tools share.

They act out what the vendors document and users report. Where nothing is known, such as the
wording of an error or an exit status, they invent it, and no adapter may depend on that.
"""

import json
import os
import time
from pathlib import Path

STAGE = Path(os.environ["STAND_IN_STAGE"])
HERTZ = [8.5e9 + step * 2.5e7 for step in range(121)]


def fault(name):
    path = STAGE / "fault"
    return path.exists() and path.read_text() == name


def record(*event):
    with (STAGE / "events").open("a") as file:
        print(json.dumps(event), file=file)


def solve(values):
    """S11 and S21 of a resonator, for lengths in millimetres."""
    if fault("hang"):
        time.sleep(600)
    centre = 1e10 * 16 / values["L"]
    detuning = (values["W1"] * (f / centre - centre / f) + (values["W2"] - 7) / 10 for f in HERTZ)
    return [(1j * x / (1 + 1j * x), 1 / (1 + 1j * x)) for x in detuning]


def touchstone(solution, header="", after_each="", port_2_active=True):
    lines = [header, "# GHZ S RI R 50"]
    for hertz, (s11, s21) in zip(HERTZ, solution, strict=False):
        row = (s11, s21, s21 * port_2_active, s11 * port_2_active)
        lines += [f"{hertz / 1e9} " + " ".join(f"{s.real} {s.imag}" for s in row), after_each]
    return "\n".join(lines)
