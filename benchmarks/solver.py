"""The time that the built-in solver takes for one sweep of each iris example."""

import time

import numpy as np

from benchmarks import harness
from filterdesigner.simulators.mode_matching import scattering


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    for name in ("wr3-iris", "wr90-iris"):
        project = harness.example(name).project
        problem, times = project.problem, []
        for point in rng.random((200, len(problem.variables))):
            values = problem.values(problem.from_unit_cube(point))
            began = time.perf_counter()
            scattering(project.simulator.geometry(problem, values), problem.frequencies_hz)
            times.append(time.perf_counter() - began)
        rows.append((f"`{name}`", len(problem.frequencies_hz), f"{np.median(times) * 1e3:.0f} ms"))
    harness.print_table(("Example", "Frequencies", "Median time"), *rows)


if __name__ == "__main__":
    main()
