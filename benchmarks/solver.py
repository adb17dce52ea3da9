"""The time that the built-in solvers take for one sweep."""

import time

import numpy as np

from benchmarks import harness
from filterdesigner.project.file import ProjectFile
from filterdesigner.simulators.base import Job


def ten_elements(line: str, values: str) -> ProjectFile:
    """Five lines and five capacitors, no two alike, at 101 frequencies."""
    elements = []
    for n in range(1, 6):
        elements += [
            {"type": line, "nodes": f"{n} {n + 1}", "values": values.format(n=n)},
            {"type": "capacitor", "nodes": f"{n} 0", "values": f"c = {n} pF"},
        ]
    circuit = {"kind": "circuit", "elements": elements, "ports": [{"node": 1}, {"node": 6}]}
    substrate = {"height": "0.5 mm", "permittivity": 3.66}
    return harness.example("transformer").with_values(
        {("simulator",): circuit | substrate, ("sweep", "points"): 101}
    )


def main() -> None:
    files = {
        "`wr3-iris`": harness.example("wr3-iris"),
        "`wr90-iris`": harness.example("wr90-iris"),
        "Circuit: 5 ideal lines, 5 capacitors": ten_elements(
            "line", "z = 4{n}, angle = L1, at = 1 GHz"
        ),
        "Circuit: 5 microstrips, 5 capacitors": ten_elements(
            "microstrip", "width = {n} mm, length = L1 * 9 mm"
        ),
    }
    rng, rows = np.random.default_rng(0), []
    for name, file in files.items():
        problem, times = file.project.problem, []
        simulator = file.project.simulator.open(problem, file.folder)
        for point in rng.random((200, len(problem.variables))):
            job = Job(problem.values(problem.from_unit_cube(point)), problem.frequencies_hz)
            began = time.perf_counter()
            simulator.simulate(job)
            times.append(time.perf_counter() - began)
        rows.append((name, len(problem.frequencies_hz), f"{np.median(times) * 1e3:.1f} ms"))
    harness.print_table(("Model", "Frequencies", "Median time"), *rows)


if __name__ == "__main__":
    main()
