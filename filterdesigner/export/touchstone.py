"""A response as a Touchstone file."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from filterdesigner import __version__, files
from filterdesigner.errors import InputError
from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Design, Problem

if TYPE_CHECKING:
    from skrf import Network

SUFFIX = re.compile(r"\.s(\d+)p", re.IGNORECASE)


def as_network(response: Response) -> "Network":
    import skrf  # slow to import

    frequency = skrf.Frequency.from_f(response.frequencies_hz, unit="Hz")
    return skrf.Network(frequency=frequency, s=response.s, z0=response.z0, name="response")


def design_comments(problem: Problem, design: Design) -> list[str]:
    return [f"value {n} = {x!r} {problem.units[n]}" for n, x in problem.values(design).items()]


def write_touchstone(path: Path, response: Response, comments: list[str]) -> None:
    """Version 1, never renormalized. Reference impedances that the option line cannot state
    go into HFSS-style comments."""
    wanted = f".s{response.ports}p"
    if path.suffix.lower() != wanted:
        raise InputError(f"{path}: a {response.ports}-port Touchstone file must end in {wanted}")
    lines = (f"filterdesigner {__version__}", *comments)
    network = as_network(response)
    network.comments = "\n".join(" " + ascii(line.strip())[1:-1] for line in lines)
    one_resistance = (response.z0 == response.z0[0, 0].real).all()
    text = network.write_touchstone(
        return_string=True, skrf_comment=False, write_z0=not one_resistance
    )
    files.write_text(path, text)
