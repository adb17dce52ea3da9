"""What a run has simulated, and the rules that follow from it."""

from collections import Counter
from collections.abc import Iterable

from filterdesigner.problem.problem import Design
from filterdesigner.problem.simulation import Simulation


class Ledger:
    """Every rule is a function of the simulations alone, so a resumed run decides alike."""

    def __init__(self, simulations: Iterable[Simulation], retries: int) -> None:
        self.simulations: list[Simulation] = []
        self.latest: dict[Design, Simulation] = {}
        self.first_number: dict[Design, int] = {}
        self.met = False
        self.failures_in_a_row = 0
        self._retries = retries
        self._attempts = Counter[Design]()
        self._forgiven: set[Design] = set()
        for simulation in simulations:
            self.add(simulation)

    def __len__(self) -> int:
        return len(self.simulations)

    def add(self, simulation: Simulation) -> None:
        design = simulation.design
        self.simulations.append(simulation)
        self.latest[design] = simulation
        self.first_number.setdefault(design, simulation.number)
        self.met |= simulation.met
        self.failures_in_a_row = 0 if simulation.score else self.failures_in_a_row + 1
        self._attempts[design] += 1
        self._forgiven.discard(design)

    def forgive_last_failures(self) -> None:
        """The simulator was down, so its last failures say nothing about their designs.

        Forgiveness has a limit, or designs that really do fail would halt the run for ever.
        """
        last = (s.design for s in self.simulations[len(self) - self.failures_in_a_row :])
        self._forgiven = {design for design in last if self._attempts[design] <= self._retries + 1}
        self.failures_in_a_row = 0

    def needs_simulating(self, design: Design) -> bool:
        latest = self.latest.get(design)
        if latest is None or design in self._forgiven:
            return True
        if latest.score or self._attempts[design] > self._retries:
            return False
        # When other designs are failing too, a retry would only burn the budget.
        before = self.simulations[max(latest.number - 2, 0)]
        return before.score is not None or before.design == design
