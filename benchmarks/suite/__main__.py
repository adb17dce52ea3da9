"""Prints the table of simulations to meet the goals, and draws the convergence plot."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from benchmarks.suite import report
from benchmarks.suite.cases import SOLUTIONS, STARTS
from benchmarks.suite.trials import FOLDER, OPTIMIZERS, OURS, trials

_QUICK = {
    "problems": ["wr3-iris", "cross-coupled", "low-pass"],
    "optimizers": [OURS, "DFO-LS", "CMA-ES"],
    "seeds": 3,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.suite", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a subset that takes a minute")
    parser.add_argument("--problems", nargs="+", choices=SOLUTIONS, default=list(SOLUTIONS))
    parser.add_argument("--optimizers", nargs="+", choices=OPTIMIZERS, default=list(OPTIMIZERS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--processes", type=int, default=2)
    if parser.parse_args().quick:
        parser.set_defaults(**_QUICK)
    options = parser.parse_args()

    with ProcessPoolExecutor(options.processes) as pool:
        keys = product(options.optimizers, options.problems, STARTS)
        futures = {key: pool.submit(trials, *key, options.seeds) for key in keys}
        results = {}
        for key, future in futures.items():
            results[key] = future.result()
            print(*key, [trial.met_at for trial in results[key]], file=sys.stderr)
    report.print_tables(results)
    report.plot(results, path := FOLDER / "convergence.png")
    print(f"\nThe plot is {path}")


if __name__ == "__main__":
    main()
