"""A response as a Touchstone file."""

import re
from pathlib import Path

from filterdesigner import __version__, files
from filterdesigner.errors import InputError
from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Design, Problem

SUFFIX = re.compile(r"\.s(\d+)p", re.IGNORECASE)


def design_comments(problem: Problem, design: Design) -> list[str]:
    return [f"value {n} = {x!r} {problem.units[n]}" for n, x in problem.values(design).items()]


def write_touchstone(path: Path, response: Response, comments: list[str]) -> None:
    """Version 1, never renormalized. Reference impedances that the option line cannot state
    go into HFSS-style comments."""
    import skrf  # slow to import

    wanted = f".s{response.ports}p"
    if path.suffix.lower() != wanted:
        raise InputError(f"{path}: a {response.ports}-port Touchstone file must end in {wanted}")
    lines = (f"filterdesigner {__version__}", *comments)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(response.frequencies_hz, unit="Hz"),
        s=response.s,
        z0=response.z0,
        name="response",
        comments="\n".join(" " + ascii(line.strip())[1:-1] for line in lines),
    )
    one_resistance = (response.z0 == response.z0[0, 0].real).all()
    text = network.write_touchstone(
        return_string=True, skrf_comment=False, write_z0=not one_resistance
    )
    files.write_text(path, text)
