"""A response as a Touchstone file."""

import re
from pathlib import Path

from filterdesigner import __version__, files
from filterdesigner.errors import InputError
from filterdesigner.network.response import Response
from filterdesigner.problem.problem import Design, Problem

SUFFIX = re.compile(r"\.s(\d+)p", re.IGNORECASE)


def write_touchstone(path: Path, response: Response, problem: Problem, design: Design) -> None:
    """Version 1, never renormalized. Reference impedances that the option line cannot state
    go into HFSS-style comments."""
    import skrf  # slow to import

    wanted = f".s{response.ports}p"
    if path.suffix.lower() != wanted:
        raise InputError(f"{path}: a {response.ports}-port Touchstone file must end in {wanted}")
    values = (f"{n} = {value!r} {problem.units[n]}" for n, value in problem.values(design).items())
    lines = (f"filterdesigner {__version__}", *(f"value {text}" for text in values))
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
