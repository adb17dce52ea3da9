"""Simulations and responses as the columns of a run file."""

import json
from typing import Any

import numpy as np

from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Score
from filterdesigner.problem.simulation import Simulation


def summary(finished: Simulation) -> tuple[Any, ...]:
    score = finished.score
    return (
        json.dumps(finished.design),
        *((json.dumps(score.worst), score.cost, score.met) if score else (None,) * 3),
        finished.error,
        finished.phase,
        json.dumps(finished.metrics),
        finished.seconds,
    )


def simulation(
    number: int, design: str, worst: str | None, cost: float, met: int, *rest: Any
) -> Simulation:
    error, phase, metrics, seconds = rest
    score = Score(tuple(json.loads(worst)), cost, bool(met)) if worst else None
    design_values = tuple(json.loads(design))
    return Simulation(number, design_values, score, error, phase, json.loads(metrics), seconds)


def packed(response: Response) -> tuple[int, bytes, bytes, bytes]:
    z0 = response.z0[:1] if (response.z0 == response.z0[0]).all() else response.z0
    return (
        response.ports,
        response.frequencies_hz.astype("<f8").tobytes(),
        response.s.astype("<c16").tobytes(),
        z0.astype("<c16").tobytes(),
    )


def unpacked(ports: int, frequencies_hz: bytes, s: bytes, z0: bytes) -> Response:
    return Response.of(
        np.frombuffer(frequencies_hz, "<f8"),
        np.frombuffer(s, "<c16").reshape(-1, ports, ports),
        np.frombuffer(z0, "<c16").reshape(-1, ports),
    )
