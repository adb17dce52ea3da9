"""From a specification to a whole project, with first dimensions."""

from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

import numpy as np
import tomlkit

from filterdesigner.analysis import synthesis
from filterdesigner.analysis.coupling import MOST_RESONATORS
from filterdesigner.analysis.wizard.lumped import Lumped
from filterdesigner.analysis.wizard.microstrip import CoupledLines, SteppedImpedance
from filterdesigner.analysis.wizard.own import OwnSimulator
from filterdesigner.analysis.wizard.specification import Specification, hertz
from filterdesigner.analysis.wizard.technology import Draft, Table, Technology, Unreachable
from filterdesigner.analysis.wizard.trial import trial
from filterdesigner.analysis.wizard.waveguide import Waveguide
from filterdesigner.arrays import Floats
from filterdesigner.errors import Cancelled, InputError
from filterdesigner.network.response import Response
from filterdesigner.project.file import ProjectFile

_ALL: tuple[type[Technology], ...] = (
    Waveguide,
    CoupledLines,
    SteppedImpedance,
    Lumped,
    OwnSimulator,
)
TECHNOLOGIES = {technology.name: technology for technology in _ALL}

_MARGIN_DB = 0.3  # on every goal, for the difference between the models
_FURTHER_ORDERS = 4  # beyond the ideal filter's, before giving up


@dataclass(frozen=True)
class Proposal:
    order: int
    explanation: str
    file: ProjectFile
    ideal: Response
    """That of the lossless Chebyshev filter from which the first dimensions come."""
    is_complete: bool
    """False if the user has yet to connect a simulator."""


def propose(
    specification: Specification, technology: Technology, folder: Path, cancel: Event | None = None
) -> Proposal:
    """The lowest order that meets the specification on a quick model, or `Unreachable`."""
    if issues := list(specification.issues()):
        raise InputError(issues[0].message, issues)
    technology.check(specification)
    orders, nearest = _orders(specification, technology), (-np.inf, 0, "")
    for order in orders:
        if cancel and cancel.is_set():
            raise Cancelled
        proposal = _proposal(specification, technology, order, folder)
        if not proposal.is_complete:
            return proposal
        margin, goal = trial(proposal.file)
        if margin >= _MARGIN_DB:
            verdict = f"Tuned on a quick model, it meets every goal by {margin:.1f} dB."
            if order > orders[0]:
                verdict += f" An ideal filter would need only {orders[0]}."
            return replace(proposal, explanation=f"{proposal.explanation} {verdict}")
        nearest = max(nearest, (margin, order, goal))
    margin, order, goal = nearest
    by = f"misses {goal} by {-margin:.1f} dB" if margin < 0 else f"has no margin on {goal}"
    advice = (
        "Try a higher order." if specification.order else "Ease a goal, or move a stopband's edge."
    )
    raise Unreachable(f"Tuned on a quick model, the best order, {order}, {by}. {advice}")


def _orders(specification: Specification, technology: Technology) -> list[int]:
    """Those worth trying."""
    possible = [n for n in range(2, MOST_RESONATORS + 1) if technology.takes(specification, n)]
    if specification.order and specification.order not in possible:
        raise Unreachable(
            f"Its order must be one of {', '.join(map(str, possible[:4]))} and so on."
        )
    least, epsilon = 0, synthesis.ripple_factor(specification.return_loss)
    for edge, decibels in specification.rejections:
        omega = abs(technology.omega(specification, np.array([edge]))[0])
        height = max(np.sqrt(10 ** (decibels / 10) - 1) / epsilon, 1)
        if omega <= 1:
            raise Unreachable(f"This structure has a second passband around {hertz(edge)}.")
        least = max(least, needed := int(np.ceil(np.arccosh(height) / np.arccosh(omega))))
        if needed > (most := specification.order or possible[-1]):
            raise Unreachable(
                f"{decibels:g} dB at {hertz(edge)} needs an order of {needed} or more, not {most}. "
                "Move that edge away from the passband, ease the rejection or the return loss, or "
                "use a filter with transmission zeros."
            )
    if specification.order:
        return [specification.order]
    return [n for n in possible if least <= n <= max(least, 2) + _FURTHER_ORDERS]


def _proposal(
    specification: Specification, technology: Technology, order: int, folder: Path
) -> Proposal:
    def characteristic(frequencies: Floats) -> Floats:
        omega = technology.omega(specification, frequencies)
        return np.asarray(np.polynomial.Chebyshev.basis(order)(omega))

    # What the order has to spare is shared between the return loss and the rejection.
    return_loss = specification.return_loss
    spare = [
        20 * np.log10(abs(characteristic(np.array([edge]))[0])) - return_loss - decibels
        for edge, decibels in specification.rejections
    ]
    return_loss += float(np.clip(min(spare, default=np.inf) / 2, 0, 6))
    draft = technology.draft(specification, synthesis.g_values(order, return_loss))
    tables = specification.tables(order, *technology.useful_hz(specification))
    file = ProjectFile(
        _text(specification, technology, order, draft, tables), folder, "filter.toml"
    )

    assert file.problem
    dense = np.linspace(file.problem.frequencies_hz[0], file.problem.frequencies_hz[-1], 1201)
    k = synthesis.ripple_factor(return_loss) * characteristic(dense)
    s = np.transpose([[k, 1j + 0 * k], [1j + 0 * k, k]], (2, 0, 1)) / np.hypot(k, 1)[:, None, None]
    explanation = f"Order {order}, designed for a return loss of {return_loss:.1f} dB."
    return Proposal(
        order,
        explanation,
        file,
        Response.of(dense, s),
        bool(draft.coarse_simulator),
    )


def _text(
    specification: Specification, technology: Technology, order: int, draft: Draft, tables: Table
) -> str:
    low, high = specification.passband_from, specification.passband_to
    band = f"{hertz(low)} to {hertz(high)}" if low else f"up to {hertz(high)}"
    kind = "Filter" if isinstance(technology, OwnSimulator) else technology.title
    content = {
        "format": 1,
        "name": f"{kind}, order {order}, {band}",
        "description": draft.note,
        "variables": draft.variables,
        "parameters": draft.parameters,
        **tables,
        "simulator": _with_inline_rows(draft.simulator),
        "coarse_simulator": _with_inline_rows(draft.coarse_simulator or {}),
        "optimizer": {"engine": "auto", "budget": 200},
    }
    return tomlkit.dumps({key: value for key, value in content.items() if value})


def _with_inline_rows(table: Table) -> Table:
    """A circuit reads best with one element on each line."""
    rows = {key: tomlkit.array().multiline(True) for key in ("elements", "ports") if key in table}
    for key, array in rows.items():
        for row in table[key]:
            (inline := tomlkit.inline_table()).update(row)
            array.append(inline)
    return table | rows
