"""S-parameters from element admittances, at all frequencies at once."""

from collections.abc import Iterable, Sequence

import numpy as np

from filterdesigner.arrays import Complexes, Floats
from filterdesigner.network.response import Response
from filterdesigner.simulators.circuit.elements import Matrix

GROUND = ("0", "gnd")

_LEAK = 1e-14  # siemens from every node to ground, so that a floating part has a solution


class Wiring:
    """Which row of the nodal matrix each terminal of each element and port belongs to."""

    def __init__(self, elements: Iterable[Sequence[str]], ports: Sequence[str]) -> None:
        rows = {node: row for row, node in enumerate(dict.fromkeys(ports))}
        self._terminals = [
            [
                (terminal, rows.setdefault(node, len(rows)))
                for terminal, node in enumerate(nodes)
                if node.lower() not in GROUND
            ]
            for nodes in elements
        ]
        self._size, self._ports = len(rows), [rows[node] for node in ports]

    def solve(self, admittances: Iterable[Matrix], z0: Floats, frequencies: int) -> Complexes:
        y = np.zeros((self._size, self._size, frequencies), dtype=complex)
        for terminals, matrix in zip(self._terminals, admittances, strict=True):
            for i, row in terminals:
                for j, column in terminals:
                    y[row, column] += matrix[i][j]
        drive = np.zeros((self._size, len(z0)))
        drive[self._ports, range(len(z0))] = 1 / np.sqrt(z0)
        y += (drive @ drive.T + _LEAK * np.eye(self._size))[..., None]
        voltages = np.linalg.solve(y.transpose(2, 0, 1), drive)
        return np.asarray(2 * voltages[:, self._ports] / np.sqrt(z0)[:, None] - np.eye(len(z0)))


def block_admittance(response: Response) -> Matrix:
    """A trace of loss gives even a plain through connection an admittance matrix."""
    s, unit = response.s * (1 - 1e-9), np.eye(response.ports)
    scale = 1 / np.sqrt(response.z0)
    y = scale[:, :, None] * np.linalg.solve(unit + s, unit - s) * scale[:, None, :]
    return [list(row) for row in y.transpose(1, 2, 0)]
