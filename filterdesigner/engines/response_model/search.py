"""The search: probe each variable, leap to where the circuit meets the goals, then step."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from filterdesigner.arrays import Floats
from filterdesigner.engines import sampling
from filterdesigner.engines.base import Bench
from filterdesigner.engines.grid import on_the_grid
from filterdesigner.engines.minimax import as_real
from filterdesigner.engines.response_model import probes
from filterdesigner.engines.response_model.archive import Archive, LocalModel, Sample
from filterdesigner.engines.response_model.circuit_model import Circuit, CircuitModel
from filterdesigner.engines.response_model.ratio_model import RatioModel
from filterdesigner.network.curves import rms
from filterdesigner.problem.problem import Design

from filterdesigner.tune import P
V = P("V", 0)
_UNKNOWN = P("D1", 0.6)  # a doubt above which a variable must be probed
_LEAPS = P("LEAPS", 5)  # in a row without a gain, after which the circuit is given a rest
_SMALLEST_RADIUS = 3e-4
_NEAR = 0.01  # a merit at which the goals' own cost is a useful guide

Kind = Literal["circuit", "ratio"]


class Attempt(BaseModel):
    centre: int
    """The number of the best simulation."""
    polishing: bool = False
    """Whether the cost is being minimized, and not the funnel."""
    record: list[float] = []
    """The best merit or cost after each round."""
    radii: dict[Kind, float] = {"circuit": P("RC", 0.2), "ratio": P("R0", 0.1)}
    failures: int = 0
    landed: int | None = None
    """The last leap, while they go on."""
    misses: int = 0
    widenings: int = 0
    reach: float = P('REACH', 0.3)
    has_leapt: bool = False
    probed: list[int] = []
    detuning: float = 1e9
    is_tuned: bool = False
    rest_until: int = 0


class State(BaseModel):
    attempts: int = 0
    attempt: Attempt | None = None
    rounds: int = 0
    circuit: Circuit | None = None
    reviewed_at: int = 0
    preference: float = 1
    """How much better the circuit has been predicting than the ratio, as a logarithm."""
    scales: list[float] = []


class Search:
    def __init__(self, bench: Bench, state: State) -> None:
        self.bench, self.problem, self.state = bench, bench.problem, state
        self.d = len(self.problem.variables)
        self.archive = Archive(bench)
        self.funnel, self.objective = self.archive.funnel, self.archive.objective
        self.ratio = RatioModel(self.archive)
        self.circuit = CircuitModel(self.archive, state.circuit) if state.circuit else None

    def begin(self, candidates: list[int]) -> None:
        samples = [self.archive.sample(number) for number in candidates]
        best = min(samples, key=lambda s: s.simulation.rank if s.simulation.met else (True, s.merit))
        self.state.attempt = Attempt(centre=best.number, polishing=best.simulation.met)
        self.review(best, pause=0)

    def advance(self, attempt: Attempt) -> bool:
        """One round of simulations. False when the attempt is over."""
        self.state.rounds += 1
        self.rng = np.random.default_rng([self.bench.seed, self.state.rounds])
        self.attempt = attempt
        if not attempt.polishing and self.leap():
            return True
        has_room = self.step()
        attempt.record.append(self.value(self.centre))
        if has_room and self.is_gaining():
            return True
        if attempt.polishing or self.centre.merit > _NEAR:
            return False
        self.polish()
        return True

    @property
    def centre(self) -> Sample:
        return self.archive.sample(self.attempt.centre)

    def leap(self) -> bool:
        """Go wherever the circuit says, and from there again: Newton's method on its values."""
        attempt, centre, circuit = self.attempt, self.centre, self.circuit
        if not circuit or not self.is_narrow or len(self.bench.history) < attempt.rest_until:
            return False
        origin = self.archive.sample(attempt.landed or attempt.centre)
        if not (model := circuit.near(origin)):
            attempt.landed = None
            return False
        attempt.landed = origin.number
        if (attempt.misses or not attempt.has_leapt) and self.probe(origin, model, _UNKNOWN, np.ones(self.d)):
            return True

        box = (origin.point - attempt.reach).clip(min=0), (origin.point + attempt.reach).clip(max=1)

        def merit(point: Floats) -> float:
            return self.funnel.merit(model.surrogate.response(point))

        def descend(start: Floats) -> Floats:
            return self.funnel.descend(model.surrogate, start, *box, model.scales)

        point = descend(origin.point) if (attempt.has_leapt or attempt.is_tuned) and origin.merit < P("CLOSE", 1.0) else None
        is_worth_it = True; how = "near"
        if point is None or merit(point) > 0:
            textbook = circuit.textbook_point(model, box)
            afresh = descend(textbook) if model.trend.is_clear else textbook
            if point is None or merit(afresh) < merit(point) / 2:
                point = afresh; how = "afresh"
            if merit(point) > P("OK", 1e-4):
                if not attempt.is_tuned and np.abs(textbook - origin.point).max() > 0.02:
                    point = textbook; how = "textbook"
                elif attempt.widenings < P("WIDE", 3):
                    attempt.is_tuned = True
                    attempt.widenings += 1
                    point = circuit.textbook_point(model, ((origin.point + box[0]) / 2, (origin.point + box[1]) / 2), 2**attempt.widenings); how = "widen"
                else:
                    attempt.is_tuned = True
                    if attempt.widenings == P("WIDE", 3):
                        attempt.widenings += 1
                        attempt.landed = None
                        return True
                    is_worth_it = merit(point) < centre.merit / 2
        design = self.rounded(model, point)
        if is_worth_it and self.bench.is_new(design):
            attempt.misses += how != 'widen'
            attempt.has_leapt = True
            attempt.detuning = min(attempt.detuning, circuit.detuning(origin))
            if sample := self.simulate(design, model, origin, "leap"):
                fit = circuit.fit(sample, model.trend.values(sample.point))
                if V: print(sample.number, "LEAP", how, f"m {sample.merit:.4f} pred {merit(point):.4f} cost {sample.simulation.cost:.1f} {model.trend._expansion._kernel.length:.2f}/{model.trend._expansion._kernel.mixing} len {abs(point - origin.point).max():.2f} fit {fit.misfit:.4f} db {model.doubts.max():.2f} det {circuit.detuning(sample):.2f} clear {model.trend.is_clear}")
                if sample.merit > 0.3 * centre.merit or not circuit.explains(sample):
                    self.review(sample, 0 if how == "widen" else 2)
                if circuit.topology.order < self.circuit.topology.order:
                    attempt.is_tuned, attempt.widenings, attempt.detuning, attempt.misses = False, 0, 1e9, 0
                circuit = self.circuit
                if circuit.explains(sample):
                    if circuit.detuning(sample) < 0.7 * attempt.detuning:
                        attempt.misses = 0
                    if how == 'widen' or not attempt.misses or sample.merit < 10 * origin.merit or circuit.detuning(sample) < circuit.detuning(origin):
                        attempt.landed = sample.number
                if sample.merit < 0.7 * centre.merit:
                    attempt.misses = 0
            if attempt.landed == origin.number:
                attempt.reach = float(np.abs(point - origin.point).max()) / 2
            else:
                attempt.reach = min(1.5 * attempt.reach, P('REACH', 0.3))
            if attempt.misses < _LEAPS:
                return True
        attempt.landed, attempt.misses, attempt.has_leapt = None, 0, False
        attempt.reach = P('REACH', 0.3)
        attempt.rest_until = len(self.bench.history) + self.d
        return True

    @property
    def is_narrow(self) -> bool:
        bands = [goal.band for goal in self.problem.goals if goal.is_passband]
        return all(high < 1.5 * low for low, high in bands)

    def step(self) -> bool:
        """Probe, or step within the trust region. False when that has shrunk to nothing."""
        attempt, centre, state = self.attempt, self.centre, self.state
        models: dict[Kind, LocalModel] = {}
        if self.circuit and (circuit := self.circuit.near(centre, exact=True)):
            models["circuit"] = circuit
        models["ratio"] = self.ratio.near(centre, np.array(state.scales or [1.0] * self.d))
        state.scales = models["ratio"].scales.tolist()
        kind: Kind = "circuit" if "circuit" in models and state.preference > 0 else "ratio"
        if kind == "circuit" and models["ratio"].doubts.max() < _UNKNOWN < models[kind].doubts.max():
            kind = "ratio"
        model, radius = models[kind], attempt.radii[kind]
        reach = np.maximum(radius / model.scales, self.problem.grid_steps)

        # A failure may be the fault of the model and not of the step's length.
        is_suspect = attempt.failures > 0 and attempt.failures % P("ALT", 2) == 0
        if self.probe(centre, model, P("D2", 0.05) if is_suspect else _UNKNOWN, reach / 2):
            attempt.failures += is_suspect
            if V > 1: print(len(self.bench.history), kind, "probe", f"{self.value(self.centre):.4f}")
            return True

        low, high = (centre.point - reach).clip(min=0), (centre.point + reach).clip(max=1)
        if attempt.polishing:
            point = self.objective.minimax(model.surrogate, centre.point, low, high)
        else:
            point = self.funnel.descend(model.surrogate, centre.point, low, high, model.scales)
        design = self.rounded(model, point)
        point = self.problem.to_unit_cube(design)
        promised = self.value(centre) - self.value_of(model.surrogate.response(point))
        length = float(np.abs((point - centre.point) * model.scales).max())
        is_worth_it = promised > (self.negligible / 10 if attempt.polishing else P('PROM', 0.005) * self.value(centre))
        if not (is_worth_it and self.bench.is_new(design)):
            attempt.radii[kind] = radius / 4
            attempt.failures += 1
            return radius / 4 > _SMALLEST_RADIUS

        sample = self.simulate(design, model, centre, "minimax" if attempt.polishing else "step")
        gain = (self.value(centre) - self.value(sample)) / promised if sample else -1
        if V and sample: print(sample.number, kind, f"v {self.value(sample):.4f} pred {self.value(centre) - promised:.4f} r {radius:.3f} len {length:.3f} cost {sample.simulation.cost:.2f} rho {gain:.2f} db {model.doubts.max():.2f} pref {state.preference:.1f}")
        if gain > 0.6:
            attempt.radii[kind] = min(max(radius, P("UP", 1.6) * length), 1)
        elif gain < 0.1:
            attempt.radii[kind] = max(min(P("DOWN", 0.7) * radius, length), radius / 4)
        attempt.failures = attempt.failures + 1 if gain < 0.1 else 0
        if sample and len(models) == 2:
            errors = {name: _error(each, sample) for name, each in models.items()}
            state.preference = (state.preference + np.log(errors["ratio"] / errors["circuit"])) / 2
        if sample and gain > 0 and (gain < 0.7 or kind == "ratio") and not attempt.polishing:
            self.review(sample)
        return attempt.radii[kind] > _SMALLEST_RADIUS

    def probe(self, origin: Sample, model: LocalModel, least_doubt: float, lengths: Floats) -> bool:
        """Each variable once between steps: a doubt that outlasts its probe is owed to noise."""
        doubts = np.where(model.doubts > least_doubt, model.doubts, 0)
        doubts[self.attempt.probed] = 0
        designs = probes.around(self.bench, origin.point, lengths, doubts)
        samples = self.consider(list(designs.values()), "probe")
        self.attempt.probed += [at for at, sample in zip(designs, samples, strict=True) if sample]
        return bool(designs)

    def polish(self) -> None:
        attempt = self.attempt
        attempt.polishing, attempt.record, attempt.failures = True, [], 0
        attempt.radii = {kind: max(radius, 0.02) for kind, radius in attempt.radii.items()}

    def is_gaining(self) -> bool:
        record, window = self.attempt.record, P("PAT", 2) * self.d + 5
        if len(record) <= window + (0 if self.attempt.polishing else self.d):
            return True
        if self.attempt.polishing:
            return record[-window] - record[-1] > self.negligible
        return record[-1] < P("GAIN", 0.92) * record[-window]

    @property
    def negligible(self) -> float:
        """A change of the cost: 0.04 dB for a limit of −20 dB."""
        goals = [g for g in self.problem.goals if g.minimize] or self.problem.goals
        return 0.002 * (max(abs(goal.limit.value) for goal in goals) or 1)

    def value(self, sample: Sample) -> float:
        return sample.simulation.cost if self.attempt.polishing else float(np.sqrt(sample.merit))

    def value_of(self, response) -> float:
        if self.attempt.polishing:
            return self.objective.cost(response)
        return float(np.sqrt(self.funnel.merit(response)))

    def rounded(self, model: LocalModel, point: Floats) -> Design:
        if not self.problem.grid_steps.any():
            return self.problem.from_unit_cube(point)
        slopes = as_real(model.surrogate.jacobian(point), columns=True)
        metric = slopes.T @ slopes

        def changes(points: Floats) -> Floats:
            return np.einsum("ki,ij,kj->k", points - point, metric, points - point)

        return on_the_grid(self.bench, changes, point, new=True, tries=100)

    def simulate(self, design: Design, model: LocalModel, origin: Sample, phase: str) -> Sample | None:
        """Spare workers probe around the design, so that the next model is good there."""
        point = self.problem.to_unit_cube(design)
        spare = probes.beside(self.bench, point, origin.point, model.doubts, self.rng)
        self.attempt.probed = []
        return self.consider([design, *spare], phase)[0]

    def consider(self, designs: list[Design], phase: str) -> list[Sample | None]:
        """Simulate them and move to the best. None stands for one that failed."""
        results = self.bench.simulate(designs, phase)
        samples = [self.archive.sample(each.number) if each.score else None for each in results]
        for sample in filter(None, samples):
            centre = self.centre
            if sample.simulation.met and not centre.simulation.met:
                self.attempt.centre = sample.number
                self.polish()
            elif sample.simulation.met == centre.simulation.met and self.value(sample) < self.value(centre):
                self.attempt.centre = sample.number
        return samples

    def review(self, sample: Sample, pause: int = 3) -> None:
        """See whether the sample shows a better circuit than the one in use."""
        done = len(self.bench.history)
        if done - self.state.reviewed_at < (pause if self.circuit else pause * self.d / 3) or not P("CIRC", 1):
            return
        self.state.reviewed_at = done
        if found := CircuitModel.identified(self.archive, sample, self.circuit):
            self.circuit, self.state.circuit, self.state.preference = found, found.circuit, 1 if self.is_narrow else 0
            self.bench.log(f"The response is that of {found.topology.order} coupled resonators.")


def _error(model: LocalModel, sample: Sample) -> float:
    """Of the prediction's magnitudes, on a scale that is logarithmic above −30 dB."""
    both = (model.surrogate.response(sample.point), sample.response)
    return rms(np.subtract(*np.arcsinh(30 * np.abs(both)))) + 1e-4
