"""The problems, and the starts that every optimizer is given."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from filterdesigner.problem.problem import Design, Problem
from filterdesigner.project.examples import examples
from filterdesigner.project.file import ProjectFile

FOLDER = Path(__file__).parent / "problems"
SOLUTIONS = tomllib.loads((FOLDER.parent / "solutions.toml").read_text(encoding="utf-8"))
"""For each problem, a design that meets its goals. No optimizer sees it."""

HELD_OUT = ("coupled-line", "elliptic", "triplet")
"""The engine is never tuned on these."""

NOISE = {"lossy-noisy": 0.001}
"""The RMS of what is added to each S-parameter at each frequency."""

BUDGET_PER_VARIABLE = 40
STARTS = ("poor", "none")


@cache
def project_file(name: str) -> ProjectFile:
    return examples().get(name) or ProjectFile.read(FOLDER / f"{name}.toml")


@dataclass(frozen=True)
class Case:
    name: str
    start: str
    seed: int

    @property
    def variables(self) -> int:
        return len(SOLUTIONS[self.name])

    @property
    def budget(self) -> int:
        return BUDGET_PER_VARIABLE * self.variables

    @property
    def problem(self) -> Problem:
        problem = project_file(self.name).project.problem
        start = self._poor_start(problem) if self.start == "poor" else [None] * self.variables
        pairs = zip(problem.variables, start, strict=True)
        return replace(problem, variables=[v.model_copy(update={"start": x}) for v, x in pairs])

    def _poor_start(self, problem: Problem) -> Design:
        """Every variable is wrong by 5 to 15 % of its range. `wr3-iris` has a worse one."""
        if self.name == "wr3-iris":
            return problem.nominal
        rng = np.random.default_rng([self.seed, *self.name.encode()])
        error = rng.uniform(0.05, 0.15, self.variables) * rng.choice([-1, 1], self.variables)
        solution = problem.to_unit_cube(SOLUTIONS[self.name])
        is_inside = np.abs(solution + error - 0.5) <= 0.5
        return problem.from_unit_cube(solution + np.where(is_inside, error, -error))
