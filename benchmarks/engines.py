"""SMEAFO and the paper's baselines on wr3-iris."""

import argparse
import statistics

from benchmarks import harness
from filterdesigner.problem.simulation import best_of

ENGINES = ("smeafo", "de", "nelder-mead", "sqp")
PAPERS_RECORD_DB = -24


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    files = {
        f"engines-{engine}-{seed}": harness.example("wr3-iris", engine=engine, seed=seed)
        for engine in ENGINES
        for seed in range(options.seeds)
    }
    results = harness.run_all(files, options.processes)
    rows = []
    for engine in ENGINES:
        runs = [results[f"engines-{engine}-{seed}"] for seed in range(options.seeds)]
        bests = [best_of(run) for run in runs]
        costs = [best.cost for best in bests]
        print(engine, "by seed:", *(f"{cost:.1f}" for cost in costs))
        records = sum(best.met and best.cost <= PAPERS_RECORD_DB for best in bests)
        rows.append(
            (
                f"`{engine}`",
                f"{sum(best.met for best in bests)} of {len(runs)}",
                f"{records} of {len(runs)}",
                harness.median_to_meet(runs),
                f"{statistics.median(costs):.1f} ({min(costs):.1f} to {max(costs):.1f})",
            )
        )
    titles = ("Engine", "Met the goals", "Reached −24 dB", "Simulations to meet", "Final cost, dB")
    harness.print_table(titles, *rows)


if __name__ == "__main__":
    main()
