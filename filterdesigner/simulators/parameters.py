"""Handing values to another program: their spelling, names and units."""

import re
from collections.abc import Iterable, Mapping

from filterdesigner.errors import SetupError, unknown
from filterdesigner.problem import units


def number(value: float) -> str:
    """With a decimal point in any locale, and a whole number without one."""
    return repr(float(value)).removesuffix(".0")


def require_parameters(names: Iterable[str], known: Iterable[str], model: str) -> None:
    """Most solvers would silently ignore or create a parameter that the model lacks."""
    known = list(known)
    for name in names:
        if name.lower() not in map(str.lower, known):
            raise SetupError(f"{model}: {unknown('parameter', name, known)}")


def require_ascii_names(names: Iterable[str]) -> None:
    for name in names:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
            raise SetupError(f"this solver takes only ASCII letters in a name, unlike '{name}'")


def in_model_units(
    values: Mapping[str, float], ours: Mapping[str, str], theirs: Mapping[str, str]
) -> dict[str, float]:
    """Each value in the model's unit for its kind of quantity, where both are known."""
    return {
        name: units.convert(
            value, ours[name], theirs.get(units.kind_of(ours[name]) or "", ours[name])
        )
        for name, value in values.items()
    }
